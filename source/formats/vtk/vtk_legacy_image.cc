// VTK's legacy STRUCTURED_POINTS: lines that begin with a keyword, some of
// which are followed by the values of an array, as text or as big-endian bytes.

#include <kerf/base/text.h>

#include <boost/algorithm/string/replace.hpp>

#include <cmath>
#include <map>
#include <utility>

#include "formats/images/byte_stream.h"
#include "formats/images/volumes/header_file.h"
#include "formats/vtk/vtk_image.h"

namespace Kerf
{
  namespace
  {
    /** Where and how the values of an array are stored. */
    struct LegacyStorage
    {
      std::streamoff start;
      SampleFormat   format;
      std::size_t    n_tuples;

      /**
       * Whether the array is a colour, whose bytes are written as fractions
       * from 0 to 1 in a text file.
       */
      bool is_colour;
    };

    /** Blanks and other letters in names are escaped as %20. */
    std::string
    unescape_legacy_name(std::string name)
    {
      boost::replace_all(name, "%%", "%");
      for (std::size_t i = 0; i + 2 < name.size(); ++i)
        if (name[i] == '%')
          if (const std::string byte =
                decode_hex(blocks_of(name.substr(i + 1, 2)))();
              !byte.empty() && byte[0] != 0)
            name.replace(i, 3, byte);
      return name;
    }

    /** Walks through a file once, and lists its entries and arrays. */
    class LegacyFile : public HeaderFile
    {
    public:
      explicit LegacyFile(const std::filesystem::path &path)
        : HeaderFile(path)
      {
        next_words();
        metadata.add_text(read_line().value_or(""), "the title");
        const auto encoding =
          find_name(join(next_words(), " "), {"ASCII", "BINARY"});
        if (!encoding)
          throw metadata.file_error("expected ASCII or BINARY.");
        is_text = *encoding == 0;
        if (const std::string dataset = join(next_words(), " ");
            canonical(dataset) != "dataset structured_points")
          throw metadata.file_error(
            "expected DATASET STRUCTURED_POINTS, but found ",
            quote(decode_text(dataset, metadata.file)),
            ". Save the file as image data.");
        for (Words words; !(words = next_words()).empty();)
          read_keyword(words);
      }

      bool                       is_text = true;
      std::vector<VtkImageArray> arrays;
      std::vector<LegacyStorage> storages;

    private:
      using Words = std::vector<std::string>;

      enum class Section
      {
        header,
        points,
        cells
      };

      /**
       * The words of the next line that has any, and is not the METADATA of an
       * array.
       */
      Words
      next_words()
      {
        while (const std::optional<std::string> line = read_line())
          if (canonical(*line) == "metadata")
            skip_array_metadata();
          else if (!line->empty())
            return split_at(*line, " \t");
        return {};
      }

      /** The ranges and the names of an array's components, up to an empty
       * line.
       */
      void
      skip_array_metadata()
      {
        for (std::string line; !(line = read_line().value_or("")).empty();)
          for (std::size_t c = 0;
               c < n_last_components && canonical(line) == "component_names";
               ++c)
            read_line();
      }

      /** The word at an @p index, which the line must have. */
      const std::string &
      word(const Words &words, const std::size_t index) const
      {
        if (index >= words.size())
          throw metadata.file_error(
            "the line ",
            quote(join(words, " ")),
            " is incomplete. The file may be truncated.");
        return words[index];
      }

      std::size_t
      count(const Words      &words,
            const std::size_t index,
            const double      max = 1000) const
      {
        return static_cast<std::size_t>(
          metadata.integers({words[0], word(words, index), ""}, 1, 0, max)[0]);
      }

