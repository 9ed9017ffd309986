#include "formats/tables/table_text.h"

#include <kerf/base/text.h>

#include <boost/algorithm/string.hpp>

#include <algorithm>
#include <regex>
#include <string_view>

namespace Kerf
{
  namespace
  {
    bool
    may_border_cell(const char c)
    {
      return std::string_view(",;|\t \n").find(c) != std::string_view::npos;
    }

    /** The place of the quote that closes the one at @p open. A quote without
     * such a partner is plain text, as a mark for inches is. */
    std::optional<std::size_t>
    closing_quote(const std::string &text, const std::size_t open)
    {
      std::size_t close = text.find('"', open + 1);
      while (close != std::string::npos && text[close + 1] == '"')
        close = text.find('"', close + 2);
      if (close == std::string::npos ||
          (close + 1 < text.size() && !may_border_cell(text[close + 1])))
        return {};
      return close;
    }

    /** Drop the empty @p words, and join a unit in brackets to its name. */
    std::vector<std::string>
    join_units(const std::vector<std::string> &words)
    {
      std::vector<std::string> cells;
      for (const std::string &word : words)
        if (word.find_first_of("([") == 0 && !cells.empty() &&
            cells.back().find_first_of("([") == std::string::npos)
          cells.back() += word;
        else if (!word.empty())
          cells.push_back(word);
      return cells;
    }
  } // namespace

  std::optional<TableLine>
  TableLines::next()
  {
    if (position >= text.size())
      return {};
    const auto line_end = [&](const std::size_t from) {
      return std::min(text.find('\n', from), text.size());
    };
    std::size_t end = line_end(position);
    if (!comment_in(text.substr(position, end - position)))
      for (std::size_t i = position; i < end; ++i)
        if (text[i] == '"' && (i == position || may_border_cell(text[i - 1])))
          {
            i = closing_quote(text, i).value_or(i);
            if (i > end)
              end = line_end(i);
          }

    TableLine line{text.substr(position, end - position), line_number};
    line_number += 1 + std::count(line.text.begin(), line.text.end(), '\n');
    position = end + 1;
    return line;
  }

  std::optional<std::string>
  comment_in(const std::string &line)
  {
    const std::size_t start = line.find_first_not_of(" \t");
    if (start == std::string::npos ||
        (std::string_view("#%!").find(line[start]) == std::string_view::npos &&
         line.compare(start, 2, "//") != 0))
      return {};

    // A spreadsheet's error value, such as #DIV/0! or #N/A, must not hide its
    // row.
    static const std::regex error_value("#([A-Z/0]+[!?]|N/A|NV|#+)[,;\t|].*");
    if (std::regex_match(line.substr(start, 20), error_value))
      return {};
    return trim(line.substr(
      std::min(line.find_first_not_of(line[start], start), line.size())));
  }

  char
  find_separator(const std::string &line)
  {
    // Commas come late, since they may be decimal marks. A name may hold one of
    // the other marks, so a separator that yields numbers is preferred.
    const std::string inner              = trim(line);
    const auto        gives_only_numbers = [&](const char separator) {
      const auto cells = split_row(inner, separator);
      return cells.size() > 1 && count_numbers(cells) == cells.size();
    };
    if (gives_only_numbers(' ') && !gives_only_numbers(',') &&
        inner.find('\t') == std::string::npos)
      return ' ';
    std::optional<char> first;
    for (const char separator : {';', '\t', '|', ','})
      if (const auto cells = split_row(inner, separator); cells.size() > 1)
        {
          if (count_numbers(cells) >= 2)
            return separator;
          first = first.value_or(separator);
        }
    return first.value_or(' ');
  }

  std::vector<std::string>
  split_row(const std::string &line, const char separator)
  {
    // Parentheses hold a name such as "k (W/m K)" together.
    const std::size_t last_parenthesis = line.rfind(')') + 1;
    unsigned int      depth            = 0;

    std::vector<std::string> cells(1);
    for (std::size_t i = 0; i < line.size(); ++i)
      {
        const char c = line[i];
        if (const auto close =
              c == '"' && (i == 0 || may_border_cell(line[i - 1])) ?
                closing_quote(line, i) :
                std::nullopt)
          {
            cells.back() +=
              boost::replace_all_copy(line.substr(i + 1, *close - i - 1),
                                      "\"\"",
                                      "\"");
            i = *close;
          }
        else if ((c == separator || (separator == ' ' && c == '\t')) &&
                 (depth == 0 || i >= last_parenthesis))
          cells.emplace_back();
        else
          {
            if (c == '(')
              ++depth;
            else if (c == ')' && depth > 0)
              --depth;
            cells.back() += c;
          }
      }
    for (std::string &cell : cells)
      boost::trim(cell);
    return separator == ' ' ? join_units(cells) : cells;
  }

  std::optional<TableNumber>
  read_number(std::string cell)
  {
    using Marks = TableNumber::Marks;
    static const std::regex comma_groups(
      R"([+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?)"),
      point_groups(R"([+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?)");
    const auto n_commas          = std::count(cell.begin(), cell.end(), ','),
               n_points          = std::count(cell.begin(), cell.end(), '.');
    const std::size_t first_mark = cell.find_first_of(",.");
    Marks             marks =
      n_commas > 0 ? Marks::comma : (n_points > 0 ? Marks::point : Marks::none);
    if (first_mark <= 4 && cell.size() < 40 &&
        (cell.size() == first_mark + 4 || n_commas + n_points > 1))
      {
        const bool by_commas = cell[first_mark] == ',';
        if (std::regex_match(cell, by_commas ? comma_groups : point_groups))
          {
            if (n_commas + n_points == 1)
              marks = by_commas ? Marks::comma_or_thousands :
                                  Marks::point_or_thousands;
            else
              {
                boost::erase_all(cell, by_commas ? "," : ".");
                marks = by_commas ? Marks::point : Marks::comma;
              }
          }
      }
    boost::replace_first(cell, ",", ".");
    const auto value = to_number(cell);
    return value ? std::optional(TableNumber{*value, marks}) : std::nullopt;
  }

  std::size_t
  count_numbers(const std::vector<std::string> &cells)
  {
    return std::count_if(cells.begin(), cells.end(), [](const auto &cell) {
      return read_number(cell).has_value();
    });
  }
} // namespace Kerf
