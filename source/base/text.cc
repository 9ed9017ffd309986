#include <kerf/base/exceptions.h>
#include <kerf/base/text.h>

#include <boost/algorithm/string.hpp>
#include <boost/locale/encoding_utf.hpp>

#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstring>
#include <fstream>
#include <numeric>

#include "base/byte_order.h"

namespace Kerf
{
  namespace
  {
    template <typename Unit>
    std::string
    decode_wide(const std::string &bytes, const bool big_endian)
    {
      std::basic_string<Unit> units(bytes.size() / sizeof(Unit), 0);
      for (std::size_t i = 0; i < units.size(); ++i)
        units[i] =
          read_unsigned({&bytes[i * sizeof(Unit)], sizeof(Unit)}, big_endian);
      return boost::locale::conv::utf_to_utf<char>(units);
    }

    std::string
    decode(const std::string &bytes)
    {
      using namespace std::string_literals;
      if (boost::starts_with(bytes, "\xFF\xFE\0\0"s))
        return decode_wide<char32_t>(bytes, false);
      if (boost::starts_with(bytes, "\0\0\xFE\xFF"s))
        return decode_wide<char32_t>(bytes, true);

      // Without a byte-order mark, UTF-16 shows in the zero byte of its first
      // character.
      const bool has_unit = bytes.size() >= 2;
      if (boost::starts_with(bytes, "\xFF\xFE") ||
          (has_unit && bytes[0] != 0 && bytes[1] == 0))
        return decode_wide<char16_t>(bytes, false);
      if (boost::starts_with(bytes, "\xFE\xFF") ||
          (has_unit && bytes[0] == 0 && bytes[1] != 0))
        return decode_wide<char16_t>(bytes, true);

      if (boost::locale::conv::utf_to_utf<char>(bytes) == bytes)
        return bytes;
      std::u32string latin_1;
      for (const char byte : bytes)
        latin_1.push_back(static_cast<unsigned char>(byte));
      return boost::locale::conv::utf_to_utf<char>(latin_1);
    }

    std::size_t
    edit_distance(const std::string &a, const std::string &b)
    {
      std::vector<std::size_t> row(b.size() + 1);
      std::iota(row.begin(), row.end(), 0);
      for (const char letter : a)
        {
          std::size_t diagonal = row[0]++;
          for (std::size_t j = 0; j < b.size(); ++j)
            {
              const std::size_t replace = diagonal + (letter == b[j] ? 0 : 1);
              diagonal                  = row[j + 1];
              row[j + 1] = std::min({replace, row[j] + 1, diagonal + 1});
            }
        }
      return row.back();
    }
  } // namespace

  std::string
  read_binary_file(const std::filesystem::path &path,
                   const std::size_t            max_megabytes)
  {
    std::error_code ignored;
    if (std::filesystem::is_directory(path, ignored))
      throw input_error(path.string(), ": this is a directory, not a file.");
    std::ifstream in(path, std::ios::binary);
    if (!in)
      throw input_error(
        path.string(), ": cannot open the file: ", std::strerror(errno), '.');

    const std::size_t limit = max_megabytes << 20;
    const bool too_large    = std::filesystem::is_regular_file(path, ignored) &&
                           std::filesystem::file_size(path, ignored) > limit;
    std::string       bytes;
    std::vector<char> buffer(1 << 16);
    while (!too_large && in && bytes.size() <= limit)
      {
        in.read(buffer.data(), static_cast<std::streamsize>(buffer.size()));
        bytes.append(buffer.data(), in.gcount());
      }
    if (too_large || bytes.size() > limit)
      throw input_error(path.string(),
                        ": the file is larger than the limit of ",
                        max_megabytes,
                        " MB.");
    return bytes;
  }

  std::string
  read_text_file(const std::filesystem::path &path,
                 const std::size_t            max_megabytes)
  {
    return decode_text(read_binary_file(path, max_megabytes), path.string());
  }

