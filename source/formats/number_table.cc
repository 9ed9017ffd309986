#include "formats/number_table.h"

#include <kerf/base/text.h>

#include <boost/algorithm/string.hpp>

#include <regex>

namespace Kerf
{
  namespace
  {
    /** The separator of a line. Commas come late, since they may be decimal
     * marks. */
    char
    find_separator(const std::string &line)
    {
      const std::string inner = trim(line);
      for (const char separator : {';', '\t', '|', ','})
        if (split(inner, std::string(1, separator)).size() > 1)
          return separator;
      return ' ';
    }

    std::vector<std::string>
    split_row(const std::string &line, const char separator)
    {
      std::vector<std::string> cells = split(line, std::string(1, separator));
      if (separator == ' ')
        {
          // A unit in brackets belongs to the name before it.
          std::vector<std::string> words;
          for (const std::string &cell : cells)
            if (cell.find_first_of("([") == 0 && !words.empty() &&
                words.back().find_first_of("([") == std::string::npos)
              words.back() += cell;
            else if (!cell.empty())
              words.push_back(cell);
          return words;
        }
      while (!cells.empty() && cells.back().empty())
        cells.pop_back();
      return cells;
    }

    /** What the commas and points in a number say about the decimal mark. */
    enum class Marks
    {
      none,
      point,
      comma,
      comma_or_thousands,
      point_or_thousands
    };

    struct Number
    {
      double value;
      Marks  marks;
    };

    /** In the two doubtful cases, the mark is taken for a decimal one. */
    std::optional<Number>
    read_number(std::string cell)
    {
      static const std::regex comma_groups(
        R"([+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?)"),
        point_groups(R"([+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?)");
      const auto n_commas          = std::count(cell.begin(), cell.end(), ','),
                 n_points          = std::count(cell.begin(), cell.end(), '.');
      const std::size_t first_mark = cell.find_first_of(",.");
      Marks             marks      = n_commas > 0 ? Marks::comma :
                                                    (n_points > 0 ? Marks::point : Marks::none);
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
      return value ? std::optional(Number{*value, marks}) : std::nullopt;
    }

    bool
    is_number(const std::string &cell)
    {
      return read_number(cell).has_value();
    }

    /** A spreadsheet's error value, such as #DIV/0! or #N/A, must not hide its
     * row. */
    bool
    starts_comment(const std::string &line)
    {
      static const std::regex error_value("#([A-Z/0]+[!?]|N/A|NV|#+)[,;\t|].*");
      return boost::starts_with(line, "#") &&
             !std::regex_match(line.substr(0, 20), error_value);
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
        std::istringstream in(text);
        for (std::string line; std::getline(in, line);)
          {
            ++line_number;
            if (!columns && !starts_table(line))
              continue;
            if (!starts_comment(trim(line)) && trim(line) != header)
              read_row(split_row(line, separator));
          }
        if (result.n_rows() == 0)
          throw input_error(result.file,
                            ": found no ",
                            layout.item,
                            "s. Each row needs ",
                            layout.expected_columns,
                            '.');
        settle_thousands();
        return std::move(result);
      }

    private:
      /** A line of text above the table. */
      struct Title
      {
        std::string text, location;
        bool        is_comment;
      };

      /** A number such as 1,250 or 1.250. */
      struct Doubt
      {
        std::size_t  place;
        Marks        marks;
        unsigned int line_number;
        std::string  text;
      };

      std::string
      location() const
      {
        return concatenate(result.file, ", line ", line_number);
      }

      /** Whether @p line is the first row of numbers. If so, the layout follows
       * from it and the lines above. */
      bool
      starts_table(const std::string &line)
      {
        if (starts_comment(trim(line)))
          {
            titles.push_back({trim(trim(line).substr(1)), location(), true});
            return false;
          }
        separator                            = find_separator(line);
        const std::vector<std::string> cells = split_row(line, separator);
        const auto                     first =
          std::find_if(cells.begin(), cells.end(), [](const std::string &cell) {
            return !cell.empty();
          });
        const auto n_numbers =
          std::count_if(cells.begin(), cells.end(), is_number);
        if (n_numbers >= 2)
          {
            find_header(cells);
            if (!columns &&
                (is_number(*first) || n_numbers + 1 == cells.end() - first))
              take_without_header(cells);
          }
        if (!columns && first != cells.end())
          titles.push_back({line, location(), false});
        return columns.has_value();
      }

