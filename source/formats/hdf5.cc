#include <kerf/base/exceptions.h>
#include <kerf/base/text.h>

#include <fstream>

#include "formats/hdf5_objects.h"
#include "formats/image_formats.h"
#include "formats/length_units.h"

namespace Kerf
{
  namespace
  {
    /** The axes that are those of the image, slowest first. Beyond three, those
     * of length 1 are dropped. It is empty if there is no image. */
    std::vector<unsigned int>
    image_axes(const Hdf5::Object &dataset)
    {
      const std::vector<hsize_t> shape = Hdf5::shape(dataset);
      std::vector<unsigned int>  axes;
      for (unsigned int a = 0; a < shape.size(); ++a)
        if (shape.size() <= 3 || shape[a] != 1)
          axes.push_back(a);
      if (axes.size() < 2 || axes.size() > 3 ||
          !Hdf5::is_numeric({H5Dget_type(dataset), H5Tclose}))
        return {};
      return axes;
    }

    std::string
    choose_dataset(const Hdf5::Object          &file,
                   const std::filesystem::path &path,
                   const ImageOptions          &options)
    {
      const auto is_image = [&](const std::string &name) {
        return !image_axes(Hdf5::open_dataset(file, name)).empty();
      };
      if (!options.dataset.empty() && is_image(options.dataset))
        return options.dataset;

      std::vector<std::string> images;
      for (const std::string &name : Hdf5::list_links(file))
        if (is_image(name))
          images.push_back(name);
      if (images.size() == 1 && options.dataset.empty())
        return images[0];

      constexpr std::size_t n_shown = 10;
      const std::size_t     n       = images.size();
      images.resize(std::min(n, n_shown));
      throw input_error(
        path.string(),
        ": the HDF5 file has ",
        n > 1 && options.dataset.empty() ? "several datasets" : "no dataset",
        options.dataset.empty() ? "" : ' ' + quote(options.dataset),
        " of numbers with two or three axes.",
        n == 0 ? "" :
                 concatenate(" Set ",
                             options.dataset_parameter,
                             " to '",
                             join(images, "' or '"),
                             n > n_shown ? "' or another." : "'."));
    }

    /** From the attributes of the dataset, or else of the groups above it. */
    void
    find_voxel_size(const Hdf5::Object          &file,
                    const std::filesystem::path &path,
                    const std::string           &dataset,
                    const std::size_t            n_axes,
                    Image                       &image)
    {
      for (std::filesystem::path owner = "/" / std::filesystem::path(dataset);;
           owner                       = owner.parent_path())
        {
                                for (const std::string name :
               {"element_size_um", "voxel_size", "spacing", "pixel_size"})
            {
                                    std::vector<double> lengths = Hdf5::numbers(file, owner, name);
                                    if (lengths.empty())
                continue;
              const std::string unit =
                name == "element_size_um" ?
                                        "um" :
                                        Hdf5::text(file, owner, {name + "_unit", "unit", "units"});
                                    const std::string where =
                                      concatenate(path.string(), ": the attribute ", quote(name));
                                    if (lengths.size() == 1)
                lengths.resize(n_axes, double(lengths[0]));
              if (lengths.size() < n_axes || lengths.size() > 3 ||
                  !std::all_of(lengths.begin(), lengths.end(), [](double h) {
                    return h > 0 && std::isfinite(h);
                  }))
                {
                                        image.voxel_size_fault = where + " is no voxel size";
                                        return;
                }
              if (!unit.empty() && !metres_per(unit))
                {
                                        image.voxel_size_fault =
                                          where + " has the unknown unit " + quote(unit);
                                        return;
                }

              // The lengths follow the axes of the array.
                                    image.voxel_size.emplace();
                                    for (std::size_t d = 0; d < lengths.size(); ++d)
                (*image.voxel_size)[d] = metres_per(unit).value_or(1) *
                                         lengths[lengths.size() - 1 - d];
              if (lengths.front() != lengths.back())
                image.notes.push_back(
                  where + " is read in the order of the array's axes, with x "
                                                "last.");
              return;
            }
          if (owner == owner.parent_path())
            return;
        }
    }

