#ifndef kerf_model_box_cells_h
#define kerf_model_box_cells_h

#include <kerf/model/parameters.h>

namespace Kerf
{
  /** The number of cells of a box mesh, before any is split into simplices. */
  inline double
  count_box_cells(const GeometryParameters &parameters)
  {
    double n = 1;
    for (unsigned int d = 0; d < parameters.dimension; ++d)
      n *= parameters.mesh.n_cells(d);
    return n;
  }
} // namespace Kerf

#endif
