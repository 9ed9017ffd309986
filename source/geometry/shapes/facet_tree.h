#ifndef kerf_geometry_shapes_facet_tree_h
#define kerf_geometry_shapes_facet_tree_h

#include <kerf/geometry/meshes/simplex.h>

#include <array>
#include <memory>
#include <vector>

#include "geometry/meshes/boxes.h"

namespace Kerf
{
  /** Seen from the outside, the corners run counterclockwise. */
  using FacetCorners = Simplex<2, 3>;

  inline Point<3>
  centroid(const FacetCorners &facet)
  {
    return (facet[0] + facet[1] + facet[2]) / 3;
  }

  /** Whether two boxes have a point in common, with no tolerance. */
  inline bool
  boxes_meet(const BoundingBox<3> &a, const BoundingBox<3> &b)
  {
    for (unsigned int d = 0; d < 3; ++d)
      if (a.upper_bound(d) < b.lower_bound(d) ||
          b.upper_bound(d) < a.lower_bound(d))
        return false;
    return true;
  }

  /**
   * Facets in CGAL's tree of boxes, which is built at the first search. The
   * searches pass over facets without area, and are thread-safe. All but
   * nearest() are exact.
   */
  class FacetTree
  {
  public:
    /** There must be at least one facet. */
    explicit FacetTree(const std::vector<FacetCorners> &facets);

    ~FacetTree();

    unsigned int
    size() const;

    FacetCorners
    operator[](unsigned int facet) const;

    /**
     * If the facets form a closed surface: -1 if they wind round the @p point,
     * 0 if it lies on one of them, and 1 otherwise.
     */
    int
    side_of(const Point<3> &point) const;

    /** The nearest point of all facets, and the facet on which it lies. */
    std::pair<Point<3>, unsigned int>
    nearest(const Point<3> &point) const;

    bool
    meets(const BoundingBox<3> &region) const;

    bool
    meets(const FacetCorners &facet) const;

    std::vector<unsigned int>
    facets_meeting(const BoundingBox<3> &region) const;

    BoundingBox<3> box;

  private:
    struct Search;

    std::unique_ptr<Search> search;
  };
} // namespace Kerf

#endif
