#include "run/stored_run.h"

#include <kerf/base/text.h>

#include <algorithm>

#include "input/input_files.h"
#include "model/backend_kind.h"
#include "output/files.h"

namespace Kerf
{
  namespace
  {
    /** Such as "1 to 3, 5". */
    std::string
    describe_numbers(const std::vector<unsigned int> &numbers)
    {
      std::vector<std::string> ranges;
      for (std::size_t first = 0, last = 0; first < numbers.size();
           first = ++last)
        {
          while (last + 1 < numbers.size() &&
                 numbers[last + 1] == numbers[last] + 1)
            ++last;
          ranges.push_back(
            first == last ? concatenate(numbers[first]) :
                            concatenate(numbers[first], " to ", numbers[last]));
        }
      return join(ranges, ", ");
    }

    /**
     * Settings::meanings() without the paths of input files, which count by
     * their contents, wherever they lie.
     */
    std::map<std::string, std::string>
    meanings_without_files(std::vector<Entry> entries)
    {
      // The root folder stands for each file, since a path must exist.
      const Settings settings(entries);
      const auto     files = file_settings(settings);
      for (Entry &entry : entries)
        if (files.count(file_setting_key(settings.full_name(entry))) > 0)
          entry.value = "/";
      return Settings(entries).meanings();
    }

    /** The name of a file or a folder, after any link to it. */
    std::filesystem::path
    last_name(const std::filesystem::path &path)
    {
      std::error_code             ignored;
      const std::filesystem::path real =
        std::filesystem::weakly_canonical(path, ignored);
      return (real.has_filename() ? real : real.parent_path()).filename();
    }

    std::string
    other_parameters(const std::string &name, const RunFiles &files)
    {
      return concatenate("other parameters (",
                         quote(name),
                         " differs from that in ",
                         files.parameters().filename().string(),
                         ')');
    }

    std::string
    other_input(const FileSetting &file)
    {
      return concatenate("other input (",
                         file.setting.origin(),
                         ": the content of ",
                         quote(file.setting.text()),
                         " has changed)");
    }
  } // namespace

  std::string
  revision_warning(const double                     revision,
                   const std::vector<unsigned int> &numbers,
                   const std::filesystem::path     &directory)
  {
    return concatenate(
      "Row(s) ",
      describe_numbers(numbers),
      " of ",
      (directory / "results.csv").string(),
      revision > results_revision ?
        " come from a later Kerf, which has corrected results of this one." :
        " come from an earlier Kerf. This release corrects k_error and the "
        "bounds, the volume correction of small particles, unions of STL "
        "bodies, junctions in the backend 'hp', finite volumes with curved "
        "resistances, and the units, axes and columns of input files. The "
        "earlier Kerf also kept no checksums, so a changed input file would go "
        "unnoticed.",
      " These rows stay as they are. To compute them again, run without "
      "--resume.");
  }

  std::string
  run_fingerprint(const Settings &settings,
                  const RunFiles &files,
                  InputChecksums &checksums)
  {
    // The defaults are left out, since a later release may have more of them.
    auto meanings = meanings_without_files(
      read_parameter_text(settings.print(), files.parameters()));
    const auto defaults = Settings({}).meanings();
    meanings.erase("output/directory");
    meanings.erase("output/report");
    std::vector<std::string> lines;
    for (const auto &[name, meaning] : meanings)
      if (defaults.count(name) == 0 || defaults.at(name) != meaning)
        lines.push_back(concatenate(name, '=', meaning));
    for (const auto &[name, checksum] : checksums.of(settings))
      lines.push_back(concatenate(name, '=', checksum));
    return text_checksum(join(lines, "\n"));
  }

  StoredRun::StoredRun(RunFiles            run_files,
                       const ResultsTable &table,
                       const unsigned int  row)
    : results(table.kept_row(row))
    , files(std::move(run_files))
    , swept_values(table.kept_swept_values(row))
    , record(RunRecord::read(files.parameters()))
  {
  }

  std::optional<double>
  StoredRun::revision() const
  {
    for (const auto &[quantity, value] : results.details)
      if (quantity == revision_quantity)
        return value;
    return {};
  }

  Error
  StoredRun::refusal(const std::string &cause) const
  {
    return input_error("Cannot resume: the results in '",
                       files.parameters().parent_path().string(),
                       "' come from ",
                       cause,
                       ". Run without --resume, or use another "
                       "Output/Directory.");
  }

