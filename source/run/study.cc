#include <kerf/base/communication.h>
#include <kerf/base/memory.h>
#include <kerf/base/text.h>
#include <kerf/geometry/background_mesh.h>
#include <kerf/parameters/settings.h>
#include <kerf/run/simulation.h>
#include <kerf/run/study.h>

#include <fstream>
#include <iomanip>
#include <iostream>

#include "output/html_report.h"
#include "output/probe_table.h"
#include "run/backends.h"

namespace Kerf
{
  namespace
  {
    /** A user's file of the same name lacks the @p mark near its start, and
     * stays. */
    void
    remove_own_file(const std::filesystem::path &path, const std::string &mark)
    {
      std::string head(4096, 0);
      std::ifstream(path).read(head.data(),
                               static_cast<std::streamsize>(head.size()));
      std::error_code ignored;
      if (head.find(mark) != std::string::npos)
        std::filesystem::remove(path, ignored);
    }
  } // namespace

  Study::Study(const std::filesystem::path    &file,
               const std::vector<std::string> &overrides,
               const MPI_Comm                  communicator)
    : communicator(communicator)
    , is_root(Utilities::MPI::this_mpi_process(communicator) == 0)
    , title(file.filename().string())
  {
    collectively(communicator, [&]() {
      std::vector<Entry> entries = read_parameter_file(file);
      for (const std::string &setting : overrides)
        entries.push_back(parse_setting(setting, file.parent_path()));
      variants = expand_sweeps(entries);

      cache.packs_images = true;
      std::vector<std::string> materials;
      unsigned int             dim = 2;
      for (const Variant &variant : variants)
        {
          const Settings    settings(variant.entries);
          const Parameters &parameters =
            last_parameters.emplace(settings, cache);
          dim = std::max(dim, parameters.dimension);
          directories.push_back(
            std::filesystem::absolute(parameters.output_directory / "")
              .lexically_normal());
          wants_report.push_back(
            settings.get({SectionKind::output}, "Report").choice<char>());
          for (const std::string &name : settings.material_names())
            if (std::count(materials.begin(), materials.end(), name) == 0)
              materials.push_back(name);
          while (swept_names.size() < variant.swept.size())
            swept_names.push_back(settings.full_name(
              variant.entries[variant.swept[swept_names.size()]]));
        }
      reported.resize(n_runs());
      std::map<std::filesystem::path, std::size_t> n_in_all, n_before;
      for (const std::filesystem::path &directory : directories)
        ++n_in_all[directory];
      for (std::size_t run = 0; run < n_runs(); ++run)
        wants_details.push_back(is_shown_in_detail(n_before[directories[run]]++,
                                                   n_in_all[directories[run]]) ?
                                  wants_report[run] :
                                  0);
      columns = result_columns(materials, dim);
      if (n_runs() > 1)
        last_parameters.reset();
    });

    reading_megabytes = peak_memory_megabytes(communicator);
  }

  Parameters
  Study::parameters_of(const std::size_t run)
  {
    if (n_runs() == 1)
      return *last_parameters;
    std::optional<Parameters> parameters;
    collectively(communicator, [&]() {
      parameters.emplace(Settings(variants[run].entries), cache);
    });
    return std::move(*parameters);
  }

  std::vector<std::string>
  Study::validate()
  {
    std::set<std::string>      warnings;
    std::set<const GmshFile *> built;
    for (std::size_t run = 0; run < n_runs(); ++run)
      {
        const Parameters parameters = parameters_of(run);
        check_size(parameters, communicator);

        // Some faults of a mesh file show only when its cells are put together.
        auto files = parameters.solver.multigrid.coarse_files;
        files.push_back(parameters.mesh.file);
        for (const auto &file : files)
          if (file && built.insert(file.get()).second)
            collectively(communicator, [&]() {
              MeshParameters mesh;
              mesh.file = file;
              mesh.cell_shape =
                file->has_simplices ? CellShape::simplex : CellShape::hypercube;
              if (parameters.dimension == 2)
                make_triangulated_mesh<2>(mesh, MPI_COMM_SELF);
              else
                make_triangulated_mesh<3>(mesh, MPI_COMM_SELF);
            });

        warnings.insert(parameters.warnings.begin(), parameters.warnings.end());
      }
    return {warnings.begin(), warnings.end()};
  }

