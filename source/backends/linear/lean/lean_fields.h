#ifndef kerf_backends_linear_lean_lean_fields_h
#define kerf_backends_linear_lean_lean_fields_h

#include "backends/linear/lean/lattice_dofs.h"
#include "backends/voxels/voxel_fields.h"

namespace Kerf
{
  /** The @p potentials of LeanEquations, by their axis. It cuts the layers anew
   * for what is asked of it, and refers to @p parameters. Collective. */
  template <typename Number>
  std::unique_ptr<VoxelFields>
  make_lean_fields(const GeometryParameters                     &parameters,
                   LatticeDofs                                 &&dofs,
                   std::map<unsigned int, std::vector<Number>> &&potentials);
} // namespace Kerf

#endif
