#include "formats/tables/number_table.h"

#include <kerf/base/text.h>

#include <boost/algorithm/string.hpp>

#include <algorithm>

#include "formats/tables/table_omissions.h"
#include "formats/tables/table_text.h"

namespace Kerf
{
  namespace
  {
    using Cells = std::vector<std::string>;

    Cells
    without_empty_end(Cells cells)
    {
      while (!cells.empty() && cells.back().empty())
        cells.pop_back();
      return cells;
    }

    Cells
    filled_cells(const std::string &line)
    {
      Cells cells = split_row(line, find_separator(line));
      cells.erase(std::remove(cells.begin(), cells.end(), ""), cells.end());
      return cells;
    }

    /** Whether at least half of the cells of a @p line are numbers. */
    bool
    resembles_row(const std::string &line)
    {
      const Cells cells = filled_cells(line);
      return !cells.empty() && 2 * count_numbers(cells) >= cells.size();
    }

    /** The names in a @p title such as "; x y d" or "Columns: [x, y, d]". */
    Cells
    names_within(const std::string &title)
    {
      std::string text = trim(title.substr(title.find_first_of(":=") + 1));
      boost::trim_if(text, boost::is_any_of(" \t;*/$<>-'!."));
      if (text.find_first_of("([{") == 0)
        text = text.substr(1, text.find_last_of(")]}") - 1);
      return filled_cells(text);
    }

    /**
     * Reads a table line by line. Its first row of numbers decides the
     * separator and the columns.
     */
    class TableReader
    {
    public:
      TableReader(const std::string &file, TableLayout &layout)
        : layout(layout)
        , result{file}
      {
      }

      NumberTable
      read(const std::string &text)
      {
        TableLines lines(text);
        while (const std::optional<TableLine> line = lines.next())
          if (columns || starts_table(*line))
            read_line(*line);
        if (result.n_rows() == 0)
          throw input_error(result.file,
                            ": found no ",
                            layout.item,
                            "s. Each row needs ",
                            layout.expected_columns,
                            '.');
        settle_thousands();
        omissions.report(layout, result);
        return std::move(result);
      }

    private:
      using Marks = TableNumber::Marks;

      /** A number such as 1,250 or 1.250. */
      struct Doubt
      {
        std::size_t  place;
        Marks        marks;
        unsigned int line_number;
        std::string  text;
      };

      /** Whether @p line is the first row of numbers. If so, the layout follows
       * from that row and the titles above. */
      bool
      starts_table(const TableLine &line)
      {
        const Cells filled = filled_cells(line.text);
        if (const std::size_t n_numbers = count_numbers(filled);
            n_numbers >= 2 && !comment_in(line.text))
          {
            separator = find_separator(line.text);
            const Cells row =
              without_empty_end(split_row(line.text, separator));
            find_header(row);
            if (!columns &&
                (read_number(filled[0]) || n_numbers + 1 == filled.size()))
              take_without_header(row, line);
          }
        if (!columns && !filled.empty())
          titles.push_back(line);
        return columns.has_value();
      }

      /** The lowest title that names the columns of the first @p row is its
       * header. NumPy and MATLAB write the header as a comment. */
      void
      find_header(const Cells &row)
      {
        std::size_t n_above = titles.size();
        while (n_above > 0 && !take_header(titles[n_above - 1], row))
          --n_above;
        if (!columns)
          return;
        for (std::size_t t = 0; t < titles.size(); ++t)
          if (t + 1 < n_above)
            skip_title(titles[t]);
          else if (t >= n_above && comment_in(titles[t].text))
            read_line(titles[t]);
          else if (t >= n_above && trim(titles[t].text) != header)
            read_units(titles[t]);
      }