  std::string
  Study::numbered(const std::string &stem, const std::size_t run) const
  {
    return n_runs() == 1 ?
             stem :
             concatenate(stem, '-', std::setfill('0'), std::setw(4), run + 1);
  }

  void
  Study::check_resumable(const std::size_t            run,
                         const std::filesystem::path &saved)
  {
    const auto refusal = [&](const std::string &cause) {
      return input_error(
        "Cannot resume: the results in '",
        saved.parent_path().string(),
        "' come from other parameters (",
        cause,
        "). Run without --resume, or use another Output/Directory.");
    };

    // What an earlier release did not know gets its default.
    const Settings                     settings(variants[run].entries);
    std::map<std::string, std::string> before, now = settings.meanings();
    try
      {
        before = Settings(read_parameter_file(saved)).meanings();
      }
    catch (const Error &error)
      {
        throw refusal(error.what());
      }

    // An unset voxel size is 1, unless the image has its own. An unset
    // tolerance is 1e-10, unless the solver stops on the conductivity.
    const Parameters parameters(settings, cache);
    const auto      &image = parameters.image;
    const auto       unit_voxels =
      Settings({parse_setting("Image/Voxel size = 1", "")})
        .meanings()
        .extract("image/voxel size");
    const auto default_tolerance =
      Settings({parse_setting("Solver/Tolerance = 1e-10", "")})
        .meanings()
        .extract("solver/tolerance");
    for (auto *const meanings : {&before, &now})
      {
        meanings->erase("output/directory");
        meanings->erase("output/report");
        if (parameters.discretization.backend != BackendType::finite_volumes)
          meanings->emplace(default_tolerance.key(),
                            default_tolerance.mapped());
        if (!image || !image->voxel_size ||
            *image->voxel_size == std::array<double, 3>{{1, 1, 1}})
          meanings->emplace(unit_voxels.key(), unit_voxels.mapped());
      }

    std::vector<std::pair<std::string, std::string>> differences;
    std::set_symmetric_difference(before.begin(),
                                  before.end(),
                                  now.begin(),
                                  now.end(),
                                  std::back_inserter(differences));
    if (!differences.empty())
      throw refusal(quote(differences[0].first) + " differs from that in " +
                    saved.filename().string());
  }

  std::vector<char>
  Study::prepare_output(const bool resume)
  {
    std::vector<char> is_done;
    collectively(communicator, [&]() {
      if (!is_root)
        return;
      std::map<std::filesystem::path, unsigned int> n_rows;
      for (std::size_t run = 0; run < n_runs(); ++run)
        {
          const std::filesystem::path &directory = directories[run];
          if (tables.count(directory) == 0)
            {
              check_writable(directory);
              tables.emplace(
                directory,
                ResultsTable(directory, swept_names, columns, resume));
            }

          const std::filesystem::path saved =
            directory / (numbered("parameters", run) + ".prm");
          const unsigned int row     = n_rows[directory]++;
          const bool         has_row = row < tables.at(directory).n_kept_rows();
          if (has_row)
            check_resumable(run, saved);
          if (has_row && wants_report[run] != 0)
            reported[run] = std::make_shared<ReportedRun>(
              ReportedRun{run + 1,
                          swept_values(variants[run]),
                          tables.at(directory).kept_row(row).columns});
          is_done.push_back(has_row ? 1 : 0);
        }
    });
    return join_all(communicator, is_done);
  }