  std::optional<std::string>
  StoredRun::find_lack(const Settings &settings,
                       InputCache     &cache,
                       InputChecksums &checksums) const
  {
    if (std::error_code ignored;
        !std::filesystem::exists(files.parameters(), ignored) ||
        (revision() && !record))
      return files.parameters().filename().string() +
             " is missing or incomplete";
    if (record && !record->is_final)
      return "it has failed";

    std::vector<Entry>      entries;
    std::optional<Settings> saved;
    try
      {
        entries = read_parameter_file(files.parameters());
        saved.emplace(entries);
      }
    catch (const Error &error)
      {
        throw refusal(concatenate("other parameters (", error.what(), ')'));
      }

    const Parameters parameters(settings, cache);
    check_parameters(entries, settings, parameters);
    if (record)
      check_inputs(settings, checksums);
    else
      check_unrecorded_inputs(*saved, settings, checksums);
    return find_lost_file(parameters);
  }

  void
  StoredRun::check_parameters(const std::vector<Entry> &saved,
                              const Settings           &settings,
                              const Parameters         &parameters) const
  {
    // Both sides have been through a parameter file. What an earlier release
    // did not know gets its default.
    auto before = meanings_without_files(saved);
    auto now    = meanings_without_files(
      read_parameter_text(settings.print(), files.parameters()));

    // An unset voxel size is 1, unless the image has its own. An unset
    // tolerance is 1e-10, unless the solver stops on the conductivity.
    const auto &image      = parameters.image;
    const auto  meaning_of = [](const std::string &name,
                               const std::string &value) {
      return *Settings({parse_setting(name + " = " + value, "")})
                .meanings()
                .find(canonical(name));
    };
    for (auto *const meanings : {&before, &now})
      {
        meanings->erase("output/directory");
        meanings->erase("output/report");
        if (!parameters.discretization.backend_kind()
               .traits()
               .fills_whole_cells)
          meanings->insert(meaning_of("Solver/Tolerance", "1e-10"));
        if (!image || !image->voxel_size ||
            *image->voxel_size == std::array<double, 3>{{1, 1, 1}})
          meanings->insert(meaning_of("Image/Voxel size", "1"));
      }

    std::vector<std::pair<std::string, std::string>> differences;
    std::set_symmetric_difference(before.begin(),
                                  before.end(),
                                  now.begin(),
                                  now.end(),
                                  std::back_inserter(differences));
    if (!differences.empty())
      throw refusal(other_parameters(differences[0].first, files));
  }

  void
  StoredRun::check_inputs(const Settings &settings,
                          InputChecksums &checksums) const
  {
    for (const auto &[name, file] : file_settings(settings))
      if (const auto stored = record->inputs.find(name);
          stored == record->inputs.end() ||
          stored->second != checksums.of(file))
        throw refusal(other_input(file));
      else if (stored->second.find(InputChecksums::of_pipe) !=
               std::string::npos)
        throw refusal(concatenate("input from a pipe (",
                                  file.setting.origin(),
                                  "), which cannot be compared"));
  }

  void
  StoredRun::check_unrecorded_inputs(const Settings &saved,
                                     const Settings &settings,
                                     InputChecksums &checksums) const
  {
    // Runs without a record saved absolute paths. If the paths lead nowhere,
    // the project has moved, and only the last file's name is left to compare.
    const auto before = file_settings(saved);
    for (const auto &[name, file] : file_settings(settings))
      {
        const FileSetting &earlier = before.at(name);
        bool               is_same = false;
        try
          {
            is_same = checksums.of(earlier) == checksums.of(file);
          }
        catch (const Error &)
          {
            is_same = last_name(earlier.setting.text()) ==
                      last_name(file.paths().back());
          }
        if (!is_same)
          throw refusal(other_parameters(name, files));
      }
  }

  std::optional<std::string>
  StoredRun::find_lost_file(const Parameters &parameters) const
  {
    if (record)
      {
        if (record->row != row_checksum(swept_values, results.details.size()))
          return "its row is that of another run, or some of its details are "
                 "missing";
        for (const auto &[name, checksum] : record->outputs)
          if (output_checksum(files.directory / name) != checksum)
            return name + " is missing or has changed";
        return {};
      }

    // Without a record, the parameters tell which files a solved run has.
    if (results.columns.at("converged") == 0)
      return {};
    if (results.details.empty())
      return "its details are missing";
    if (!parameters.probes.empty() &&
        output_checksum(files.table("probes")).empty())
      return "its probes are missing";
    if (parameters.write_solution &&
        field_files(files.directory, files.stem("solution")).empty())
      return "its fields are missing";
    return {};
  }
} // namespace Kerf
