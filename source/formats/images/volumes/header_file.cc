#include "formats/images/volumes/header_file.h"

#include <kerf/base/text.h>

#include <iomanip>
#include <limits>
#include <regex>

#include "formats/file_names.h"
#include "formats/images/byte_stream.h"
#include "formats/images/image_formats.h"

namespace Kerf
{
  namespace
  {
    /**
     * The names in a series such as "s%03d.raw 1 90 1". Empty if @p text is no
     * such series.
     */
    std::vector<std::string>
    expand_numbered_files(const std::string &text)
    {
      static const std::regex series(
        R"(([^%]*)%(\d{0,2})[diu](\S*) +(\d{1,9}) +(\d{1,9})(?: +(-?[1-9]\d{0,8}))?(?: +\d)?)");
      constexpr std::size_t max_length = 1000;
      std::smatch           parts;
      if (text.size() > max_length || !std::regex_match(text, parts, series))
        return {};

      const long first = std::stol(parts[4]), last = std::stol(parts[5]),
                 step = parts[6].matched ? std::stol(parts[6]) : 1;
      std::vector<std::string> names;
      for (long number = first;
           (last - number) * step >= 0 && names.size() <= max_slice_files;
           number += step)
        names.push_back(
          concatenate(parts.str(1),
                      std::setfill(parts.str(2)[0] == '0' ? '0' : ' '),
                      std::setw(std::stoi('0' + parts.str(2))),
                      std::to_string(number),
                      parts.str(3)));
      return names;
    }

    /** The voxels of one file, from a @p stream that stands at their layout's
     * start. */
    void
    read_data_file(std::istream      &stream,
                   const std::string &where,
                   const DataLayout  &layout,
                   const std::size_t  length,
                   const std::size_t  n_lines,
                   VoxelCollector    &collector,
                   ImageMetadata     &metadata)
    {
      using Encoding = DataLayout::Encoding;
      for (std::size_t l = 0; l < layout.n_skipped_lines && stream; ++l)
        stream.ignore(std::numeric_limits<std::streamsize>::max(), '\n');
      stream.ignore(static_cast<std::streamsize>(layout.n_skipped_bytes));
      if (layout.ends_file)
        {
          const std::streamoff start = stream.tellg(),
                               end   = stream.seekg(0, std::ios::end).tellg();
          const auto n_bytes         = static_cast<std::streamoff>(
            length * n_lines * layout.format.n_bytes);
          stream.seekg(std::max(start, end - n_bytes));
          if (const std::streamoff n_skipped = end - n_bytes - start;
              n_skipped >= n_bytes / 4)
            metadata.warn(concatenate("the voxels are the last ",
                                      n_bytes,
                                      " bytes of the data, and ",
                                      n_skipped,
                                      " bytes before them are skipped. Check "
                                      "the size and the type of the voxels."));
        }

      ByteBlocks blocks = blocks_of(stream);
      if (layout.encoding == Encoding::hex)
        blocks = decode_hex(blocks);
      else if (layout.encoding == Encoding::zlib)
        blocks = decompress_zlib(blocks, where);
      else if (layout.encoding == Encoding::bzip2)
        blocks = decompress_bzip2(blocks, where);
      ByteStream bytes(blocks, where);
      bytes.read_exactly(layout.n_skipped_unpacked);

      const bool is_text = layout.encoding == Encoding::text;
      bytes.read_lines(
        layout.format, is_text, length, n_lines, [&](const float *const line) {
          collector.add_line(line);
        });
      bytes.expect_end(is_text);
    }
  } // namespace

  HeaderFile::HeaderFile(std::filesystem::path file)
    : path(std::move(file))
    , metadata(path)
    , stream(std::make_unique<std::ifstream>(open_image_file(path)))
  {
    std::string head(4, ' ');
    stream->read(head.data(), 4);
    stream->clear();
    stream->seekg(head.compare(0, 3, "\uFEFF") == 0 ? 3 : 0);

    // UTF-16 and UTF-32 show in a zero byte. Such a file is text throughout.
    if (head.find('\0') != std::string::npos)
      stream = std::make_unique<std::istringstream>(
        read_text_file(path, max_image_text_megabytes));
  }

