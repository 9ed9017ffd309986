#ifndef kerf_geometry_level_sets_unchecked_value_h
#define kerf_geometry_level_sets_unchecked_value_h

#include <kerf/expressions/field.h>

namespace Kerf
{
  /** Like Field::value(), but a value that is not finite is no error. */
  template <int dim>
  double
  unchecked_value(const Field &field, const Point<dim> &point)
  {
    AssertDimension(field.components().size(), 1);
    double value = 0;
    field.evaluate_unchecked(&point, 1, &value);
    return value;
  }
} // namespace Kerf

#endif
