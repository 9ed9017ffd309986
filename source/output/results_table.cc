#include <kerf/base/exceptions.h>
#include <kerf/base/text.h>
#include <kerf/output/results_table.h>

#include <deal.II/base/exceptions.h>

#include <boost/algorithm/string/replace.hpp>

#include <cmath>
#include <fstream>
#include <iomanip>

#include "output/files.h"

namespace Kerf
{
  namespace
  {
    constexpr const char *details_header = "row,quantity,value\n";

    /** Append to a file. A failure leaves no part of the @p content behind. */
    void
    append(const std::filesystem::path &path, const std::string &content)
    {
      std::error_code      failure;
      const std::uintmax_t size = std::filesystem::file_size(path, failure);
      try
        {
          write_file(path, std::ios::app, [&](std::ostream &out) {
            out << content;
          });
        }
      catch (const Error &)
        {
          if (!failure)
            std::filesystem::resize_file(path, size, failure);
          throw;
        }
    }

    /** The parts of a CSV @p text as they stand, with their quotes. */
    std::vector<std::string>
    raw_fields(const std::string &text, const char separator = ',')
    {
      std::vector<std::string> fields(1);
      bool                     is_quoted = false;
      for (const char c : text)
        {
          is_quoted = is_quoted != (c == '"');
          if (c == separator && !is_quoted)
            fields.emplace_back();
          else
            fields.back() += c;
        }
      return fields;
    }

    std::string
    unquoted(const std::string &field)
    {
      return field.size() >= 2 && field[0] == '"' ?
               boost::replace_all_copy(field.substr(1, field.size() - 2),
                                       "\"\"",
                                       "\"") :
               field;
    }

    /** The rows of a CSV @p text. A last one without its line end was cut off
     * as it was written, and is left out. */
    std::vector<std::string>
    whole_lines(const std::string &text)
    {
      std::vector<std::string> lines = raw_fields(text, '\n');
      lines.pop_back();
      lines.erase(std::remove(lines.begin(), lines.end(), ""), lines.end());
      return lines;
    }

    /** The whole_lines() of a file, or none if there is no such file. */
    std::vector<std::string>
    read_lines(const std::filesystem::path &path)
    {
      std::error_code ignored;
      return whole_lines(std::filesystem::exists(path, ignored) ?
                           read_text_file(path, 1024) :
                           "");
    }

    std::string
    format(const double value)
    {
      return std::isfinite(value) ? concatenate(std::setprecision(13), value) :
                                    "";
    }

    /** The lines of details.csv for the row of this @p number. */
    std::string
    format_details(const unsigned int number, const RunResults &results)
    {
      std::string lines;
      for (const auto &[name, value] : results.details)
        lines +=
          concatenate(number, ',', csv_field(name), ',', format(value), '\n');
      return lines;
    }

    bool
    holds_only(const std::filesystem::path &path, const std::string &content)
    {
      std::error_code ignored;
      return std::filesystem::file_size(path, ignored) == content.size() &&
             read_binary_file(path, 1024) == content;
    }

    /** Give the tables in a @p directory the next free number, as in
     * results.1.csv. With @p copies, they also keep their names. */
    void
    set_tables_aside(const std::filesystem::path &directory, const bool copies)
    {
      std::error_code failure;
      if (!std::filesystem::exists(directory / "results.csv", failure))
        return;
      unsigned int number = 1;
      while (std::filesystem::exists(directory /
                                       concatenate("results.", number, ".csv"),
                                     failure))
        ++number;

      // results.csv goes last, so that the number counts as free until both
      // tables have it.
      for (const char *const name : {"details", "results"})
        {
          const std::filesystem::path from =
                                        directory / concatenate(name, ".csv"),
                                      to =
                                        directory /
                                        concatenate(name, '.', number, ".csv");
          if (!std::filesystem::exists(from, failure))
            continue;
          if (copies)
            write_whole_file(to, read_binary_file(from, 1024));
          else if (std::filesystem::rename(from, to, failure); failure)
            throw failure_error(from.string(),
                                ": cannot move the earlier table aside: ",
                                failure.message(),
                                '.');
        }
    }
  } // namespace

