#ifndef kerf_run_command_line_h
#define kerf_run_command_line_h

#include <kerf/base/exceptions.h>

#include <mpi.h>

#include <vector>

namespace Kerf
{
  /** Do what the arguments of the executable ask for, and report any error
   * once. Collective. */
  ExitStatus
  run_command_line(const std::vector<std::string> &arguments,
                   MPI_Comm                        communicator);
} // namespace Kerf

#endif