      /** Whether a @p title names the columns of a @p row. */
      bool
      take_header(const TableLine &title, const Cells &row)
      {
        const std::string text  = comment_in(title.text).value_or(title.text);
        const char        own   = find_separator(text);
        Cells             names = without_empty_end(split_row(text, own));

        // Blanks also separate the words of a sentence, or of one name.
        if (own != ' ' || names.size() == row.size())
          columns = layout.read_header(names, result.location(title.number));
        if (columns && names.size() != row.size())
          separator = own;
        if (!columns)
          {
            names = names_within(text);
            if (names.size() == row.size())
              columns =
                layout.read_header(names, result.location(title.number));
          }
        if (!columns)
          return false;

        header    = trim(title.text);
        n_columns = names.size();
        for (const std::size_t c : *columns)
          result.names.push_back(boost::replace_all_copy(names[c], "\n", " "));
        omissions.set_columns(names, *columns);
        return true;
      }

      /** A @p line between the header and the first row of numbers. */
      void
      read_units(const TableLine &line)
      {
        Cells cells = split_row(line.text, separator);
        if (!layout.read_units(cells, result.location(line.number)))
          throw input_error(result.location(line.number),
                            ": ",
                            quote(line.text),
                            " is neither a ",
                            layout.item,
                            " nor a row of units.");

        cells.resize(n_columns);

        // Text in the first column alone could be the name of a row.
        bool has_unit = false, has_number = false;
        for (const std::size_t c : *columns)
          if (const Cells words = words_of(cells[c]); !words.empty())
            {
              has_unit   = has_unit || c != columns->front();
              has_number = has_number || boost::is_digit()(words[0][0]);
            }
        if (has_number || (!has_unit && !words_of(line.text).empty()))
          return omissions.doubt_line(line,
                                      "skipped, since it is neither a " +
                                        layout.item + " nor a row of units.");
        for (std::size_t k = 0; k < columns->size(); ++k)
          if (const std::string &unit = cells[(*columns)[k]];
              !words_of(unit).empty())
            result.names[k] += unit.find_first_of("([") == 0 ?
                                 ' ' + unit :
                                 concatenate(" [", unit, ']');
      }

      void
      take_without_header(const Cells &row, const TableLine &line)
      {
        columns.emplace();
        n_columns = row.size();
        for (std::size_t c = 0; c < row.size(); ++c)
          if (!row[c].empty())
            columns->push_back(c);
        omissions.set_columns(Cells(n_columns), *columns);

        // A title that is as wide as the data may well say that they are
        // something else than they seem.
        for (const TableLine &title : titles)
          {
            const auto        comment = comment_in(title.text);
            const std::string text    = comment.value_or(title.text);
            const Cells       names   = filled_cells(text);
            const bool        is_sentence =
              find_separator(text) == ' ' && (comment || separator != ' ');
            const bool is_as_wide =
              names.size() == columns->size() && !read_number(names[0]);
            if ((is_as_wide && !is_sentence) || layout.contradicts(text))
              throw input_error(result.location(title.number),
                                ": cannot tell the columns from ",
                                quote(text),
                                ". Name them ",
                                layout.expected_columns,
                                " in one header row, or remove this line.");
            if (is_as_wide)
              omissions.doubt_line(title,
                                   "skipped, though it has a word for each "
                                   "column. A header has names such as " +
                                     layout.expected_columns + '.');
            else
              skip_title(title);
          }
        layout.take_without_header(columns->size(),
                                   result.location(line.number));
      }

      void
      skip_title(const TableLine &title)
      {
        if (resembles_row(comment_in(title.text).value_or(title.text)))
          omissions.doubt_line(title, "skipped, though it holds numbers.");
        else
          omissions.skip_text(title);
      }

      /** A @p line below the header: a row, a comment, or the header again. */
      void
      read_line(const TableLine &line)
      {
        if (trim(line.text) == header)
          return;
        const Cells cells = split_row(line.text, separator);
        if (!comment_in(line.text))
          return read_row(cells, line);

        // The name of a row may start with the mark of a comment.
        const bool is_row =
          cells.size() <= n_columns &&
          std::all_of(columns->begin(), columns->end(), [&](const auto c) {
            return c < cells.size() && read_number(cells[c]);
          });
        if (!is_row)
          return skip_title(line);
        if (boost::starts_with(trim(line.text), "#"))
          return omissions.doubt_line(line,
                                      "skipped as a comment. If it is a row, "
                                      "put its first cell in double quotes.");
        omissions.doubt_line(line,
                             "read as a row. If it is a comment, start it "
                             "with '#'.");
        read_row(cells, line);
      }

