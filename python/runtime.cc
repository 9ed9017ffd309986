#include "runtime.h"

#include <kerf/base/exceptions.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/multithread_info.h>

#include <Python.h>
#include <dlfcn.h>
#include <unistd.h>

#include <cstdlib>
#include <map>

#include "base/lone_process.h"

namespace Kerf
{
  namespace
  {
    /** It must outlive all solutions, and so ends after the interpreter. */
    Utilities::MPI::MPI_InitFinalize *runtime = nullptr;
    pid_t                             owner   = 0;

    /** The process that has imported the package, and the first that has
     * solved a problem. Any other process is a fork. */
    const pid_t importer     = getpid();
    pid_t       first_solver = 0;

    /** A fork has none of its parent's threads, though their pools count on
     * them. OpenMP, which CHOLMOD uses, would wait for them for ever. */
    void
    avoid_inherited_threads()
    {
      if (first_solver == 0)
        first_solver = getpid();
      if (getpid() != first_solver && MultithreadInfo::n_threads() > 1)
        MultithreadInfo::set_thread_limit(1);
      if (getpid() != importer)
        if (void *const limit_levels =
              dlsym(RTLD_DEFAULT, "omp_set_max_active_levels"))
          reinterpret_cast<void (*)(int)>(limit_levels)(0);
    }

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
    avoid_inherited_threads();
    if (has_started != 0)
      return;

    const std::map<std::string, std::string> before = environment();
    isolate_lone_process();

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