  ExitStatus
  Study::run_variant(const std::size_t run)
  {
    const Variant &variant = variants[run];
    ReportedRun    outcome{run + 1, swept_values(variant)};
    outcome.is_detailed = wants_details[run] != 0;

    reset_heap(memory_per_rank(communicator) / 2);
    Progress progress(is_root ? &std::cout : nullptr);
    progress.print("\nRun ",
                   run + 1,
                   " of ",
                   n_runs(),
                   swept_names.empty() ? "" : ": ",
                   outcome.assignments(swept_names));

    const Settings settings(variant.entries);
    Result        &result = outcome.result.emplace();
    ExitStatus     status = ExitStatus::solved;
    const auto     fail   = [&](const Error &error) {
      status          = error.status;
      outcome.failure = error.what();
      if (is_root)
        std::cerr << "Error"
                  << (n_runs() > 1 ? concatenate(" in run ", run + 1) : "")
                  << ": " << error.what() << std::endl;
    };
    try
      {
        Parameters parameters     = parameters_of(run);
        parameters.wants_pictures = outcome.is_detailed;
        simulate(parameters,
                 communicator,
                 progress,
                 result,
                 numbered("solution", run));
        progress.print_times();
      }
    catch (const Error &error)
      {
        fail(error);
      }
    catch (const std::exception &exception)
      {
        // Other ranks know nothing of it, and only an abort can reach them.
        if (Utilities::MPI::n_mpi_processes(communicator) > 1)
          throw;
        fail(as_error(exception));
      }
    if (result.costs)
      result.costs->peak_megabytes =
        std::max(result.costs->peak_megabytes, reading_megabytes);

    // A lone run that was refused has nothing to record, and leaves earlier
    // results in place.
    collectively(communicator, [&]() {
      if (is_root && (n_runs() > 1 || status != ExitStatus::bad_input))
        record(run, settings, std::move(outcome));
    });
    return status;
  }

  void
  Study::record(const std::size_t run,
                const Settings   &settings,
                ReportedRun     &&outcome)
  {
    // What an earlier call has left would pass for a part of this one.
    const std::filesystem::path &directory = directories[run];
    const std::filesystem::path  probes =
      directory / (numbered("probes", run) + ".csv");
    remove_own_file(directory / "report.html", "<main class=kerf>");
    remove_own_file(probes, probe_table({}));

    const Result &result = outcome.result.value();
    if (!result.probes.empty())
      write_whole_file(probes, probe_table(result));
    RunResults row;
    tabulate(result, row);
    tables.at(directory).add_row(outcome.swept_values, row);
    write_whole_file(directory / (numbered("parameters", run) + ".prm"),
                     settings.print());

    outcome.columns = std::move(row.columns);
    if (!outcome.is_detailed)
      outcome.result->probes.clear();
    if (wants_report[run] != 0)
      reported[run] = std::make_shared<ReportedRun>(std::move(outcome));
  }

  void
  Study::write_reports()
  {
    std::map<std::filesystem::path, std::vector<ReportedRun>> by_directory;
    for (std::size_t run = 0; run < n_runs(); ++run)
      if (const auto outcome = std::exchange(reported[run], nullptr))
        by_directory[directories[run]].push_back(std::move(*outcome));
    for (const auto &[directory, runs] : by_directory)
      {
        // If --resume had nothing to do, the earlier report has more.
        std::error_code ignored;
        if (runs.back().result ||
            !std::filesystem::exists(directory / "report.html", ignored))
          write_whole_file(directory / "report.html",
                           html_report(title, swept_names, runs));
        std::cout << "Report:  " << (directory / "report.html").string()
                  << std::endl;
      }
  }

  ExitStatus
  Study::run(const bool resume)
  {
    const std::vector<char> is_done       = prepare_output(resume);
    ExitStatus              first_failure = ExitStatus::solved;
    std::size_t             n_failed      = 0;
    if (std::any_of(tables.begin(), tables.end(), [](const auto &table) {
          return table.second.has_kept_failure();
        }))
      first_failure = ExitStatus::no_convergence;

    for (std::size_t run = 0; run < n_runs(); ++run)
      if (is_done[run] == 0)
        if (const ExitStatus status = run_variant(run);
            status != ExitStatus::solved && n_failed++ == 0)
          first_failure = status;

    if (is_root && n_failed > 0 && n_runs() > 1)
      std::cout << '\n'
                << n_failed << " of " << n_runs() << " runs failed."
                << std::endl;
    for (const auto &[directory, table] : tables)
      if (n_failed < n_runs())
        std::cout << "\nResults: " << (directory / "results.csv").string()
                  << std::endl;
    collectively(communicator, [&]() { write_reports(); });
    return static_cast<ExitStatus>(
      Utilities::MPI::max(static_cast<int>(first_failure), communicator));
  }
} // namespace Kerf