  std::string
  decode_text(const std::string &bytes, const std::string &origin)
  {
    std::string text = decode(bytes);
    if (text.find('\0') != std::string::npos)
      throw input_error(
        origin, ": this is a binary file, where a text file is needed.");

    // Unify the line ends, drop the byte-order mark and DOS's end-of-file mark,
    // and replace the spaces and the minus sign of word processors.
    for (const auto &[from, to] : {std::pair{"\r\r\n", "\n"},
                                   {"\r\n", "\n"},
                                   {"\r", "\n"},
                                   {"\uFEFF", ""},
                                   {"\x1A", ""},
                                   {"\u200B", ""},
                                   {"\u00A0", " "},
                                   {"\u202F", " "},
                                   {"\u2212", "-"}})
      boost::replace_all(text, from, to);
    return text;
  }

  std::string
  trim(const std::string &text)
  {
    return boost::trim_copy(text);
  }

  std::string
  canonical(const std::string &name)
  {
    return join(split_at(boost::to_lower_copy(name)), " ");
  }

  std::vector<std::string>
  split(const std::string &text, const std::string &separators)
  {
    std::vector<std::string> parts(1);
    int                      depth  = 0;
    bool                     quoted = false;
    for (const char c : text)
      if (c == '"')
        quoted = !quoted;
      else if (depth <= 0 && !quoted && separators.find(c) != std::string::npos)
        parts.emplace_back();
      else
        {
          depth += (c == '(' ? 1 : 0) - (c == ')' ? 1 : 0);
          parts.back() += c;
        }
    for (std::string &part : parts)
      boost::trim(part);
    return parts;
  }

  std::vector<std::string>
  split_at(const std::string &text, const std::string &separators)
  {
    std::vector<std::string> parts;
    for (std::size_t begin = 0, end = 0; begin < text.size(); begin = end + 1)
      {
        end = std::min(text.find_first_of(separators, begin), text.size());
        if (std::string part = trim(text.substr(begin, end - begin));
            !part.empty())
          parts.push_back(std::move(part));
      }
    return parts;
  }

  std::optional<double>
  parse_double(const std::string &text)
  {
    const char *const end   = text.data() + text.size();
    double            value = 0;
    const auto        result =
      std::from_chars(text.data() + (boost::starts_with(text, "+") ? 1 : 0),
                      end,
                      value);
    if (result.ec != std::errc() || result.ptr != end ||
        boost::starts_with(text, "+-"))
      return {};
    return value;
  }

  std::optional<double>
  to_number(const std::string &text)
  {
    const std::optional<double> value = parse_double(text);
    return value && std::isfinite(*value) ? value : std::nullopt;
  }

  std::optional<unsigned int>
  find_name(const std::string &name, const std::vector<std::string> &names)
  {
    const std::string wanted = canonical(name);
    for (unsigned int i = 0; i < names.size(); ++i)
      if (canonical(names[i]) == wanted)
        return i;
    return {};
  }

  std::string
  suggestion(const std::string &name, const std::vector<std::string> &names)
  {
    if (names.empty())
      return {};
    const std::string wanted = canonical(name.substr(0, 200));
    // An abbreviation is nearer than its missing letters suggest.
    const auto distance = [&](const std::string &candidate) {
      const std::string other = canonical(candidate);
      const std::size_t edits = edit_distance(wanted, other);
      return wanted.size() > 2 && boost::contains(other, wanted) ?
               std::min<std::size_t>(edits, 1) :
               edits;
    };
    const auto nearest = std::min_element(names.begin(),
                                          names.end(),
                                          [&](const auto &a, const auto &b) {
                                            return distance(a) < distance(b);
                                          });
    return " The nearest valid name is " + quote(*nearest) + ".";
  }

  std::string
  join(const std::vector<std::string> &parts, const std::string &separator)
  {
    return boost::join(parts, separator);
  }

  std::string
  quote(const std::string &text)
  {
    constexpr std::size_t limit = 100;
    if (text.size() <= limit)
      return "'" + text + "'";
    return "'" + boost::locale::conv::utf_to_utf<char>(text.substr(0, limit)) +
           "...'";
  }
} // namespace Kerf
