#include <kerf/command_line.h>

#include <deal.II/base/exceptions.h>
#include <deal.II/base/mpi.h>

int
main(int argc, char *argv[])
{
  const std::vector<std::string> arguments(argv + 1, argv + argc);

  // PETSc would act on options such as --help, so it sees none.
  argc = 1;
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv);
  dealii::deal_II_exceptions::suppress_stacktrace_in_exceptions();

  return static_cast<int>(Kerf::run_command_line(arguments, MPI_COMM_WORLD));
}
