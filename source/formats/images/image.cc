#include <kerf/base/exceptions.h>
#include <kerf/base/text.h>
#include <kerf/formats/images/image.h>

#include <boost/algorithm/string/predicate.hpp>
#include <boost/range/algorithm_ext/erase.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <regex>

#include "base/byte_order.h"
#include "formats/images/image_formats.h"
#include "formats/images/slice_list.h"

namespace Kerf
{
  namespace
  {
    template <typename To, typename From>
    To
    reinterpret_bits(const From bits)
    {
      static_assert(sizeof(To) == sizeof(From));
      To value;
      std::memcpy(&value, &bits, sizeof(To));
      return value;
    }

    std::string
    read_file_head(const std::filesystem::path &path)
    {
      std::ifstream in = open_image_file(path);
      std::string   head(4096, 0);
      in.read(head.data(), static_cast<std::streamsize>(head.size()));
      head.resize(in.gcount());
      return head;
    }

    /** Parse the Python dictionary at the head of a .npy file. */
    Image
    read_npy(const std::filesystem::path &path, VoxelCollector &collector)
    {
      const std::string head         = read_file_head(path);
      const std::size_t length_bytes = head.size() > 6 && head[6] == 1 ? 2 : 4;
      const std::size_t start        = 8 + length_bytes;
      const std::size_t length =
        head.size() < start ? 0 :
                              read_unsigned({&head[8], length_bytes}, false);
      if (head.size() < start + length)
        throw input_error(path.string(),
                          ": the NumPy file is truncated within its header.");
      const std::string header = head.substr(start, length);

      std::smatch type, shape;
      if (!std::regex_search(
            header,
            shape,
            std::regex(
              R"('shape':\s*\((\d{1,9}),\s*(\d{1,9})(,\s*(\d{1,9}))?,?\s*\))")))
        throw input_error(path.string(),
                          ": the NumPy array must have two or three axes.");
      RawLayout layout{{{1, 1, 1}}, {}};
      if (std::regex_search(header,
                            type,
                            std::regex(R"('descr':\s*'([<>|=])([uifb])(\d)')")))
        layout.format = {type[2] == "b" ? 'u' : type.str(2)[0],
                         static_cast<unsigned int>(std::stoi(type[3])),
                         type[1] == ">"};
      if (type.empty() || !layout.format.is_supported())
        throw input_error(path.string(),
                          ": unsupported NumPy data type. Save booleans, "
                          "integers, float32 or float64.");

      std::vector<unsigned int> axes;
      for (const unsigned int group : {1, 2, 4})
        if (shape[group].matched)
          axes.push_back(std::stoi(shape[group]));

      // In Fortran's order the first axis varies fastest, but the last is still
      // x.
      const bool is_fortran = boost::contains(header, "'fortran_order': True");
      if (!is_fortran)
        std::reverse(axes.begin(), axes.end());
      std::copy(axes.begin(), axes.end(), layout.size.begin());
      collector.declares_depth = axes.size() == 3;
      Image image              = read_packed_voxels(path,
                                       start + length,
                                       layout,
                                       collector,
                                       AxisMap(is_fortran ? axes.size() : 0));

      const auto [nx, ny, nz] = layout.size;
      if (std::filesystem::file_size(path) >
          start + length + std::size_t(nx) * ny * nz * layout.format.n_bytes)
        image.warnings.push_back(path.string() +
                                 ": more data follow the array, such as a "
                                 "further array. They are not read.");
      return image;
    }
  } // namespace

  std::ifstream
  open_image_file(const std::filesystem::path &path)
  {
    std::ifstream in(path, std::ios::binary);
    if (!in || !std::filesystem::is_regular_file(path))
      throw input_error(path.string(), ": cannot open the image file.");
    return in;
  }

  ImageFormat
  find_image_format(const std::filesystem::path &path)
  {
    std::string head = read_file_head(path);
    if (boost::starts_with(head, "\x89PNG"))
      return ImageFormat::png;
    if (boost::starts_with(head, "\x93NUMPY"))
      return ImageFormat::npy;
    if (boost::starts_with(head, "II") || boost::starts_with(head, "MM"))
      return ImageFormat::tiff;
    if (is_hdf5(path))
      return ImageFormat::hdf5;

    // Keep only the visible ASCII characters, so that a text header is
    // recognized in any encoding.
    boost::remove_erase_if(head, [](const unsigned char c) {
      return c <= ' ' || c >= 0x80;
    });
    if (boost::istarts_with(head, "NRRD"))
      return ImageFormat::nrrd;
    if (boost::istarts_with(head, "#vtkDataFile"))
      return ImageFormat::vtk_legacy;
    if (boost::starts_with(head, "<") && boost::contains(head, "<VTKFile"))
      return ImageFormat::vtk_xml;
    if (boost::icontains(head, "NDims=") ||
        boost::icontains(head, "ObjectType=") ||
        find_name(path.extension(), {".mhd", ".mha"}))
      return ImageFormat::metaimage;
    return ImageFormat::unknown;
  }

  bool
  is_slice_stack(const std::filesystem::path &path)
  {
    std::error_code ignored;
    return std::filesystem::is_directory(path, ignored) ||
           is_file_pattern(path);
  }

  bool
  SampleFormat::is_supported() const
  {
    return n_bytes == 4 || n_bytes == 8 ||
           (kind != 'f' && (n_bytes == 1 || n_bytes == 2));
  }

