#include "output/fields/vtk_xml.h"

#include <kerf/base/communication.h>

#define ZLIB_CONST
#include <zlib.h>

#include "output/files.h"

namespace Kerf
{
  bool
  needs_doubles(const double low, const double high, const double difference)
  {
    // A float has seven digits, and ends at 3e38.
    constexpr double float_range = 1e30, max_offset = 1e3;
    const double     size = std::max(std::abs(low), std::abs(high));
    return size > float_range ||
           (difference > 0 &&
            (difference < 1 / float_range || size > max_offset * difference));
  }

  std::vector<VtkArray>
  field_arrays(const std::vector<std::string> &suffixes)
  {
    std::vector<VtkArray> arrays;
    for (const std::string &suffix : suffixes)
      {
        arrays.push_back({"solution" + suffix, 1, false});
        arrays.push_back({"flux" + suffix, 3, false});
      }
    arrays.push_back({"material", 1, false});
    return arrays;
  }

  namespace Vtk
  {
    namespace
    {
      /** Utilities::encode_base64() would take longer than the compression. */
      std::string
      to_base64(const unsigned char *const bytes, const std::size_t size)
      {
        constexpr std::string_view digits =
          "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
        std::string text((size + 2) / 3 * 4, 0);
        char       *next = text.data();
        for (std::size_t i = 0; i < size; i += 3)
          {
            const unsigned int bits = bytes[i] << 16U |
                                      (i + 1 < size ? bytes[i + 1] << 8U : 0) |
                                      (i + 2 < size ? bytes[i + 2] : 0);
            for (const unsigned int shift : {18, 12, 6, 0})
              *next++ = digits[bits >> shift & 63];
          }
        std::fill(next - (3 - size % 3) % 3, next, '=');
        return text;
      }
    } // namespace

    Stream::Stream(const bool finds_repeats)
      : state(std::make_unique<z_stream>())
    {
      constexpr int memory_level = 8;
      if (deflateInit2(state.get(),
                       Z_BEST_SPEED,
                       Z_DEFLATED,
                       MAX_WBITS,
                       memory_level,
                       finds_repeats ? Z_DEFAULT_STRATEGY : Z_HUFFMAN_ONLY) !=
          Z_OK)
        throw std::bad_alloc();
    }

    Stream::~Stream()
    {
      deflateEnd(state.get());
    }

    void
    Stream::compress(const int flush)
    {
      // Each block is a whole number of 3-byte groups, so that it can be
      // encoded in base 64 on its own.
      constexpr std::size_t block_size = 3 << 15;
      do
        {
          if (state->avail_out == 0)
            {
              state->next_out  = output.emplace_back(block_size).data();
              state->avail_out = block_size;
            }
        }
      while (deflate(state.get(), flush) == Z_OK &&
             (flush == Z_FINISH || state->avail_in > 0));
    }

    void
    Stream::append(const void *const data, const std::size_t size)
    {
      state->next_in  = static_cast<const Bytef *>(data);
      state->avail_in = size;
      compress(Z_NO_FLUSH);
    }

    void
    Stream::append(const VtkArray &array)
    {
      if (array.needs_doubles)
        return append(array.values.data(),
                      array.values.size() * sizeof(double));
      const std::vector<float> values(array.values.begin(), array.values.end());
      append(values.data(), values.size() * sizeof(float));
    }

    void
    Stream::write(std::ostream &out)
    {
      compress(Z_FINISH);
      output.back().resize(output.back().size() - state->avail_out);
      const auto size = static_cast<std::uint32_t>(state->total_in);
      const std::array<std::uint32_t, 4> header = {
        {1, size, size, static_cast<std::uint32_t>(state->total_out)}};

      out << to_base64(reinterpret_cast<const unsigned char *>(header.data()),
                       sizeof(header));
      for (const std::vector<unsigned char> &block : std::exchange(output, {}))
        out << to_base64(block.data(), block.size());
      deflateReset(state.get());
      state->avail_out = 0;
    }

    std::string
    attributes(const VtkArray &array)
    {
      return concatenate(
        "type=\"Float",
        array.needs_doubles ? 64 : 32,
        '"',
        array.name.empty() ? "" : " Name=\"" + array.name + '"',
        array.n_components > 1 ?
          concatenate(" NumberOfComponents=\"", array.n_components, '"') :
          "");
    }

    void
    write_element(const std::string &attributes,
                  Stream            &stream,
                  std::ostream      &out)
    {
      out << "<DataArray " << attributes << " format=\"binary\">\n";
      stream.write(out);
      out << "\n</DataArray>\n";
    }

    void
    write_element(VtkArray &array, std::ostream &out)
    {
      Stream stream(true);
      stream.append(array);
      array.values = std::vector<double>();
      write_element(attributes(array), stream, out);
    }

    std::string
    opening(const std::string &type, const std::string &attributes)
    {
      const std::uint16_t one = 1;
      return concatenate(
        "<?xml version=\"1.0\" ?>\n<VTKFile type=\"",
        type,
        "\" version=\"0.1\" compressor=\"vtkZLibDataCompressor\" byte_order=\"",
        *reinterpret_cast<const char *>(&one) == 1 ? "Little" : "Big",
        "Endian\">\n<",
        type,
        attributes,
        ">\n");
    }

    std::string
    closing(const std::string &type)
    {
      return "</" + type + ">\n</VTKFile>\n";
    }

    void
    remove_earlier_files(const std::filesystem::path &directory,
                         const std::string           &stem,
                         const std::string           &formats,
                         const MPI_Comm               communicator)
    {
      collectively(communicator, [&]() {
        if (Utilities::MPI::this_mpi_process(communicator) > 0)
          return;
        std::error_code ignored;
        for (const auto &file : field_files(directory, stem, formats))
          std::filesystem::remove(file, ignored);
      });
    }
  } // namespace Vtk
} // namespace Kerf
