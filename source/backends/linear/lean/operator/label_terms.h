#ifndef kerf_backends_linear_lean_operator_label_terms_h
#define kerf_backends_linear_lean_operator_label_terms_h

#include "backends/linear/lean/operator/lean_operator.h"
#include "backends/voxels/voxel_medium.h"

namespace Kerf
{
  /** Whether all interfaces lie on faces, and double the unknowns there. */
  bool
  has_label_terms(const GeometryParameters &parameters);

  /** Fill a @p form for such a @p medium. It has
   * the unknowns of an EnrichedSpace, in the same order, and the same terms. It
   * does not communicate. */
  void
  add_label_terms(const VoxelMedium &medium, LeanOperator &form);
} // namespace Kerf

#endif
