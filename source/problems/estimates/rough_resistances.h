#ifndef kerf_problems_estimates_rough_resistances_h
#define kerf_problems_estimates_rough_resistances_h

#include <kerf/model/parameters.h>

#include "geometry/medium/exact_medium.h"

namespace Kerf
{
  /** A cell on an interface, within which the resistance has a jump, a ridge or
   * a trench that the cell is too wide for. */
  struct RoughResistance
  {
    std::array<unsigned int, 2> materials;
    std::size_t                 cell;

    /** The least and the greatest resistance in the cell. */
    std::array<double, 2> range;
  };

  /** The same on all ranks. Collective. */
  template <int dim>
  std::vector<RoughResistance>
  find_rough_resistances(const ExactMedium<dim> &medium, MPI_Comm communicator);

  /** Give the @p rough cells their greatest resistance if the medium is to be
   * @p poorer than the true one, and else their least. */
  void
  level_resistances(const std::vector<RoughResistance> &rough,
                    bool                                poorer,
                    Parameters                         &parameters);
} // namespace Kerf

#endif
