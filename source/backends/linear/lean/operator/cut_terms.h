#ifndef kerf_backends_linear_lean_operator_cut_terms_h
#define kerf_backends_linear_lean_operator_cut_terms_h

#include <kerf/geometry/cutting/geometry_summary.h>
#include <kerf/geometry/medium/material_layout.h>
#include <kerf/output/progress.h>

#include "backends/linear/lean/operator/lean_loads.h"

namespace Kerf
{
  /** What cutting the box has shown. It is the same on all ranks. */
  struct CutFindings
  {
    GeometrySummary summary;

    /** As the members of CutMesh with these names. */
    std::vector<std::string> notes;
    std::vector<Point<3>>    thin_places = {};
    unsigned int             n_bridges   = 0;
  };

  /** Fill an empty @p form by cutting this rank's layers, a few at a time. A
   * boundary value problem also fills its @p loads. Collective. */
  CutFindings
  add_cut_terms(const GeometryParameters &parameters,
                const MaterialLayout<3>  &layout,
                LeanOperator             &form,
                Progress                 &progress,
                LeanLoads                *loads = nullptr);
} // namespace Kerf

#endif