  std::optional<std::string>
  HeaderFile::read_line()
  {
    constexpr std::size_t max_length = 1 << 20;
    if (stream->peek() == EOF)
      return {};
    ++n_lines;
    std::string line;
    for (int c = stream->get(); c != EOF; c = stream->get())
      {
        if (line_end == 0 &&
            (c == '\n' ||
             (c == '\r' && stream->peek() != '\n' && stream->peek() != '\r')))
          line_end = static_cast<char>(c);
        if (c == 0 || line.size() == max_length)
          throw metadata.file_error(
            place(),
            " is no text. The header is incomplete, or the "
            "data do not have the size that it announces.");
        if (c == line_end)
          break;
        line += static_cast<char>(c);
      }
    stream->clear();
    return trim(line);
  }

  std::string
  HeaderFile::place() const
  {
    return concatenate("line ", n_lines);
  }

  ImageMetadata::Entry &
  HeaderFile::add_entry(const std::string &name, const std::string &value)
  {
    const ImageMetadata::Entry *const earlier = metadata.find({name});
    ImageMetadata::Entry             &entry =
      metadata.add(decode_text(name, metadata.file),
                   decode_text(value, metadata.file),
                   place());
    if (earlier != nullptr && earlier->value != entry.value)
      throw metadata.error(entry, "contradicts ", earlier->describe(), '.');
    return entry;
  }

  void
  HeaderFile::list_data_files(const ImageMetadata::Entry &entry)
  {
    std::vector<std::string> names = expand_numbered_files(entry.value);
    if (const std::string value = canonical(entry.value) + ' ';
        value.compare(0, 5, "list ") == 0 &&
        value.find('.') == std::string::npos)
      {
        while (const std::optional<std::string> line = read_line())
          if (!line->empty())
            names.push_back(decode_text(*line, metadata.file));
      }
    else if (names.empty())
      names = {entry.value};
    if (names.empty() || names.size() > max_slice_files)
      throw metadata.error(entry,
                           "must name from 1 to ",
                           max_slice_files,
                           " data files.");

    data_files.clear();
    for (const std::string &name : names)
      if (const auto file = find_named_file(path.parent_path(), name))
        data_files.push_back(*file);
      else
        throw metadata.error(entry,
                             "names the data file '",
                             (path.parent_path() / name).string(),
                             "', which does not exist.");
  }

  Image
  read_header_data(HeaderFile       &header,
                   const DataLayout &layout,
                   const StatedGrid &grid,
                   VoxelCollector   &collector)
  {
    ImageMetadata &metadata = header.metadata;
    grid.start(metadata, collector);
    collector.sample_bits = 8 * layout.format.n_bytes;

    const std::size_t n_files =
                        std::max<std::size_t>(header.data_files.size(), 1),
                      n_lines = grid.n_lines() / n_files;
    if (n_files != grid.n_lines() && grid.size[2] % n_files != 0)
      throw metadata.file_error("the header names ",
                                n_files,
                                " data files for ",
                                grid.size[2],
                                " slice(s).");
    if (header.data_files.empty())
      read_data_file(*header.stream,
                     metadata.file,
                     layout,
                     grid.size[0],
                     n_lines,
                     collector,
                     metadata);
    for (const std::filesystem::path &file : header.data_files)
      {
        const std::string where = metadata.file + ": " + file.string();
        std::ifstream     stream(file, std::ios::binary);
        if (!stream)
          throw input_error(where, ": cannot open the data file.");
        read_data_file(
          stream, where, layout, grid.size[0], n_lines, collector, metadata);
      }

    return metadata.complete(collector.finish());
  }
} // namespace Kerf
