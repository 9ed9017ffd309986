#ifndef kerf_formats_tables_table_text_h
#define kerf_formats_tables_table_text_h

#include <optional>
#include <string>
#include <vector>

namespace Kerf
{
  /** One line of a table, or several if a cell in quotes holds line breaks. */
  struct TableLine
  {
    std::string text;

    /** The number of the first line, counted from 1. */
    unsigned int number;
  };

  /** Hands out the lines of a text, which must outlive this object. */
  class TableLines
  {
  public:
    explicit TableLines(const std::string &text)
      : text(text)
    {
    }

    std::optional<TableLine>
    next();

  private:
    const std::string &text;
    std::size_t        position    = 0;
    unsigned int       line_number = 1;
  };

  /** What follows the mark of a comment (#, %, ! or //), if @p line has one. */
  std::optional<std::string>
  comment_in(const std::string &line);

  /** The separator of a line. A blank stands for any run of white space. */
  char
  find_separator(const std::string &line);

  /** The trimmed cells of a line, without their quotes. As in RFC 4180, only a
   * quote at the start of a cell has a meaning. */
  std::vector<std::string>
  split_row(const std::string &line, char separator);

  /** The number in a cell. */
  struct TableNumber
  {
    double value;

    /** What its commas and points say about the decimal mark. In the two
     * doubtful cases, #value takes the mark for a decimal one. */
    enum class Marks
    {
      none,
      point,
      comma,
      comma_or_thousands,
      point_or_thousands
    } marks;
  };

  std::optional<TableNumber>
  read_number(std::string cell);

  std::size_t
  count_numbers(const std::vector<std::string> &cells);
} // namespace Kerf

#endif
