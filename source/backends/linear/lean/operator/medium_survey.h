#ifndef kerf_backends_linear_lean_operator_medium_survey_h
#define kerf_backends_linear_lean_operator_medium_survey_h

#include <kerf/geometry/medium/material_layout.h>

namespace Kerf
{
  /**
   * Call <tt>visit(point, own, other)</tt> for @p n points that are scattered
   * over a @p box. @p own is the material at the point, and @p other is that
   * one cell further along some axis.
   */
  void
  sample_materials(
    const GeometryParameters                              &parameters,
    const MaterialLayout<3>                               &layout,
    const BoundingBox<3>                                  &box,
    unsigned int                                           n,
    const std::function<void(const Point<3> &,
                             const MaterialParameters &,
                             const MaterialParameters &)> &visit);

  /** What lean storage must know of a medium before it cuts any cell. */
  struct MediumSurvey
  {
    /** From the constant coefficients and the image alone. */
    explicit MediumSurvey(const GeometryParameters &parameters);

    /** From scattered points too, which are the same on all ranks. */
    MediumSurvey(const GeometryParameters &parameters,
                 const MaterialLayout<3>  &layout);

    /** The largest diagonal entries of the coefficients. */
    std::array<double, 3> largest_coefficients{};

    /** About how many faces between cells part a conductor from a void, and
     * from another conductor. */
    double faces_at_voids = 0, faces_at_conductors = 0;

    /** About how many cells have a coefficient that varies. */
    double varying_cells = 0;
  };
} // namespace Kerf

#endif
