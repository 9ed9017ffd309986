#ifndef kerf_backends_linear_lean_labels_label_terms_h
#define kerf_backends_linear_lean_labels_label_terms_h

#include "backends/linear/lean/operator/lean_loads.h"
#include "backends/voxels/voxel_medium.h"

namespace Kerf
{
  /** Whether all interfaces lie on faces, and double the unknowns there, and
   * any loads are those of has_label_loads(). */
  bool
  has_label_terms(const GeometryParameters &parameters);

  /** Fill a @p form for such a @p medium. A boundary value problem also has its
   * @p loads filled, but for the sides of the box. The form has the unknowns of
   * an EnrichedSpace, in the same order, and the same terms. It does not
   * communicate. */
  void
  add_label_terms(const VoxelMedium &medium,
                  LeanOperator      &form,
                  LeanLoads         *loads);
} // namespace Kerf

#endif