  void
  check_writable(const std::filesystem::path &directory)
  {
    std::error_code failure;
    std::filesystem::create_directories(directory, failure);
    const std::filesystem::path probe = directory / ".kerf-probe";
    if (!failure && !std::ofstream(probe))
      failure = std::error_code(errno, std::generic_category());
    if (failure)
      throw input_error("Output/Directory: cannot write to '",
                        directory.string(),
                        "': ",
                        failure.message(),
                        '.');
    std::filesystem::remove(probe, failure);
  }

  void
  write_whole_file(const std::filesystem::path &path,
                   const std::string           &content)
  {
    replace_file(path, [&](std::ostream &out) { out << content; });
  }

  std::string
  csv_field(const std::string &text)
  {
    const bool looks_like_formula =
      text.find_first_of("=+-@") == 0 && !to_number(text);
    std::string field = looks_like_formula ? "'" + text : text;
    if (field.find_first_of(",;\"\t\n") == std::string::npos)
      return field;
    return '"' + boost::replace_all_copy(field, "\"", "\"\"") + '"';
  }

  ResultsTable::ResultsTable(std::filesystem::path    directory,
                             std::vector<std::string> swept,
                             std::vector<std::string> columns,
                             const bool               keep_rows)
    : directory(std::move(directory))
    , swept(std::move(swept))
    , columns(std::move(columns))
  {
    if (keep_rows)
      read_rows();
    if (!kept_rows.empty())
      read_details();
    n_rows = kept_rows.size();
  }

  void
  ResultsTable::read_rows()
  {
    const std::vector<std::string> lines =
      read_lines(directory / "results.csv");
    if (lines.empty())
      return;
    std::vector<std::string> stored = raw_fields(lines[0]);
    std::transform(stored.begin(), stored.end(), stored.begin(), unquoted);
    std::map<std::string, std::size_t> places;
    for (std::size_t c = 0; c < stored.size(); ++c)
      places.emplace(canonical(stored[c]), c);
    const auto stored_place = [&](const std::string &name) {
      const auto place =
        places.find(canonical(decode_text(unquoted(csv_field(name)), name)));
      return place == places.end() ? std::nullopt :
                                     std::optional(place->second);
    };
    if (stored_place("dofs") != swept.size() ||
        !std::all_of(swept.begin(), swept.end(), stored_place))
      return;

    // The stored table may lack columns, or have others, which stay.
    std::set<std::size_t> known;
    for (const std::string &name : columns)
      known.insert(stored_place(name).value_or(stored.size()));
    for (std::size_t c = swept.size(); c < stored.size(); ++c)
      if (known.count(c) == 0 && !find_name(stored[c], columns))
        columns.push_back(stored[c]);
    for (std::size_t l = 1; l < lines.size(); ++l)
      {
        const std::vector<std::string> old_fields = raw_fields(lines[l]);
        if (old_fields.size() != stored.size())
          {
            if (l + 1 == lines.size() && old_fields.size() < stored.size())
              break; // interrupted as it was written
            throw input_error("Cannot resume: row ",
                              l,
                              " of ",
                              (directory / "results.csv").string(),
                              " has ",
                              old_fields.size(),
                              " fields for ",
                              stored.size(),
                              " columns.");
          }
        std::vector<std::string> fields;
        for (const auto *const names : {&swept, &columns})
          for (const std::string &name : *names)
            {
              const auto place = stored_place(name);
              fields.push_back(place ? old_fields[*place] : "");
            }
        kept_rows.push_back(join(fields, ","));
      }
  }

  void
  ResultsTable::read_details()
  {
    // The details of a row are written first, and may be there without it.
    kept_details.resize(kept_rows.size());
    for (const std::string &line : read_lines(directory / "details.csv"))
      if (const auto row = to_number(unquoted(raw_fields(line)[0]));
          row && *row >= 1 && *row <= static_cast<double>(kept_rows.size()))
        kept_details[static_cast<std::size_t>(*row) - 1] += line + '\n';
  }

