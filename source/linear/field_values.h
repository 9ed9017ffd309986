#ifndef kerf_linear_field_values_h
#define kerf_linear_field_values_h

#include <kerf/analysis/result.h>
#include <kerf/linear/shape_values.h>
#include <kerf/linear/vtu_output.h>

namespace Kerf
{
  /** Evaluates solutions at arbitrary points of a piece. */
  template <int dim>
  class FieldValues
  {
  public:
    FieldValues(const EnrichedSpace<dim> &space, const MediumParameters &medium)
      : space(space)
      , medium(medium)
    {
    }

    /**
     * Move to some points, in reference coordinates. The coefficient is taken
     * at their mean, since it may be undefined on the rim of its material.
     */
    void
    reinit(unsigned int                   cell,
           unsigned int                   piece,
           const std::vector<Point<dim>> &points);

    /** Replace @p samples by those of @p field at these points. */
    void
    get_samples(const OutputField &field, std::vector<Sample> &samples) const;

    /** The points in real space. */
    const std::vector<Point<dim>> &
    points() const
    {
      return shapes.points;
    }

  private:
    const EnrichedSpace<dim> &space;
    const MediumParameters   &medium;
    unsigned int              present_cell = 0, present_piece = 0;
    ShapeValues<dim>          shapes;
    CoefficientValues<dim>    coefficient;
  };
} // namespace Kerf

#endif