      void
      read_keyword(const Words &words)
      {
        static const std::map<std::string, std::size_t> fixed_components = {
          {"vectors", 3},
          {"normals", 3},
          {"tensors", 9},
          {"tensors6", 6},
          {"global_ids", 1},
          {"pedigree_ids", 1}};
        const std::string keyword = canonical(words[0]);
        if (keyword == "point_data" || keyword == "cell_data")
          {
            section = keyword == "cell_data" ? Section::cells : Section::points;
            n_tuples = count(words, 1, 1e12);
          }
        else if (keyword == "field")
          for (std::size_t n = count(words, 2); n > 0; --n)
            read_field_array(next_words());
        else if (keyword[0] == '#' && section == Section::header)
          metadata.add_text(join(words, " "), place());
        else if (section == Section::header)
          add_entry(words[0], join({words.begin() + 1, words.end()}, " "))
            .is_suspect = true;
        else if (keyword == "scalars")
          {
            skip_table_name();
            add_array(word(words, 1),
                      word(words, 2),
                      words.size() > 3 ? count(words, 3) : 1,
                      true);
          }
        else if (keyword == "color_scalars")
          add_array(word(words, 1), "colour", count(words, 2), true);
        else if (keyword == "texture_coordinates")
          add_array(word(words, 1), word(words, 3), count(words, 2), false);
        else if (const auto fixed = fixed_components.find(keyword);
                 fixed != fixed_components.end())
          add_array(word(words, 1), word(words, 2), fixed->second, false);
        else if (keyword == "lookup_table")
          skip_values(word(words, 1),
                      format_of("colour"),
                      4 * count(words, 2, 1e9));
        else
          throw metadata.file_error(
            "an array is followed by more data than its header "
            "announces, or by an unknown keyword. Check the size and "
            "the type.");
      }

      /**
       * Skip the line LOOKUP_TABLE after SCALARS, which files written by hand
       * may lack.
       */
      void
      skip_table_name()
      {
        const std::streamoff start = stream->tellg();
        std::string          keyword(12, ' ');
        (is_text ? *stream >> std::ws : *stream).read(keyword.data(), 12);
        stream->clear();
        if (canonical(keyword) == "lookup_table")
          read_line();
        else
          stream->seekg(start);
      }

      /** Before POINT_DATA and CELL_DATA, a field describes the whole image. */
      void
      read_field_array(const Words &words)
      {
        if (find_name(word(words, 0), {"NULL_ARRAY"}))
          return;
        const std::string name         = unescape_legacy_name(words[0]),
                          type         = word(words, 3);
        const std::size_t n_components = count(words, 1),
                          n            = count(words, 2, 1e12);
        n_last_components              = n_components;
        if (canonical(type) == "string")
          {
            const std::string text = read_strings(n_components * n);
            if (section == Section::header)
              metadata.add(name, text, "field data");
          }
        else if (section != Section::header)
          {
            const std::size_t n_section_tuples = std::exchange(n_tuples, n);
            add_array(words[0], type, n_components, false);
            n_tuples = n_section_tuples;
          }
        else
          {
            constexpr std::size_t max_values = 16;
            const std::streamoff  start      = stream->tellg();
            std::string           value;
            ByteStream(blocks_of(*stream), metadata.file)
              .read_lines(format_of(type),
                          is_text,
                          1,
                          std::min(n_components * n, max_values),
                          [&](const float *const number) {
                            value += concatenate(*number, ' ');
                          });
            metadata.add(name, value, "field data");
            stream->clear();
            stream->seekg(start);
            skip_values(name, format_of(type), n_components * n);
          }
      }

      /** As text, each string is a line. As bytes, it follows its length, whose
       * first two bits say whether that has 8, 4, 2 or 1 bytes. */
      std::string
      read_strings(const std::size_t n)
      {
        constexpr std::size_t max_letters = 1000;
        std::string           all;
        for (std::size_t i = 0; i < n; ++i)
          {
            if (stream->peek() == EOF)
              throw metadata.file_error(
                "the file is truncated within an array of strings.");
            std::string text;
            if (is_text)
              text = unescape_legacy_name(*read_line());
            else
              {
                const int     first  = stream->get();
                std::uint64_t length = first % 64;
                for (int b = 1; b < 8 >> (first / 64); ++b)
                  length = length << 8 | (stream->get() & 255);
                text.resize(std::min<std::uint64_t>(length, max_letters));
                stream
                  ->read(text.data(), static_cast<std::streamsize>(text.size()))
                  .ignore(static_cast<std::streamsize>(length - text.size()));
              }
            if (all.size() < max_letters)
              all += text + ' ';
          }
        return all;
      }

