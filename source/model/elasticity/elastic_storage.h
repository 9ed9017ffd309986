#ifndef kerf_model_elasticity_elastic_storage_h
#define kerf_model_elasticity_elastic_storage_h

#include "model/box_cells.h"

namespace Kerf
{
  /** Whether elasticity frees its mesh for the solve. See MeshOnDemand. */
  inline bool
  has_lean_elasticity(const GeometryParameters &parameters)
  {
    constexpr double      least_cells = 1e5;
    const MeshParameters &mesh        = parameters.mesh;
    return mesh.storage == Storage::lean ||
           (mesh.storage == Storage::automatic && parameters.dimension == 3 &&
            parameters.image && count_box_cells(parameters) >= least_cells);
  }

  /**
   * The tolerance of CG. Unless the user sets one, the stiffness of a scan in
   * lean storage gets five digits, which lie far below the error of its mesh.
   */
  inline double
  elastic_tolerance(const Parameters &parameters)
  {
    constexpr double five_digits = 3e-4, loose_accuracy = 1e-3;
    const bool       stops_early =
      has_lean_elasticity(parameters) && parameters.image &&
      parameters.homogenization != Homogenization::none &&
      !parameters.solver.has_tolerance &&
      parameters.adaptivity.accuracy.value_or(1) >= loose_accuracy;
    return stops_early ? five_digits : parameters.solver.tolerance;
  }
} // namespace Kerf

#endif
