#ifndef kerf_input_readers_read_method_h
#define kerf_input_readers_read_method_h

#include <kerf/input/readers.h>

namespace Kerf
{
  namespace Readers
  {
    DiscretizationParameters
    read_discretization(const Settings &settings);

    /** All but SolverParameters::multigrid, which needs the dimension. */
    SolverParameters
    read_solver(const Settings &settings);

    MultigridParameters
    read_multigrid(const Settings &settings,
                   unsigned int    dim,
                   InputCache     &cache);
  } // namespace Readers
} // namespace Kerf

#endif