  float
  SampleFormat::decode(const char *const bytes) const
  {
    const std::uint64_t bits = read_unsigned({bytes, n_bytes}, big_endian);

    if (kind == 'f')
      return n_bytes == 4 ?
               reinterpret_bits<float>(static_cast<std::uint32_t>(bits)) :
               static_cast<float>(reinterpret_bits<double>(bits));
    if (kind == 'u')
      return static_cast<float>(bits);
    const unsigned int padding = (64 - 8 * n_bytes) % 64;
    return static_cast<float>(reinterpret_bits<std::int64_t>(bits << padding) >>
                              padding);
  }

  Image
  read_packed_voxels(const std::filesystem::path &path,
                     const std::size_t            offset,
                     const RawLayout             &layout)
  {
    VoxelCollector whole;
    return read_packed_voxels(path, offset, layout, whole);
  }

  Image
  read_packed_voxels(const std::filesystem::path &path,
                     const std::size_t            offset,
                     const RawLayout             &layout,
                     VoxelCollector              &collector,
                     const AxisMap               &map)
  {
    const auto         &size   = layout.size;
    const SampleFormat &format = layout.format;
    check_voxel_count(path,
                      {{double(size[0]), double(size[1]), double(size[2])}});

    std::ifstream     in      = open_image_file(path);
    const std::size_t present = std::filesystem::file_size(path);
    const std::size_t needed =
      offset + std::size_t(size[0]) * size[1] * size[2] * format.n_bytes;
    if (present < needed || (offset == 0 && present > needed))
      throw input_error(path.string(),
                        ": the file has ",
                        present,
                        " bytes, but ",
                        size[0],
                        " x ",
                        size[1],
                        " x ",
                        size[2],
                        " voxels of ",
                        format.n_bytes,
                        " byte(s) need ",
                        needed,
                        present < needed ?
                          ". It is truncated, or the size is wrong." :
                          ". Check the size and the data type.");

    collector.start(size, map);
    std::vector<float> line(size[0]);
    in.seekg(static_cast<std::streamoff>(offset));
    std::vector<char> row(static_cast<std::size_t>(size[0]) * format.n_bytes);
    for (std::size_t r = 0; r < std::size_t(size[1]) * size[2]; ++r)
      {
        if (!in.read(row.data(), static_cast<std::streamsize>(row.size())))
          throw input_error(path.string(), ": reading the image failed.");
        decode_line(format, row.data(), 1, line.size(), line.data());
        collector.add_line(line.data());
      }
    return collector.finish();
  }

  Image
  read_unchecked_image(const std::filesystem::path    &path,
                       const std::optional<RawLayout> &raw)
  {
    VoxelCollector whole;
    return read_unchecked_image(path, {raw}, whole);
  }

  Image
  read_unchecked_image(const std::filesystem::path &path,
                       const ImageOptions          &options,
                       VoxelCollector              &collector)
  {
    const bool is_stack = is_slice_stack(path);
    if (is_stack && options.raw)
      throw input_error(path.string(),
                        ": a raw image must be one file. Remove Image/Raw size "
                        "for TIFF or PNG slices.");
    const ImageFormat format =
      is_stack || options.raw ? ImageFormat::unknown : find_image_format(path);
    if (!options.dataset.empty() && format != ImageFormat::hdf5 &&
        format != ImageFormat::vtk_xml && format != ImageFormat::vtk_legacy)
      throw input_error(path.string(),
                        ": this is no HDF5 or VTK file. Remove ",
                        options.dataset_parameter,
                        '.');
    if (is_stack)
      return read_slices(path, collector);
    if (options.raw)
      return read_packed_voxels(path, 0, *options.raw, collector);

    switch (format)
      {
        case ImageFormat::tiff:
          return read_tiff(path, options, collector);
        case ImageFormat::png:
          return read_png(path, collector);
        case ImageFormat::npy:
          return read_npy(path, collector);
        case ImageFormat::hdf5:
          return read_hdf5(path, options, collector);
        case ImageFormat::metaimage:
          return read_metaimage(path, collector);
        case ImageFormat::nrrd:
          return read_nrrd(path, collector);
        case ImageFormat::vtk_xml:
          return read_vtk_xml_image(path, options, collector);
        case ImageFormat::vtk_legacy:
          return read_vtk_legacy_image(path, options, collector);
        default:
          throw input_error(
            path.string(),
            ": unsupported image format: this is no TIFF, PNG, HDF5, NumPy, "
            "MetaImage, NRRD or VTK file. For raw data, name their .mhd or "
            ".nhdr header, or set Image/Raw size.");
      }
  }

  void
  check_voxel_count(const std::filesystem::path &path,
                    const std::array<double, 3> &size)
  {
    if (const double n = size[0] * size[1] * size[2]; n == 0 || n > max_voxels)
      throw input_error(path.string(),
                        ": the image has ",
                        n,
                        " voxels. It needs from 1 to ",
                        max_voxels,
                        '.');
  }

  void
  check_finite(const Image &image, const std::filesystem::path &path)
  {
    for (const float value : image.values)
      if (!std::isfinite(value))
        throw input_error(path.string(),
                          ": the image holds a value that is not finite.");
  }

  Image
  read_image(const std::filesystem::path    &path,
             const std::optional<RawLayout> &raw)
  {
    Image image = read_unchecked_image(path, raw);
    check_finite(image, path);
    return image;
  }
} // namespace Kerf