  void
  ResultsTable::write_kept_rows() const
  {
    std::string results = header() + '\n';
    for (const std::string &row : kept_rows)
      results += row + '\n';
    write_whole_file(directory / "details.csv",
                     details_header + join(kept_details, ""));
    write_whole_file(directory / "results.csv", results);
  }

  RunResults
  ResultsTable::kept_row(const unsigned int row) const
  {
    const std::vector<std::string> fields = raw_fields(kept_rows.at(row));
    RunResults                     results;
    for (std::size_t c = 0; c < columns.size(); ++c)
      if (const std::string field = unquoted(fields[swept.size() + c]);
          columns[c] == "converged")
        results.columns[columns[c]] = canonical(field) == "true" ? 1 : 0;
      else if (const auto number = to_number(field))
        results.columns[columns[c]] = *number;
    for (const std::string &line : whole_lines(kept_details[row]))
      if (const std::vector<std::string> detail = raw_fields(line);
          detail.size() == 3)
        results.details.emplace_back(
          unquoted(detail[1]),
          to_number(unquoted(detail[2])).value_or(std::nan("")));
    return results;
  }

  std::vector<std::string>
  ResultsTable::kept_swept_values(const unsigned int row) const
  {
    std::vector<std::string> values = raw_fields(kept_rows.at(row));
    values.resize(swept.size());
    std::transform(values.begin(), values.end(), values.begin(), unquoted);
    return values;
  }

  bool
  ResultsTable::has_kept_failure() const
  {
    for (unsigned int row = 0; row < n_kept_rows(); ++row)
      if (kept_row(row).columns.at("converged") == 0)
        return true;
    return false;
  }

  std::string
  ResultsTable::header() const
  {
    std::vector<std::string> fields;
    for (const auto *const names : {&swept, &columns})
      for (const std::string &name : *names)
        fields.push_back(csv_field(name));
    return join(fields, ",");
  }

  std::string
  ResultsTable::format_row(const std::vector<std::string> &swept_values,
                           const RunResults               &results) const
  {
    std::vector<std::string> fields(swept_values.size());
    std::transform(swept_values.begin(),
                   swept_values.end(),
                   fields.begin(),
                   csv_field);
    for (const std::string &column : columns)
      if (const auto entry = results.columns.find(column);
          column == "converged")
        fields.emplace_back(
          entry != results.columns.end() && entry->second != 0 ? "true" :
                                                                 "false");
      else
        fields.push_back(
          entry != results.columns.end() ? format(entry->second) : "");
    return join(fields, ",");
  }

  void
  ResultsTable::open()
  {
    if (is_open)
      return;

    // A call that was stopped before its first row has left nothing to keep.
    if (kept_rows.empty() &&
        !holds_only(directory / "results.csv", header() + '\n'))
      set_tables_aside(directory, false);
    write_kept_rows();
    is_open = true;
  }

  void
  ResultsTable::add_row(const std::vector<std::string> &swept_values,
                        const RunResults               &results)
  {
    open();
    ++n_rows;
    append(directory / "details.csv", format_details(n_rows, results));
    append(directory / "results.csv", format_row(swept_values, results) + '\n');
  }

  void
  ResultsTable::replace_row(const unsigned int              row,
                            const std::vector<std::string> &swept_values,
                            const RunResults               &results)
  {
    AssertIndexRange(row, kept_rows.size());
    AssertDimension(n_rows, kept_rows.size());
    if (kept_row(row).columns["converged"] != 0 &&
        !std::exchange(has_copy, true))
      set_tables_aside(directory, true);
    kept_rows[row]    = format_row(swept_values, results);
    kept_details[row] = format_details(row + 1, results);
    write_kept_rows();
    is_open = true;
  }
} // namespace Kerf
