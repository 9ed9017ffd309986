#include <kerf/run/command_line.h>

#include <deal.II/base/exceptions.h>
#include <deal.II/base/mpi.h>

#ifdef __GLIBC__
#  include <malloc.h>
#endif

#include "base/lone_process.h"
#include "run/shared_images.h"

int
main(int argc, char *argv[])
{

#ifdef __GLIBC__
  // Serve large blocks from the heap, and keep them when they are freed. Faults
  // on fresh pages can cost more than the whole solve.
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
#endif

  const std::vector<std::string> arguments(argv + 1, argv + argc);

  Kerf::isolate_lone_process();
  Kerf::allow_shared_images();

  // PETSc would act on options such as --help, so it sees none.
  argc = 1;
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv);
  dealii::deal_II_exceptions::suppress_stacktrace_in_exceptions();

  return static_cast<int>(Kerf::run_command_line(arguments, MPI_COMM_WORLD));
}
