#include "formats/vtk/vti_reader.h"

#include <kerf/base/text.h>

#include <boost/algorithm/string/predicate.hpp>

#include <algorithm>

#include "base/byte_order.h"
#include "formats/images/block_codecs.h"
#include "formats/images/image_formats.h"

namespace Kerf
{
  VtiFile::VtiFile(const std::filesystem::path &path)
    : HeaderFile(path)
  {
    root = parse_xml(read_markup(), path.string());
    if (root.name != "VTKFile" || root.all("ImageData").size() != 1)
      throw metadata.file_error("the VTK file holds ",
                                quote(root.attribute("type")),
                                ". Save it as ImageData, in one .vti file.");
    compressor = root.attribute("compressor");
    if (!find_name(compressor,
                   {"", "vtkZLibDataCompressor", "vtkLZ4DataCompressor"}))
      throw metadata.file_error(
        "unsupported compressor ",
        quote(compressor),
        ". Save the file with zlib or LZ4, or without one.");
    const auto order = find_name(root.attribute("byte_order"),
                                 {"BigEndian", "LittleEndian", ""});
    const auto width =
      find_name(root.attribute("header_type"), {"UInt64", "UInt32", ""});
    if (!order || !width)
      throw metadata.file_error("the VTK file has an unknown byte_order or "
                                "header_type.");
    count_format = {'u', *width == 0 ? 8U : 4U, *order == 0};
  }

  SampleFormat
  VtiFile::format_of(const XmlElement &array) const
  {
    const std::string type = canonical(array.attribute("type"));
    for (const std::string kind : {"uint", "int", "float"})
      for (const unsigned int n_bytes : {1, 2, 4, 8})
        if (const SampleFormat format{kind[0],
                                      n_bytes,
                                      count_format.big_endian};
            type == concatenate(kind, 8 * n_bytes) && format.is_supported())
          return format;
    throw input_error(where(array),
                      " has the unsupported type ",
                      quote(array.attribute("type")),
                      ". Save integers or floats.");
  }

  bool
  VtiFile::is_text(const XmlElement &array)
  {
    return canonical(array.attribute("format")) == "ascii";
  }

  ByteStream
  VtiFile::open(const XmlElement &array)
  {
    const std::string storage = canonical(array.attribute("format"));
    if (storage == "ascii")
      return {blocks_of(array.text), where(array)};
    if (storage == "binary")
      return {unpack(decode_base64(blocks_of(array.text)), where(array)),
              where(array)};

    const std::optional<double> offset   = to_number(array.attribute("offset"));
    const auto                  appended = root.all("AppendedData");
    if (storage != "appended" || appended.empty() || !offset || *offset < 0 ||
        *offset > 1e15)
      throw input_error(where(array),
                        " has an unknown format, or lacks its appended data.");
    stream->clear();
    stream->seekg(appended_start + static_cast<std::streamoff>(*offset));
    const ByteBlocks stored = blocks_of(*stream);
    return {unpack(canonical(appended[0]->attribute("encoding")) == "raw" ?
                     stored :
                     decode_base64(stored),
                   where(array)),
            where(array)};
  }

  std::string
  VtiFile::where(const XmlElement &array) const
  {
    return metadata.file + ": the array " + quote(array.attribute("Name"));
  }

  std::string
  VtiFile::read_markup()
  {
    const std::string    tag   = "<AppendedData";
    const std::streamoff start = stream->tellg();
    const ByteBlocks     next  = blocks_of(*stream);
    std::string          text;
    std::size_t          found = std::string::npos, mark = std::string::npos;
    for (std::string block;
         mark == std::string::npos && !(block = next()).empty();)
      {
        const std::size_t searched =
          text.size() - std::min(text.size(), tag.size());
        text += block;
        if (text.size() >> 20 >= max_image_text_megabytes)
          throw metadata.file_error("the XML is larger than the limit of ",
                                    max_image_text_megabytes,
                                    " MB. Save the file with appended data.");
        if (found == std::string::npos)
          found = text.find(tag, searched);
        mark = text.find('_', text.find('>', found));
      }
    if (mark == std::string::npos)
      return text;

    constexpr std::streamoff tail_size = 200;
    stream->clear();
    const std::streamoff size = stream->seekg(0, std::ios::end).tellg();
    stream->seekg(std::max<std::streamoff>(size - tail_size, 0));
    if (!boost::contains(next(), "</VTKFile>"))
      throw metadata.file_error(
        "the VTK file is truncated within its appended data.");
    appended_start = start + static_cast<std::streamoff>(mark) + 1;
    return text.substr(0, mark) + "</AppendedData></VTKFile>";
  }

  std::uint64_t
  VtiFile::read_count(ByteStream &source) const
  {
    return read_unsigned(source.read_exactly(count_format.n_bytes),
                         count_format.big_endian);
  }

  ByteBlocks
  VtiFile::unpack(ByteBlocks stored, const std::string &array) const
  {
    ByteStream source(std::move(stored), array);
    if (!compressor.empty())
      return decompress(std::move(source));
    const std::uint64_t n_bytes = read_count(source);
    return [source, n_left = n_bytes]() mutable {
      const std::string_view bytes =
        source.read_exactly(std::min<std::uint64_t>(n_left, 1 << 16));
      n_left -= bytes.size();
      return std::string(bytes);
    };
  }

  ByteBlocks
  VtiFile::decompress(ByteStream source) const
  {
    const std::uint64_t n_blocks = read_count(source),
                        size = read_count(source), last = read_count(source);
    std::vector<std::uint64_t> packed_sizes;
    while (packed_sizes.size() < n_blocks)
      packed_sizes.push_back(read_count(source));

    const bool is_lz4 = boost::icontains(compressor, "LZ4");
    return [=, b = std::size_t(0)]() mutable {
      if (b == n_blocks)
        return std::string();
      const std::string_view packed   = source.read_exactly(packed_sizes[b++]);
      const std::uint64_t    expected = b == n_blocks && last > 0 ? last : size;
      std::string            bytes;
      if (is_lz4)
        bytes = decompress_lz4(packed, expected).value_or("");
      else
        bytes = ByteStream(decompress_zlib(blocks_of(packed), source.where), "")
                  .read(expected + 1);
      if (bytes.empty() || bytes.size() != expected)
        throw input_error(source.where, ": a compressed block is damaged.");
      return bytes;
    };
  }
} // namespace Kerf
