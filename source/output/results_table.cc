#include <kerf/base/exceptions.h>
#include <kerf/input/text.h>
#include <kerf/output/results_table.h>

#include <boost/algorithm/string/replace.hpp>

#include <cerrno>
#include <cmath>
#include <cstring>
#include <fstream>
#include <iomanip>

namespace Kerf
{
  namespace
  {
    void
    write(const std::filesystem::path &path,
          const std::string           &content,
          const std::ios::openmode     mode)
    {
      std::ofstream out(path, mode | std::ios::binary);

      out << content;
      out.close();
      if (!out)
        throw Error(ExitStatus::failure,
                    concatenate(path.string(),
                                ": cannot write the file: ",
                                std::strerror(errno),
                                '.'));
    }

    std::string
    format(const double value)
    {
      return std::isfinite(value) ? concatenate(std::setprecision(13), value) :
                                    "";
    }
  } // namespace

  std::vector<std::string>
  result_columns(const std::vector<std::string> &materials,
                 const unsigned int              dim)
  {
    std::vector<std::string> columns = {"dofs",
                                        "cells",
                                        "cut_cells",
                                        "levels",
                                        "iterations",
                                        "converged",
                                        "convergence_rate",
                                        "true_residual",
                                        "l2_error",
                                        "h1_error",
                                        "energy_error",
                                        "condition_number"};
    for (const std::string &name : materials)
      columns.push_back("volume_" + name);
    for (unsigned int d = 0; d < dim; ++d)
      for (unsigned int e = 0; e < dim; ++e)
        columns.push_back(concatenate("k_", "xyz"[d], "xyz"[e]));
    columns.insert(columns.end(),
                   {"time_mesh",
                    "time_assembly",
                    "time_solver_setup",
                    "time_solve",
                    "time_total",
                    "peak_memory_mb"});
    return columns;
  }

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
    const std::filesystem::path partial = path.string() + ".partial";
    write(partial, content, std::ios::trunc);
    std::error_code failure;
    std::filesystem::rename(partial, path, failure);
    if (failure)
      throw Error(ExitStatus::failure,
                  concatenate(path.string(),
                              ": cannot write the file: ",
                              failure.message(),
                              '.'));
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
    std::ifstream in(this->directory / "results.csv");
    std::string   line;
    if (keep_rows && std::getline(in, line) && line == header())
      while (std::getline(in, line))
        kept_rows.push_back(line);
    n_rows = kept_rows.size();
  }

  bool
  ResultsTable::has_kept_failure() const
  {
    const std::size_t column =
      swept.size() + find_name("converged", columns).value();
    return std::any_of(
      kept_rows.begin(), kept_rows.end(), [&](const std::string &row) {
        const std::vector<std::string> fields = split(row, ",");
        return fields.size() <= column || fields[column] != "true";
      });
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
    write_whole_file(directory / "details.csv", "row,quantity,value\n");
  }

  void
  ResultsTable::add_row(const std::vector<std::string> &swept_values,
                        const RunResults               &results)
  {
    if (n_rows++ == 0)
      start_files();

    std::string details;
    for (const auto &[name, value] : results.details)
      details +=
        concatenate(n_rows, ',', csv_field(name), ',', format(value), '\n');
    write(directory / "details.csv", details, std::ios::app);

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
    write(directory / "results.csv", join(fields, ",") + '\n', std::ios::app);
  }
} // namespace Kerf
