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

  /** Why the backend 'hp' will refuse these shapes, as far as that shows
   * without a mesh. Collective. */
  std::optional<std::string>
  obstacle_in_geometry_for_hp(const GeometryParameters &parameters,
                              MPI_Comm                  communicator);
} // namespace Kerf

#endif
