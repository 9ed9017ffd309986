#include <kerf/base/communication.h>
#include <kerf/base/text.h>
#include <kerf/input/settings.h>
#include <kerf/run/command_line.h>
#include <kerf/run/study.h>

#include <deal.II/base/mpi.h>

#include <iostream>

namespace Kerf
{
  namespace
  {
    constexpr const char *help =
      R"(Kerf solves diffusion and elasticity across interfaces that the mesh does not follow.

Usage: kerf FILE.prm [--set "Solver/Tolerance = 1e-8"]... [--resume]
       kerf --validate FILE.prm [--set ...]...
       kerf --print-parameters [markdown] | --version | --help
       mpirun -n 2 kerf FILE.prm

  --set "PATH = VALUE"  Override a parameter. The value may be a sweep, {a | b}.
  --resume              Skip the runs that an interrupted call has finished.
  --validate            Check the input of all runs without solving.
  --print-parameters    Print a parameter file with all defaults, or the reference.

Exit status: 0 solved, 2 bad input, 3 no convergence, 1 anything else.
)";

    /** The defaults, with one of each kind of subsection. */
    std::string
    parameter_template()
    {
      std::vector<Entry> entries;
      for (const char *const setting :
           {"Materials = inclusion, matrix",
            "Material inclusion/Level set = (x-0.5)^2 + (y-0.5)^2 - 0.3^2",
            "Material matrix/Coefficient = 1",
            "Interface inclusion and matrix/Resistance = 0",
            "Boundary left/Type = dirichlet"})
        entries.push_back(parse_setting(setting, "."));
      return Settings(entries).print();
    }

    struct Options
    {
      std::vector<std::string> files, overrides;
      bool                     validate = false, resume = false;
    };

    ExitStatus
    run_study(const Options &options,
              const MPI_Comm communicator,
              std::ostream  &out)
    {
      if (options.files.size() != 1)
        throw input_error("Expected one parameter file, but got ",
                          options.files.size(),
                          ". See 'kerf --help'.");

      Study study(options.files[0], options.overrides, communicator);
      if (!options.validate)
        {
          out << "Kerf " KERF_VERSION " on "
              << Utilities::MPI::n_mpi_processes(communicator)
              << " rank(s): " << options.files[0] << std::endl;
          return study.run(options.resume);
        }
      for (const std::string &warning : study.validate())
        out << "Warning: " << warning << '\n';
      out << options.files[0] << " is valid, and describes " << study.n_runs()
          << " run(s)." << std::endl;
      return ExitStatus::solved;
    }

    /**
     * Answer the first option that asks for information, or else run the study.
     */
    ExitStatus
    dispatch(const std::vector<std::string> &arguments,
             const MPI_Comm                  communicator,
             std::ostream                   &out)
    {
      Options options;
      for (auto argument = arguments.begin(); argument != arguments.end();
           ++argument)
        {
          const bool is_last = argument + 1 == arguments.end();
          if (*argument == "--help" || *argument == "-h")
            out << help;
          else if (*argument == "--version")
            out << "Kerf " KERF_VERSION " (deal.II " DEAL_II_PACKAGE_VERSION
                   ")\n";
          else if (*argument == "--print-parameters" && !is_last &&
                   argument[1] == "markdown")
            write_parameter_reference(out);
          else if (*argument == "--print-parameters")
            out << parameter_template();
          else
            {
              if (*argument == "--validate")
                options.validate = true;
              else if (*argument == "--resume")
                options.resume = true;
              else if (*argument == "--set" && is_last)
                throw input_error("--set needs a setting, as in --set "
                                  "\"Solver/Tolerance = 1e-8\".");
              else if (*argument == "--set")
                options.overrides.push_back(*++argument);
              else if (argument->rfind("--set=", 0) == 0)
                options.overrides.push_back(argument->substr(6));
              else if (argument->rfind('-', 0) == 0)
                throw input_error("Unknown option ",
                                  quote(*argument),
                                  '.',
                                  suggestion(*argument,
                                             {"--set",
                                              "--resume",
                                              "--validate",
                                              "--print-parameters",
                                              "--version",
                                              "--help"}));
              else
                options.files.push_back(*argument);
              continue;
            }
          return ExitStatus::solved;
        }
      return run_study(options, communicator, out);
    }
  } // namespace

  ExitStatus
  run_command_line(const std::vector<std::string> &arguments,
                   const MPI_Comm                  communicator)
  {
    const bool   is_root = Utilities::MPI::this_mpi_process(communicator) == 0;
    std::ostream nowhere(nullptr);
    try
      {
        return dispatch(arguments, communicator, is_root ? std::cout : nowhere);
      }
    catch (const Error &error)
      {
        (is_root ? std::cerr : nowhere)
          << "Error: " << error.what() << std::endl;
        return error.status;
      }
    catch (const std::exception &exception)
      {
        std::cerr << "Error: " << as_error(exception).what() << std::endl;
      }

    // The other ranks know nothing of this failure, and would wait forever.
    if (Utilities::MPI::n_mpi_processes(communicator) > 1)
      MPI_Abort(communicator, static_cast<int>(ExitStatus::failure));
    return ExitStatus::failure;
  }
} // namespace Kerf
