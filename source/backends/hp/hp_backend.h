#ifndef kerf_backends_hp_hp_backend_h
#define kerf_backends_hp_hp_backend_h

#include "output/report.h"
#include "problems/backend.h"

namespace Kerf
{
  /**
   * The backend <tt>hp</tt>: FE_Q of degree 1 to 4 on an adaptive p4est
   * triangulation, with NonMatching quadrature. It keeps a copy of @p
   * parameters. Collective.
   */
  template <int dim>
  std::unique_ptr<AdaptiveBackend>
  make_hp_backend(const GeometryParameters &parameters,
                  MPI_Comm                  communicator,
                  Report                   &report);

  /**
   * Throw if a mesh surely does not fit into memory. Without @p n_cells, it is
   * the uniform one of the parameters. Collective.
   */
  void
  check_hp_size(const GeometryParameters &parameters,
                MPI_Comm                  communicator,
                std::optional<double>     n_cells     = {},
                double                    n_cut_cells = 0);
} // namespace Kerf

#endif
