#ifndef kerf_physics_output_field_h
#define kerf_physics_output_field_h

#include <kerf/base/config.h>

#include <optional>
#include <string>
#include <vector>

namespace Kerf
{
  /** A solution to be shown. */
  struct OutputField
  {
    /** Appended to the names "solution" and "flux". */
    std::string suffix;

    /** The owned and the ghost values, as from DofLayout::ghosted(). */
    std::vector<double> values;

    /** The axis along which the field grows by one period per period, if any.
     */
    std::optional<unsigned int> growth_axis = {};

    /** What round-off took from each of #values. Empty if that is zero. */
    std::vector<double> remainders = {};
  };
} // namespace Kerf

#endif