      SampleFormat
      format_of(const std::string &type) const
      {
        // A long is taken to have eight bytes, as on Linux and macOS. A file
        // with a shorter long is noticed, since its next keyword or its end is
        // not where it should be.
        static const std::map<std::string, SampleFormat> formats = {
          {"colour", {'u', 1, true}},
          {"unsigned_char", {'u', 1, true}},
          {"char", {'i', 1, true}},
          {"signed_char", {'i', 1, true}},
          {"unsigned_short", {'u', 2, true}},
          {"short", {'i', 2, true}},
          {"unsigned_int", {'u', 4, true}},
          {"int", {'i', 4, true}},
          {"vtkidtype", {'i', 4, true}},
          {"unsigned_long", {'u', 8, true}},
          {"long", {'i', 8, true}},
          {"vtktypeuint64", {'u', 8, true}},
          {"vtktypeint64", {'i', 8, true}},
          {"float", {'f', 4, true}},
          {"double", {'f', 8, true}}};
        const auto found = formats.find(canonical(type));
        if (found == formats.end())
          throw metadata.file_error("unsupported type ",
                                    quote(type),
                                    ". Save integers or floats.");
        return found->second;
      }

      void
      add_array(const std::string &escaped_name,
                const std::string &type,
                const std::size_t  n_components,
                const bool         is_scalars)
      {
        const std::string name =
          decode_text(unescape_legacy_name(escaped_name), metadata.file);

        // VTK makes the first scalars of a section its active ones.
        const bool is_of_cells = section == Section::cells,
                   is_first =
                     std::none_of(arrays.begin(),
                                  arrays.end(),
                                  [&](const auto &array) {
                                    return array.is_active &&
                                           array.is_on_cells == is_of_cells;
                                  });
        arrays.push_back(
          {name, is_of_cells, n_components == 1, is_scalars && is_first});
        storages.push_back(
          {stream->tellg(), format_of(type), n_tuples, type == "colour"});
        n_last_components = n_components;
        skip_values(name, format_of(type), n_components * n_tuples);
      }

      void
      skip_values(const std::string  &name,
                  const SampleFormat &format,
                  const std::size_t   n)
      {
        std::size_t n_present = 0;
        if (is_text)
          for (std::string number; n_present < n && *stream >> number;)
            ++n_present;
        else
          n_present =
            stream->ignore(static_cast<std::streamsize>(n * format.n_bytes))
              .gcount() /
            format.n_bytes;
        if (n_present < n)
          throw metadata.file_error(
            "the array ",
            quote(name),
            " ends after ",
            n_present,
            " of ",
            n,
            " values. The file is truncated, or the size or type in "
            "its header is wrong.");
        stream->clear();
      }

      Section     section  = Section::header;
      std::size_t n_tuples = 0, n_last_components = 0;
    };
  } // namespace

  Image
  read_vtk_legacy_image(const std::filesystem::path &path,
                        const ImageOptions          &options,
                        VoxelCollector              &collector)
  {
    LegacyFile                  legacy(path);
    ImageMetadata              &metadata   = legacy.metadata;
    const ImageMetadata::Entry &dimensions = metadata.require("DIMENSIONS");
    const std::size_t           chosen =
      choose_vtk_array(legacy.arrays, options, metadata);
    const LegacyStorage &storage = legacy.storages[chosen];

    const StatedGrid grid =
      read_vtk_grid(metadata.integers(dimensions, 3, 1, StatedGrid::max_length),
                    legacy.arrays[chosen].is_on_cells,
                    metadata);
    if (grid.n_lines() * grid.size[0] != storage.n_tuples)
      throw metadata.error(dimensions,
                           "contradicts the ",
                           storage.n_tuples,
                           " values of the array ",
                           quote(legacy.arrays[chosen].name),
                           '.');
    grid.start(metadata, collector);
    collector.sample_bits = 8 * storage.format.n_bytes;

    const bool         is_fraction = storage.is_colour && legacy.is_text;
    std::vector<float> bytes(grid.size[0]);
    legacy.stream->clear();
    legacy.stream->seekg(storage.start);
    ByteStream(blocks_of(*legacy.stream), metadata.file)
      .read_lines(is_fraction ? SampleFormat{'f', 4} : storage.format,
                  legacy.is_text,
                  grid.size[0],
                  grid.n_lines(),
                  [&](const float *const line) {
                    for (std::size_t x = 0; is_fraction && x < bytes.size();
                         ++x)
                      bytes[x] = std::round(255 * line[x]);
                    collector.add_line(is_fraction ? bytes.data() : line);
                  });

    return metadata.complete(collector.finish());
  }
} // namespace Kerf