      void
      check_width(const Cells &cells, const TableLine &line)
      {
        const std::size_t width = without_empty_end(cells).size();
        if (width > n_columns ||
            width <= *std::max_element(columns->begin(), columns->end()) ||
            (separator == ' ' && width < n_columns))
          throw input_error(
            result.location(line.number),
            ": found ",
            width,
            " values where the table has ",
            n_columns,
            " columns.",
            separator == ',' && width > n_columns ?
              " Decimal commas need semicolons or tabs between the values." :
              "");
        if (cells.size() < n_columns)
          omissions.doubt_line(line,
                               "there are fewer cells than columns. The "
                               "missing ones are taken to be the last.");

        // Two stray quotes would make one cell of all rows between them.
        if (!boost::contains(line.text, "\n"))
          return;
        for (const std::string &cell : cells)
          if (count_numbers(split_row(cell.substr(0, cell.find('\n')),
                                      separator)) >= columns->size())
            omissions.doubt_line(line,
                                 "read as one row, though a cell in quotes "
                                 "seems to hold others.");
      }

      void
      read_row(const Cells &cells, const TableLine &line)
      {
        if (std::all_of(cells.begin(), cells.end(), [](const auto &cell) {
              return cell.empty();
            }))
          return;
        if (result.n_rows() > 0 && omissions.is_summary(cells))
          return omissions.doubt_line(line,
                                      "skipped as a summary of other rows.");
        check_width(cells, line);
        omissions.see_row(cells);
        for (const std::size_t column : *columns)
          {
            const std::string &cell   = cells[column];
            const auto         number = read_number(cell);
            if (!number)
              throw input_error(result.location(line.number),
                                ": ",
                                quote(cell),
                                " in column ",
                                column + 1,
                                " is not a finite number.");
            has_decimal_point =
              has_decimal_point || number->marks == Marks::point;
            has_decimal_comma =
              has_decimal_comma || number->marks == Marks::comma;
            if (number->marks == Marks::comma_or_thousands ||
                (number->marks == Marks::point_or_thousands &&
                 !has_decimal_point))
              doubts.push_back(
                {result.values.size(), number->marks, line.number, cell});
            result.values.push_back(number->value);
          }
        result.line_numbers.push_back(line.number);
      }

      /**
       * Decide each Doubt. The other numbers of the file tell which mark is the
       * decimal one.
       */
      void
      settle_thousands()
      {
        for (const Doubt &doubt : doubts)
          {
            const bool is_comma = doubt.marks == Marks::comma_or_thousands;

            // Users who separate with semicolons often group with points.
            if (!is_comma && separator == ';' && !has_decimal_point &&
                !has_decimal_comma)
              omissions.doubt_line({doubt.text, doubt.line_number},
                                   "the point is read as a decimal one, though "
                                   "it could separate thousands.");
            if (is_comma ? has_decimal_comma && !has_decimal_point :
                           has_decimal_point || !has_decimal_comma)
              continue;
            if (!is_comma || has_decimal_comma == has_decimal_point)
              throw input_error(result.location(doubt.line_number),
                                ": ",
                                quote(doubt.text),
                                " is ambiguous: its mark could be a decimal "
                                "one, or separate thousands. Save the numbers "
                                "with decimal points and without separators.");
            result.values[doubt.place] =
              to_number(boost::erase_all_copy(doubt.text, ",")).value();
          }
      }

      TableLayout &layout;

      /** The lines of text above the first row of numbers. */
      std::vector<TableLine> titles;

      std::string                             header;
      std::optional<std::vector<std::size_t>> columns;
      std::size_t                             n_columns = 0;
      char                                    separator = ' ';

      bool               has_decimal_point = false, has_decimal_comma = false;
      std::vector<Doubt> doubts;
      TableOmissions     omissions;
      NumberTable        result;
    };
  } // namespace

  NumberTable
  read_number_table(const std::string &text,
                    const std::string &file,
                    TableLayout       &layout)
  {
    return TableReader(file, layout).read(text);
  }
} // namespace Kerf
