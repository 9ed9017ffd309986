#ifndef kerf_results_periodic_cell_h
#define kerf_results_periodic_cell_h

#include <kerf/solvers/equations/assembled_system.h>

#include "lac/precise_vector.h"

namespace Kerf
{
  /**
   * For each axis, whether a connected part of the periodic domain winds round
   * it: whether a closed path ends in another period along that axis than the
   * one it began in. Collective.
   */
  std::array<bool, 3>
  winds_round_axes(const AssembledSystem &system);

  /** The tensor by rows, k_de = a(u_d, u_e) / volume, from the solutions of the
   * cell problems. It is zero along an axis where nothing @p percolates.
   * Collective. */
  std::vector<double>
  periodic_conductivity(const AssembledSystem            &system,
                        const std::vector<PreciseVector> &solutions,
                        const std::array<bool, 3>        &percolates,
                        double                            volume);
} // namespace Kerf

#endif