      /** The lowest title that names the columns of the first @p row is its
       * header. NumPy writes it as a comment. */
      void
      find_header(const std::vector<std::string> &row)
      {
        for (auto title = titles.rbegin(); title != titles.rend() && !columns;
             ++title)
          {
            const std::vector<std::string> names =
              split_row(title->text, find_separator(title->text));

            // Blanks also separate the words of a sentence, or of one name.
            const bool has_blanks = find_separator(title->text) == ' ';
            if (names.size() != row.size() && has_blanks)
              continue;
            columns = layout.read_header(names, title->location);
            if (!columns)
              continue;

            header    = trim(title->text);
            n_columns = names.size();
            if (!has_blanks)
              separator = find_separator(title->text);
            for (auto below = title.base(); below != titles.end(); ++below)
              if (!below->is_comment &&
                  !layout.read_units(split_row(below->text, separator),
                                     below->location))
                throw input_error(below->location,
                                  ": ",
                                  quote(below->text),
                                  " is neither a ",
                                  layout.item,
                                  " nor a row of units.");
          }
      }

      void
      take_without_header(const std::vector<std::string> &row)
      {
        columns.emplace();
        n_columns = row.size();
        for (std::size_t c = 0; c < row.size(); ++c)
          if (!row[c].empty())
            columns->push_back(c);
        const std::size_t width = columns->size();

        // A title that is as wide as the data may well say that they are
        // something else than they seem.
        for (const Title &title : titles)
          {
            const char               own   = find_separator(title.text);
            std::vector<std::string> names = split_row(title.text, own);
            names.erase(std::remove(names.begin(), names.end(), ""),
                        names.end());
            const bool is_sentence =
              own == ' ' && (title.is_comment || separator != ' ');
            if ((names.size() == width && !is_sentence &&
                 !is_number(names[0])) ||
                layout.contradicts(title.text))
              throw input_error(title.location,
                                ": cannot tell the columns from ",
                                quote(title.text),
                                ". Name them ",
                                layout.expected_columns,
                                " in one header row, or remove this line.");
          }
        layout.take_without_header(width, location());
      }

      void
      read_row(const std::vector<std::string> &cells)
      {
        if (cells.empty())
          return;
        const auto &positions = *columns;
        if (cells.size() > n_columns ||
            cells.size() <=
              *std::max_element(positions.begin(), positions.end()) ||
            (separator == ' ' && cells.size() < n_columns))
          throw input_error(
            location(),
            ": found ",
            cells.size(),
            " values where the table has ",
            n_columns,
            " columns.",
            separator == ',' && cells.size() > n_columns ?
              " Decimal commas need semicolons or tabs between the values." :
              "");

        for (const std::size_t column : positions)
          {
            const std::string &cell   = cells[column];
            const auto         number = read_number(cell);
            if (!number)
              throw input_error(location(),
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
                {result.values.size(), number->marks, line_number, cell});
            result.values.push_back(number->value);
          }
        result.line_numbers.push_back(line_number);
      }

      /** The other numbers of the file tell which mark is the decimal one. */
      void
      settle_thousands()
      {
        for (const Doubt &doubt : doubts)
          {
            const bool is_comma = doubt.marks == Marks::comma_or_thousands;
            if (is_comma ? has_decimal_comma && !has_decimal_point :
                           has_decimal_point || !has_decimal_comma)
              continue;
            if (!is_comma || has_decimal_comma == has_decimal_point)
              throw input_error(result.file,
                                ", line ",
                                doubt.line_number,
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
      unsigned int line_number = 0;

      std::vector<Title>                      titles;
      std::string                             header;
      std::optional<std::vector<std::size_t>> columns;
      std::size_t                             n_columns = 0;
      char                                    separator = ' ';

      bool               has_decimal_point = false, has_decimal_comma = false;
      std::vector<Doubt> doubts;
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
