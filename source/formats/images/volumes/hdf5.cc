#include <kerf/base/exceptions.h>
#include <kerf/base/text.h>

#include <boost/scope_exit.hpp>

#include "formats/images/image_formats.h"
#include "formats/images/volumes/hdf5_metadata.h"

namespace Kerf
{
  namespace
  {
    std::string
    choose_dataset(const Hdf5::Object          &file,
                   const std::filesystem::path &path,
                   const ImageOptions          &options)
    {
      const auto is_image = [&](const std::string &name) {
        return is_hdf5_image(Hdf5::open_dataset(file, name));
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

    /** The lengths of a chunk. They are 0 if the @p dataset has no chunks. */
    std::array<hsize_t, H5S_MAX_RANK>
    chunk_shape(const Hdf5::Object &dataset)
    {
      const Hdf5::Object properties(H5Dget_create_plist(dataset), H5Pclose);
      std::array<hsize_t, H5S_MAX_RANK> chunk{};
      if (H5Pget_layout(properties) == H5D_CHUNKED)
        H5Pget_chunk(properties, H5S_MAX_RANK, chunk.data());
      return chunk;
    }

    /**
     * Warn of chunks that were never written, and of a dataset that is a link
     * into another file. HDF5 allows both.
     */
    void
    warn_of_storage(const Hdf5::Object &file,
                    const Hdf5::Object &dataset,
                    ImageMetadata      &metadata)
    {
      const auto file_name = [](const hid_t object) {
        std::array<char, 4096> name{};
        H5Fget_name(object, name.data(), name.size());
        return std::string(name.data());
      };
      if (file_name(dataset) != file_name(file))
        metadata.warn(
          "the dataset is a link into " + quote(file_name(dataset)) +
          ", where --resume would not notice a change. Name that file itself.");

      const auto chunk = chunk_shape(dataset);
      if (chunk[0] == 0)
        return;

      const std::vector<hsize_t> shape    = Hdf5::shape(dataset);
      hsize_t                    n_chunks = 1, n_written = 0;
      for (std::size_t a = 0; a < shape.size(); ++a)
        n_chunks *= (shape[a] + chunk[a] - 1) / chunk[a];
      const Hdf5::Object space(H5Dget_space(dataset), H5Sclose);
      if (H5Dget_num_chunks(dataset, space, &n_written) >= 0 &&
          n_written < n_chunks)
        metadata.warn(
          "only ",
          n_written,
          " of the dataset's ",
          n_chunks,
          " chunks were written. The others are read as its fill value.");
    }

    /** Give the voxels to the @p collector, in slabs along the slowest axis. */
    void
    read_slabs(const Hdf5::Object &dataset,
               const ArrayAxes    &axes,
               const std::string  &where,
               VoxelCollector     &collector)
    {
      std::vector<hsize_t> count = Hdf5::shape(dataset), start(count.size());
      const std::array<double, 3> size    = axes.stored_size();
      const unsigned int          slowest = axes.letters.find_first_not_of('-');
      const hsize_t               end     = count[slowest];
      const hsize_t               entry_size =
        static_cast<hsize_t>(size[0] * size[1] * size[2]) / end;

      // Whole chunks spare the library from unpacking each again and again.
      constexpr hsize_t max_slab_voxels = 1 << 26;
      const hsize_t     thickness =
        std::max<hsize_t>(1,
                          std::min(chunk_shape(dataset)[slowest],
                                   max_slab_voxels / entry_size));

      const Hdf5::Object in_file(H5Dget_space(dataset), H5Sclose);

      // The library converts no bits to numbers.
      const bool has_bits =
        H5Tget_class(Hdf5::Object(H5Dget_type(dataset), H5Tclose)) ==
        H5T_BITFIELD;
      std::vector<float>        slab;
      std::vector<std::uint8_t> bits;
      for (; start[slowest] < end; start[slowest] += thickness)
        {
          count[slowest] = std::min(thickness, end - start[slowest]);
          slab.resize(count[slowest] * entry_size);
          bits.resize(has_bits ? slab.size() : 0);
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
                      has_bits ? H5T_NATIVE_B8 : H5T_NATIVE_FLOAT,
                      in_memory,
                      in_file,
                      H5P_DEFAULT,
                      has_bits ? static_cast<void *>(bits.data()) :
                                 slab.data()) < 0)
            throw input_error(
              where,
              " is damaged, or has a compression that this build "
              "lacks (",
              Hdf5::last_complaint(),
              "). gzip and LZF always work.");
          std::copy(bits.begin(), bits.end(), slab.begin());
          for (std::size_t first = 0; first < slab.size();
               first += collector.whole_size[0])
            collector.add_line(&slab[first]);
        }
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
    // The library would print a stack of errors for each call that fails.
    H5E_auto2_t printer      = nullptr;
    void       *printer_data = nullptr;
    H5Eget_auto2(H5E_DEFAULT, &printer, &printer_data);
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
    BOOST_SCOPE_EXIT_ALL(&)
    {
      H5Eset_auto2(H5E_DEFAULT, printer, printer_data);
    };

    const Hdf5::Object file(H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT),
                            H5Fclose);
    if (file < 0)
      throw input_error(path.string(),
                        ": the HDF5 file is truncated, damaged or in use (",
                        Hdf5::last_complaint(),
                        ").");
    const std::string name     = choose_dataset(file, path, options),
                      where    = path.string() + ": the dataset " + quote(name);
    const Hdf5::Object dataset = Hdf5::open_dataset(file, name);

    const std::vector<hsize_t> shape = Hdf5::shape(dataset);
    ArrayAxes                  axes({shape.begin(), shape.end()});
    check_voxel_count(path, axes.stored_size());
    check_storage(dataset, where);

    ImageMetadata metadata(path);
    warn_of_storage(file, dataset, metadata);
    if (options.dataset.empty())
      metadata.note("the dataset " + quote(name) + " is the image.");
    follow_hdf5_metadata(file, name, axes, metadata);

    const std::array<double, 3> size = axes.stored_size();
    collector.start({{static_cast<unsigned int>(size[0]),
                      static_cast<unsigned int>(size[1]),
                      static_cast<unsigned int>(size[2])}},
                    axes.map());
    collector.declares_depth =
      shape.size() == 3 && axes.image_letters().size() == 3;
    Hdf5::offer_lzf();
    read_slabs(dataset, axes, where, collector);

    return metadata.complete(collector.finish());
  }
} // namespace Kerf
