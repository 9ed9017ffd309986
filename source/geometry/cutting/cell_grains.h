#ifndef kerf_geometry_cutting_cell_grains_h
#define kerf_geometry_cutting_cell_grains_h

#include "geometry/particles/necks.h"

namespace Kerf
{
  /**
   * The grains in a cell that a neck reaches. There a material is not enough to
   * tell a tile's piece, and tiles go by bodies: grains that are joined, or a
   * material without particles.
   */
  template <int dim>
  class CellGrains
  {
  public:
    using List = std::vector<unsigned int>;

    /** What becomes one piece, as far as it is connected. */
    struct Body
    {
      unsigned int material;
      List         grains;
    };

    /**
     * @p level_sets lists, in ascending order, the level sets that are negative
     * somewhere in the cell or may change sign there.
     */
    CellGrains(const MaterialLayout<dim> &layout, const List &level_sets);

    /** The level sets of the necks' planes. Without any, the cell needs no
     * grains. */
    List planes;

    /** The counterpart of MaterialLayout::material(), as an index into #bodies.
     */
    std::optional<unsigned int>
    body(const List  &negative,
         const List  &undecided,
         unsigned int labelled_material);

    std::vector<Body> bodies;

  private:
    using Part = typename LevelSetCollection<dim>::Part;

    /** A grain has the part of a ball that lies on its own side of some planes.
     */
    struct Claim
    {
      unsigned int grain, ball, body = 0;

      /**
       * The level set of each plane, and whether the grain lies on its negative
       * side.
       */
      std::vector<std::pair<unsigned int, bool>> planes = {};
    };

    /** Make one body of the claims of grains that are joined. */
    void
    group_grains();

    const MaterialLayout<dim> &layout;

    /**
     * In order of priority: a point goes to the first claim that holds there.
     */
    std::vector<Claim> claims;
  };
} // namespace Kerf

#endif
