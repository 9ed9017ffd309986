#include <kerf/base/communication.h>
#include <kerf/base/memory.h>
#include <kerf/base/text.h>
#include <kerf/geometry/meshes/background_mesh.h>
#include <kerf/input/settings.h>
#include <kerf/run/simulation.h>
#include <kerf/run/study.h>

#include <iomanip>
#include <iostream>

#include "input/scans/load_image.h"
#include "model/backend_kind.h"
#include "output/files.h"
#include "output/html_report/html_report.h"
#include "output/stiffness_output.h"
#include "problems/time/checkpoint.h"
#include "run/shared_images.h"
#include "run/stored_run.h"

namespace Kerf
{
  Study::Study(const std::filesystem::path    &file,
               const std::vector<std::string> &overrides,
               const MPI_Comm                  communicator)
    : communicator(communicator)
    , is_root(Utilities::MPI::this_mpi_process(communicator) == 0)
    , parameter_file(file)
  {
    bool has_image = false;
    collectively(communicator, [&]() {
      std::vector<Entry> entries = read_parameter_file(file);
      for (const std::string &setting : overrides)
        entries.push_back(parse_setting(setting, file.parent_path()));
      variants = expand_sweeps(entries);
      has_image =
        std::any_of(variants.begin(),
                    variants.end(),
                    [](const Variant &variant) {
                      return Readers::names_image(Settings(variant.entries));
                    });
    });

    cache.packs_images = true;
    if (has_image)
      read_images_once(communicator, cache, [&]() { read_variants(); });
    else
      collectively(communicator, [&]() { read_variants(); });
    reading_megabytes = peak_memory_megabytes(communicator);
  }

  void
  Study::read_variants()
  {
    std::vector<std::string> materials;
    unsigned int             dim            = 2;
    bool                     has_elasticity = false;
    for (const Variant &variant : variants)
      {
        const Settings    settings(variant.entries);
        const Parameters &parameters = last_parameters.emplace(settings, cache);
        dim                          = std::max(dim, parameters.dimension);
        has_elasticity =
          has_elasticity || parameters.physics == PhysicsType::elasticity;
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
    std::map<std::filesystem::path, unsigned int> n_rows;
    for (const std::filesystem::path &directory : directories)
      rows.push_back(n_rows[directory]++);
    for (std::size_t run = 0; run < n_runs(); ++run)
      wants_details.push_back(
        is_shown_in_detail(rows[run], n_rows[directories[run]]) ?
          wants_report[run] :
          0);
    columns = result_columns(materials, dim);
    if (has_elasticity)
      for (const std::string &name : stiffness_columns(dim))
        columns.push_back(name);
    if (n_runs() > 1)
      last_parameters.reset();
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
        parameters.discretization.backend_kind().check_size(parameters,
                                                            communicator);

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

  RunFiles
  Study::files_of(const std::size_t run) const
  {
    return {directories[run],
            n_runs() == 1 ?
              "" :
              concatenate('-', std::setfill('0'), std::setw(4), run + 1)};
  }

  std::vector<char>
  Study::prepare_output(const bool resume)
  {
    std::vector<char> is_done;
    collectively(communicator, [&]() {
      if (!is_root)
        return;

      // The input files have just been read, and may change during the runs.
      input_checksums = std::make_shared<InputChecksums>();
      for (const Variant &variant : variants)
        input_checksums->of(Settings(variant.entries));
      compare_with_saved_run();

      for (const std::filesystem::path &directory : directories)
        check_writable(directory);
      const auto open_tables = [&](const bool keeps_rows) {
        tables.clear();
        for (const std::filesystem::path &directory : directories)
          tables.try_emplace(
            directory, directory, swept_names, columns, keeps_rows);
        is_done = find_done_runs();
      };

      // A call that is killed in its first run leaves the tables of the call
      // before it.
      const bool is_begun =
        resume &&
        !checkpoint_files(directories[0], files_of(0).stem("solution"))
           .empty() &&
        has_checkpoint(directories[0],
                       {files_of(0).stem("solution"),
                        run_fingerprint(Settings(variants[0].entries),
                                        files_of(0),
                                        *input_checksums)});
      try
        {
          open_tables(resume);
        }
      catch (const Error &)
        {
          if (!is_begun)
            throw;
          open_tables(false);
        }
      for (const auto &[directory, table] : tables)
        if (resume && table.n_kept_rows() == 0 && !is_begun)
          std::cout << "There are no rows of this sweep to resume in "
                    << directory.string() << std::endl;
    });
    return join_all(communicator, is_done);
  }

  ExitStatus
  Study::run_variant(const std::size_t run, const bool resume)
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
      if (status != ExitStatus::no_convergence)
        result.converged = false;
      if (is_root)
        std::cerr << "Error"
                  << (n_runs() > 1 ? concatenate(" in run ", run + 1) : "")
                  << ": " << error.what() << std::endl;
    };
    try
      {
        Parameters parameters     = parameters_of(run);
        parameters.wants_pictures = outcome.is_detailed;
        if (parameters.time)
          {
            std::string fingerprint;
            collectively(communicator, [&]() {
              if (is_root)
                fingerprint =
                  run_fingerprint(settings, files_of(run), *input_checksums);
            });
            parameters.checkpoint = {files_of(run).stem("solution"),
                                     Utilities::MPI::broadcast(communicator,
                                                               fingerprint),
                                     resume};
          }
        simulate(parameters,
                 communicator,
                 progress,
                 result,
                 files_of(run).stem("solution"));
        progress.print_times();
      }
    catch (const Error &error)
      {
        fail(error);
      }
    catch (const std::exception &exception)
      {
        // The other ranks know nothing of this exception, and only an abort can
        // reach them.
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
        record(run, settings, status, std::move(outcome));
    });
    return status;
  }

  ExitStatus
  Study::run(const bool resume)
  {
    const std::vector<char> is_done       = prepare_output(resume);
    ExitStatus              first_failure = ExitStatus::solved;
    std::size_t             n_failed      = 0;
    if (keeps_failure)
      first_failure = ExitStatus::no_convergence;

    for (std::size_t run = 0; run < n_runs(); ++run)
      if (is_done[run] == 0)
        if (const ExitStatus status = run_variant(run, resume);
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
