#ifndef kerf_base_text_h
#define kerf_base_text_h

#include <kerf/base/config.h>

#include <array>
#include <charconv>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace Kerf
{
  /**
   * The content of a text file as UTF-8 with line feeds, however it was saved:
   * with a byte-order mark, as UTF-16 or UTF-32, or with CR or CRLF line ends.
   * Bytes that are not UTF-8 are read as Latin-1.
   */
  std::string
  read_text_file(const std::filesystem::path &path, std::size_t max_megabytes);

  /**
   * Convert the @p bytes of a text to UTF-8 with line feeds, as
   * read_text_file() does. @p origin names the text in errors.
   */
  std::string
  decode_text(const std::string &bytes, const std::string &origin);

  /** The bytes of a file, or an error that says why it cannot be read. */
  std::string
  read_binary_file(const std::filesystem::path &path,
                   std::size_t                  max_megabytes);

  /** @p text without leading and trailing white space. */
  std::string
  trim(const std::string &text);

  /** Lower case, with each run of blanks as one space: the form in which names
   * are compared. */
  std::string
  canonical(const std::string &name);

  /** Split at each of @p separators that is outside parentheses and double
   * quotes, and trim the parts. */
  std::vector<std::string>
  split(const std::string &text, const std::string &separators);

  /** The parts of @p text between any of the @p separators, trimmed and without
   * the empty ones. */
  std::vector<std::string>
  split_at(const std::string &text,
           const std::string &separators = " \t\n\v\f\r");

  /** Like to_number(), but NaN and infinity count as numbers. */
  std::optional<double>
  parse_double(const std::string &text);

  /** A @p number in the fewest digits that give the same number again. */
  template <typename Number>
  std::string
  shortest_text(const Number number)
  {
    std::array<char, 32> digits{};
    char *const          first = digits.data();
    return {first, std::to_chars(first, first + digits.size(), number).ptr};
  }

  /** The finite number that all of @p text spells, if any. */
  std::optional<double>
  to_number(const std::string &text);

  /** The position of @p name in @p names, in any letter case. */
  std::optional<unsigned int>
  find_name(const std::string &name, const std::vector<std::string> &names);

  /** A sentence that names the entry of @p names that is nearest to @p name. */
  std::string
  suggestion(const std::string &name, const std::vector<std::string> &names);

  /** @p parts with @p separator between them. */
  std::string
  join(const std::vector<std::string> &parts, const std::string &separator);

  /** @p text in single quotes, shortened if it is long. */
  std::string
  quote(const std::string &text);
} // namespace Kerf

#endif
