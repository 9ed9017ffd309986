#include "formats/surfaces/stl_file.h"

#include <kerf/base/exceptions.h>
#include <kerf/base/text.h>
#include <kerf/formats/images/image.h>

#include <strings.h>

#include <algorithm>
#include <cmath>

#include "base/byte_order.h"

namespace Kerf
{
  namespace
  {
    using Corners = std::vector<std::array<double, 3>>;

    /** Ten million facets in binary form, or about two million as text. */
    constexpr std::size_t max_megabytes = 500;

    constexpr std::size_t header_bytes = 84, facet_bytes = 50;

    Corners
    read_binary(const std::string &bytes,
                const std::size_t  n_facets,
                const std::string &file)
    {
      const SampleFormat format{'f', 4, false};
      Corners            corners(3 * n_facets);
      for (std::size_t c = 0; c < corners.size(); ++c)
        for (unsigned int d = 0; d < 3; ++d)
          {
            // The normal comes first.
            corners[c][d] =
              format.decode(&bytes[header_bytes + c / 3 * facet_bytes +
                                   (c % 3 + 1) * 12 + std::size_t(4) * d]);
            if (!std::isfinite(corners[c][d]))
              throw input_error(file,
                                ": facet ",
                                c / 3 + 1,
                                " has a corner that is not finite.");
          }
      return corners;
    }

    /** Take the next word off a @p line. */
    std::string_view
    take_word(std::string_view &line)
    {
      const auto is_blank = [](const char c) { return c == ' ' || c == '\t'; };
      const auto begin = std::find_if_not(line.begin(), line.end(), is_blank),
                 end   = std::find_if(begin, line.end(), is_blank);
      const std::string_view word =
        line.substr(begin - line.begin(), end - begin);
      line.remove_prefix(end - line.begin());
      return word;
    }

    class TextReader
    {
    public:
      explicit TextReader(const std::string &file)
        : file(file)
      {
      }

      Corners
      read(std::string_view text, std::vector<std::string> &warnings)
      {
        while (!text.empty())
          {
            const std::size_t end = std::min(text.find('\n'), text.size());
            ++line_number;
            read_line(text.substr(0, end));
            text.remove_prefix(std::min(end + 1, text.size()));
          }
        if (n_open_corners)
          throw error("the file ends within a facet. It is truncated.");
        if (is_in_solid)
          warnings.push_back(file +
                             ": the last 'solid' has no 'endsolid'. If the "
                             "file is cut short, bodies are missing.");
        return std::move(corners);
      }

    private:
      template <typename... Parts>
      Error
      error(const Parts &...cause) const
      {
        return input_error(file, ", line ", line_number, ": ", cause...);
      }

      void
      read_line(std::string_view line)
      {
        const std::string_view word = take_word(line);
        const auto             is   = [&](const std::string_view keyword) {
          return word.size() == keyword.size() &&
                 strncasecmp(word.data(), keyword.data(), word.size()) == 0;
        };
        if (is("vertex") && n_open_corners)
          {
            ++*n_open_corners;
            for (double &coordinate : corners.emplace_back())
              coordinate = read_number(take_word(line));
            if (!take_word(line).empty())
              throw error("a vertex has more than three numbers.");
          }
        else if (is("facet") && !n_open_corners)
          n_open_corners = 0;
        else if (is("endfacet") && n_open_corners)
          {
            if (*n_open_corners != 3)
              throw error("the facet has ",
                          *n_open_corners,
                          " vertices, not 3.");
            n_open_corners.reset();
          }
        else if (!n_open_corners && (is("solid") || is("endsolid")))
          is_in_solid = is("solid");
        else if (!word.empty() &&
                 !(n_open_corners ? is("outer") || is("endloop") : is("color")))
          throw error(quote(std::string(word)),
                      " has no place here in an STL file.");
      }

      /** Some programs write the decimal comma of their locale. */
      double
      read_number(const std::string_view word) const
      {
        std::string text(word);
        std::replace(text.begin(), text.end(), ',', '.');
        if (const auto number = to_number(text))
          return *number;
        throw error("a vertex needs three finite numbers, but has ",
                    quote(std::string(word)),
                    '.');
      }

      const std::string          &file;
      std::size_t                 line_number = 0;
      std::optional<unsigned int> n_open_corners;
      bool                        is_in_solid = false;
      Corners                     corners;
    };

    /**
     * Whether the @p head of a file is that of an ASCII STL file. The word
     * "solid" is no proof, since a binary file may begin with it too. Zero
     * bytes are dropped for the sake of UTF-16.
     */
    bool
    looks_like_text(std::string head)
    {
      head.erase(std::remove(head.begin(), head.end(), '\0'), head.end());
      head = canonical(head);
      return head.find("outer loop") != std::string::npos ||
             head.find("endsolid") != std::string::npos;
    }
  } // namespace

  std::vector<std::array<double, 3>>
  read_stl_corners(const std::filesystem::path &path,
                   std::vector<std::string>    &warnings)
  {
    const std::string file  = path.string(),
                      bytes = read_binary_file(path, max_megabytes);

    const std::size_t n_facets =
      bytes.size() < header_bytes ?
        0 :
        read_unsigned({&bytes[header_bytes - 4], 4}, false);
    const std::size_t needed = header_bytes + n_facets * facet_bytes;

    Corners corners;
    if (bytes.size() != needed && looks_like_text(bytes.substr(0, 8192)))
      corners = TextReader(file).read(decode_text(bytes, file), warnings);
    else if (bytes.size() >= needed && bytes.size() < needed + facet_bytes)
      corners = read_binary(bytes, n_facets, file);
    else
      throw input_error(
        file,
        ": this is no STL file, or it is truncated. As a binary "
        "one, its header promises ",
        needed,
        " bytes, and it has ",
        bytes.size(),
        '.');
    if (corners.empty())
      throw input_error(file, ": the STL file has no facets.");
    return corners;
  }
} // namespace Kerf
