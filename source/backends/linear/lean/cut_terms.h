#ifndef kerf_backends_linear_lean_cut_terms_h
#define kerf_backends_linear_lean_cut_terms_h

#include <kerf/geometry/cutting/geometry_summary.h>
#include <kerf/geometry/medium/material_layout.h>
#include <kerf/output/progress.h>

#include "backends/linear/lean/lean_operator.h"

namespace Kerf
{
  /** Fill a @p form for any shapes, by way of one CutLayers after the other.
   * Their cells and warnings go to @p summary. It does not communicate. */
  void
  add_cut_terms(const GeometryParameters &parameters,
                const MaterialLayout<3>  &layout,
                LeanOperator             &form,
                GeometrySummary          &summary,
                Progress                 &progress);
} // namespace Kerf

#endif
