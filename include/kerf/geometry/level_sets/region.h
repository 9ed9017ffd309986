#ifndef kerf_geometry_level_sets_region_h
#define kerf_geometry_level_sets_region_h

#include <kerf/expressions/expression.h>

#include <functional>
#include <vector>

namespace Kerf
{
  /** The answer to a question about a set of points: no for all, yes for all,
   * or it depends. */
  enum class Truth
  {
    no,
    undecided,
    yes
  };

  /** A set built by unions and intersections from the sets where numbered level
   * sets are negative. */
  struct Region
  {
    /** The set of one level set, or the union or the intersection of #parts. */
    enum class Kind
    {
      negative,
      any_of,
      all_of
    };

    Kind                kind      = Kind::any_of;
    unsigned int        level_set = 0;
    std::vector<Region> parts     = {};

    Truth
    contains(const std::function<Truth(unsigned int)> &is_negative) const;
  };

  /**
   * The set where @p level_set is negative, with its min, max and abs resolved.
   * Interpolating across such kinks would round off corners and lose thin
   * layers. The smooth functions that remain are appended to @p smooth_parts.
   */
  Region
  decompose(const Expression &level_set, std::vector<Expression> &smooth_parts);
} // namespace Kerf

#endif