    /** Throw where the library would put fill values in place of lost data. */
    void
    check_storage(const Hdf5::Object &dataset, const std::string &where)
    {
      const Hdf5::Object properties(H5Dget_create_plist(dataset), H5Pclose);
      if (H5Pget_layout(properties) == H5D_VIRTUAL ||
          H5Pget_external_count(properties) > 0)
        throw input_error(where,
                          " keeps its values in other files, which is "
                          "unsupported. Save it as a plain dataset.");
      if (H5Dget_storage_size(dataset) == 0)
        throw input_error(where, " was created, but never written.");
    }

    /** How many entries of the slowest @p axis to read at once. Whole chunks
     * spare the library from unpacking each again and again. */
    hsize_t
    slab_thickness(const Hdf5::Object &dataset,
                   const unsigned int  axis,
                   const double        entry_size)
    {
      constexpr double   max_slab_voxels = 1 << 26;
      const Hdf5::Object properties(H5Dget_create_plist(dataset), H5Pclose);
      std::array<hsize_t, H5S_MAX_RANK> chunk{};
      if (H5Pget_layout(properties) == H5D_CHUNKED)
        H5Pget_chunk(properties, H5S_MAX_RANK, chunk.data());
      return std::max<hsize_t>(1,
                               std::min(chunk[axis],
                                        static_cast<hsize_t>(max_slab_voxels /
                                                             entry_size)));
    }
  } // namespace

  bool
  is_hdf5(const std::filesystem::path &path)
  {
    std::ifstream in(path, std::ios::binary);
    std::string   head(8, 0);
    for (std::streamoff offset = 0; in.seekg(offset).read(head.data(), 8);
         offset                = std::max<std::streamoff>(512, 2 * offset))
      if (head == "\x89HDF\r\n\x1A\n")
        return true;
    return false;
  }

  Image
  read_hdf5(const std::filesystem::path &path,
            const ImageOptions          &options,
            VoxelCollector              &collector)
  {
    const Hdf5::Silence silence;
    const Hdf5::Object  file(H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT),
                            H5Fclose);
    if (file < 0)
      throw input_error(path.string(),
                        ": the HDF5 file is truncated, damaged or in use (",
                        Hdf5::last_complaint(),
                        ").");
    const std::string name     = choose_dataset(file, path, options),
                      where    = path.string() + ": the dataset " + quote(name);
    const Hdf5::Object dataset = Hdf5::open_dataset(file, name);

    const std::vector<unsigned int> axes = image_axes(dataset);
    std::vector<hsize_t>  count = Hdf5::shape(dataset), start(count.size());
    std::array<double, 3> size  = {{1, 1, 1}};
    for (std::size_t d = 0; d < axes.size(); ++d)
      size[d] = static_cast<double>(count[axes[axes.size() - 1 - d]]);
    check_voxel_count(path, size);
    check_storage(dataset, where);
    collector.start({{static_cast<unsigned int>(size[0]),
                      static_cast<unsigned int>(size[1]),
                      static_cast<unsigned int>(size[2])}});

    const unsigned int slowest = axes[0];
    const hsize_t      end     = count[slowest],
                  entry_size =
                    static_cast<hsize_t>(size[0] * size[1] * size[2]) / end,
                  thickness = slab_thickness(dataset,
                                             slowest,
                                             static_cast<double>(entry_size));
    const Hdf5::Object in_file(H5Dget_space(dataset), H5Sclose);
    std::vector<float> slab;
    for (; start[slowest] < end; start[slowest] += thickness)
      {
        count[slowest] = std::min(thickness, end - start[slowest]);
        slab.resize(count[slowest] * entry_size);
        const Hdf5::Object in_memory(H5Screate_simple(static_cast<int>(
                                                        count.size()),
                                                      count.data(),
                                                      nullptr),
                                     H5Sclose);
        H5Sselect_hyperslab(in_file,
                            H5S_SELECT_SET,
                            start.data(),
                            nullptr,
                            count.data(),
                            nullptr);
        if (H5Dread(dataset,
                    H5T_NATIVE_FLOAT,
                    in_memory,
                    in_file,
                    H5P_DEFAULT,
                    slab.data()) < 0)
          throw input_error(where,
                            " is damaged, or has a compression that this build "
                            "lacks (",
                            Hdf5::last_complaint(),
                            "). gzip always works.");
        for (std::size_t first = 0; first < slab.size();
             first += collector.whole_size[0])
          collector.add_line(&slab[first]);
      }

    Image image = collector.finish();
    if (options.dataset.empty())
      image.notes.push_back(where + " is the image.");
    find_voxel_size(file, path, name, axes.size(), image);
    return image;
  }
} // namespace Kerf
