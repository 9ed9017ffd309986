#include "runtime.h"

#include <kerf/base/exceptions.h>

#include <deal.II/base/mpi.h>

#include <Python.h>
#include <unistd.h>

#include <cstdlib>
#include <map>

namespace Kerf
{
  namespace
  {
    /** It must outlive all solutions, and so ends after the interpreter. */
    Utilities::MPI::MPI_InitFinalize *runtime = nullptr;
    pid_t                             owner   = 0;

    std::map<std::string, std::string>
    environment()
    {
      std::map<std::string, std::string> variables;
      for (char **entry = environ; *entry != nullptr; ++entry)
        {
          const std::string text   = *entry;
          const std::size_t equals = text.find('=');
          variables.emplace(text.substr(0, equals), text.substr(equals + 1));
        }
      return variables;
    }
  } // namespace

  void
  start_runtime()
  {
    // mpi4py may have come first.
    int has_started = 0, has_ended = 0;
    MPI_Initialized(&has_started);
    MPI_Finalized(&has_ended);
    if (has_ended != 0)
      throw Error(ExitStatus::failure,
                  "Kerf needs MPI, which this program has finalized.");
    deal_II_exceptions::disable_abort_on_exception();
    deal_II_exceptions::suppress_stacktrace_in_exceptions();
    if (has_started != 0)
      return;

    // A lone process needs no network, nor Open MPI's daemon, which Ctrl-C
    // would end.
    const std::map<std::string, std::string> before = environment();
    if (before.count("PMIX_RANK") == 0 && before.count("PMI_RANK") == 0)
      for (const auto &[name, value] :
           {std::pair("OMPI_MCA_ess_singleton_isolated", "1"),
            {"OMPI_MCA_pml", "ob1"},
            {"OMPI_MCA_btl", "self"}})
        setenv(name, value, 0);

    static std::string           name         = "kerf";
    static std::array<char *, 2> command_line = {{name.data(), nullptr}};
    int                          argc         = 1;
    char                       **argv         = command_line.data();
    runtime = new Utilities::MPI::MPI_InitFinalize(argc, argv);
    owner   = getpid();
    Py_AtExit([]() {
      int is_finalized = 0;
      MPI_Finalized(&is_finalized);
      if (getpid() == owner && is_finalized == 0)
        delete runtime;
    });

    // With what MPI has added, a program that this one starts would take itself
    // for a part of the same job.
    for (const auto &[variable, value] : environment())
      if (before.count(variable) == 0)
        unsetenv(variable.c_str());
  }
} // namespace Kerf
