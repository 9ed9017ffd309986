#include <kerf/base/exceptions.h>
#include <kerf/base/text.h>
#include <kerf/output/results_table.h>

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

    void
    append(const std::filesystem::path &path, const std::string &content)
    {
      write_file(path, std::ios::app, [&](std::ostream &out) {
        out << content;
      });
    }

    /** The fields of a line as they stand, with their quotes. */
    std::vector<std::string>
    raw_fields(const std::string &line)
    {
      std::vector<std::string> fields(1);
      bool                     is_quoted = false;
      for (const char c : line)
        {
          is_quoted = is_quoted != (c == '"');
          if (c == ',' && !is_quoted)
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

    /** None if there is no such file. */
    std::vector<std::string>
    read_lines(const std::filesystem::path &path)
    {
      std::vector<std::string> lines;
      std::error_code          ignored;
      if (std::filesystem::exists(path, ignored))
        {
          std::istringstream in(read_text_file(path, 1024));
          for (std::string line; std::getline(in, line);)
            if (!line.empty())
              lines.push_back(line);
        }
      return lines;
    }

    std::string
    format(const double value)
    {
      return std::isfinite(value) ? concatenate(std::setprecision(13), value) :
                                    "";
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
    const auto stored_place = [&](const std::string &name) {
      return find_name(unquoted(csv_field(name)), stored);
    };
    if (stored_place("dofs") != swept.size() ||
        !std::all_of(swept.begin(), swept.end(), stored_place))
      return;

    // The stored table may lack columns, or have others, which stay.
    for (std::size_t c = swept.size(); c < stored.size(); ++c)
      if (!find_name(stored[c], columns))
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
  ResultsTable::continue_files()
  {
    // The details of a row are written first, and may be there without it.
    std::string details = details_header;
    for (const std::string &line : read_lines(directory / "details.csv"))
      if (const auto row = to_number(unquoted(raw_fields(line)[0]));
          row && *row <= static_cast<double>(kept_rows.size()))
        details += line + '\n';
    write_whole_file(directory / "details.csv", details);
    write_whole_file(directory / "results.csv",
                     header() + '\n' + join(kept_rows, "\n") + '\n');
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
    return results;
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

  void
  ResultsTable::start_files()
  {
    std::error_code ignored;
    if (std::filesystem::exists(directory / "results.csv", ignored))
      {
        unsigned int number = 1;
        while (std::filesystem::exists(
          directory / concatenate("results.", number, ".csv"), ignored))
          ++number;
        for (const char *const name : {"results", "details"})
          std::filesystem::rename(directory / concatenate(name, ".csv"),
                                  directory /
                                    concatenate(name, '.', number, ".csv"),
                                  ignored);
      }
    write_whole_file(directory / "results.csv", header() + '\n');
    write_whole_file(directory / "details.csv", details_header);
  }

  void
  ResultsTable::add_row(const std::vector<std::string> &swept_values,
                        const RunResults               &results)
  {
    if (n_rows == 0)
      start_files();
    else if (n_rows == kept_rows.size())
      continue_files();
    ++n_rows;

    std::string details;
    for (const auto &[name, value] : results.details)
      details +=
        concatenate(n_rows, ',', csv_field(name), ',', format(value), '\n');
    append(directory / "details.csv", details);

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
    append(directory / "results.csv", join(fields, ",") + '\n');
  }
} // namespace Kerf
