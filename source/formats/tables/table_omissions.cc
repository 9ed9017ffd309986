#include "formats/tables/table_omissions.h"

#include <kerf/base/text.h>

#include <boost/algorithm/string.hpp>

#include <algorithm>
#include <cmath>
#include <regex>

#include "formats/length_units.h"

namespace Kerf
{
  namespace
  {
    bool
    has_word_starting_with(const std::string              &text,
                           const std::vector<std::string> &stems)
    {
      for (const std::string &word : words_of(text))
        for (const std::string &stem : stems)
          if (boost::starts_with(word, stem))
            return true;
      return false;
    }

    bool
    names_a_shape(const std::string &text)
    {
      static const std::vector<std::string> stems =
        words_of("capsul cone cube cubo cylind ellip fiber fibre flake hollow "
                 "needle plate polyg polyh rod shell spherocyl spheroid square "
                 "superquad tube");
      return has_word_starting_with(text, stems);
    }

    bool
    may_bear_on_numbers(const std::string &text)
    {
      static const std::vector<std::string>
        stems = words_of(
          "angle angstr axes axis bound box col conduct coord degree diam "
          "direction divid domain durchm einheit euler factor flip format half "
          "height length micro milli mirror multipl nano normali offset order "
          "orient origin percent period pixel quat radi rayon relative resist "
          "resol "
          "rotat scal semi shape shift size spacing spalte swap tensor thick "
          "transpos "
          "unit voigt voxel width zoom"),
        symbols = words_of("x y z r d k dia rad px xyz xyzr xyzd zyx xx yy kx "
                           "ky kxx kyy k11 mk mw \u00F8 \u00D8 \u2300");
      const std::vector<std::string> words = words_of(text);
      return names_a_shape(text) || has_word_starting_with(text, stems) ||
             std::any_of(words.begin(), words.end(), [](const auto &word) {
               // A unit may stand right after its number, as in "5mm".
               const std::size_t n_digits =
                 std::min(word.find_first_not_of("0123456789"), word.size());
               return metres_per(word.substr(n_digits)) ||
                      std::count(symbols.begin(), symbols.end(), word) > 0;
             });
    }

    bool
    ends_with_sums(const NumberTable &table)
    {
      // Two columns, as in the rows 1 1, 2 2 and 3 3, may add up by chance.
      if (table.n_rows() < 3 || table.values.size() < 3 * table.n_rows())
        return false;
      const std::size_t last = table.n_rows() - 1;
      for (std::size_t c = 0; c < table.values.size() / table.n_rows(); ++c)
        {
          double sum = 0;
          for (std::size_t r = 0; r < last; ++r)
            sum += table.row(r)[c];

          // A spreadsheet saves the digits that it shows.
          if (std::abs(sum - table.row(last)[c]) > 1e-3 * std::abs(sum))
            return false;
        }
      return true;
    }
  } // namespace

  void
  TableOmissions::Lines::add(const TableLine &line)
  {
    constexpr std::size_t max_listed = 5;
    if (++count <= max_listed)
      first.push_back(
        concatenate("line ",
                    line.number,
                    " (",
                    quote(boost::replace_all_copy(trim(line.text), "\n", " ")),
                    ')'));
  }

  std::string
  TableOmissions::Lines::describe() const
  {
    return join(first, ", ") +
           (count > first.size() ?
              concatenate(" and ", count - first.size(), " more") :
              "");
  }

  void
  TableOmissions::set_columns(const std::vector<std::string> &names,
                              const std::vector<std::size_t> &used)
  {
    for (std::size_t c = 0; c < names.size(); ++c)
      if (std::count(used.begin(), used.end(), c) == 0)
        columns.push_back({c, names[c]});
  }

  void
  TableOmissions::see_row(const std::vector<std::string> &cells)
  {
    constexpr std::size_t max_texts = 100;
    for (Column &column : columns)
      if (column.place < cells.size() && !cells[column.place].empty())
        {
          column.has_values = true;
          if (column.texts.size() < max_texts &&
              !to_number(cells[column.place]))
            column.texts.insert(cells[column.place]);
        }
  }

  bool
  TableOmissions::is_summary(const std::vector<std::string> &cells) const
  {
    static const std::regex summary(
      "((grand |sub-?)?totals?|sum|summe|gesamt|mean|average|mittelwert):?",
      std::regex::icase);
    constexpr std::size_t longest = 12;
    return std::any_of(columns.begin(),
                       columns.end(),
                       [&](const Column &column) {
                         const std::size_t c = column.place;
                         return c < cells.size() &&
                                cells[c].size() <= longest &&
                                boost::is_alpha()(cells[c][0]) &&
                                std::regex_match(cells[c], summary);
                       });
  }

  void
  TableOmissions::skip_text(const TableLine &line)
  {
    if (may_bear_on_numbers(line.text))
      doubt_line(line,
                 "skipped, though it may bear on a shape, a size, a unit or "
                 "the axes. Check that the table is read as it is meant.");
    else if (std::any_of(line.text.begin(), line.text.end(), boost::is_alnum()))
      plain_lines.add(line);
  }

  void
  TableOmissions::doubt_line(const TableLine &line, const std::string &doubt)
  {
    lines_by_doubt[doubt].add(line);
  }

  void
  TableOmissions::report(const TableLayout &layout, NumberTable &table) const
  {
    std::vector<std::string> harmless, doubtful;
    for (const Column &column : columns)
      {
        if (!column.has_values)
          continue;
        const std::string name = column.name.empty() ?
                                   concatenate("number ", column.place + 1) :
                                   quote(column.name);
        const auto        shape =
          std::find_if(column.texts.begin(), column.texts.end(), names_a_shape);

        // A first column without a name is the index of pandas or R.
        const bool is_index =
          column.name.empty() && column.place == 0 && !table.names.empty();
        if (!is_index && !layout.is_harmless(quantity_of(column.name)))
          doubtful.push_back(name);
        else if (shape != column.texts.end() && layout.is_round())
          doubtful.push_back(concatenate(name, " (with ", quote(*shape), ')'));
        else
          harmless.push_back(name);
      }

    if (!doubtful.empty())
      table.warnings.push_back(
        table.file + ": the column(s) " + join(doubtful, ", ") +
        " are not used, though they may bear on a shape, a size, a unit or the "
        "axes. " +
        layout.advice());
    if (ends_with_sums(table))
      table.warnings.push_back(
        concatenate(table.location(table.line_numbers.back()),
                    ": read as a ",
                    layout.item,
                    ", though it holds the sums of the rows above."));
    for (const auto &[doubt, lines] : lines_by_doubt)
      table.warnings.push_back(
        concatenate(table.file, ", ", lines.describe(), ": ", doubt));
    if (!harmless.empty())
      table.notes.push_back(table.file + ": the column(s) " +
                            join(harmless, ", ") + " are not needed.");
    if (plain_lines.count > 0)
      table.notes.push_back(table.file + ", " + plain_lines.describe() +
                            ": skipped as text.");
  }
} // namespace Kerf
