#ifndef kerf_lac_bulk_lattice_h
#define kerf_lac_bulk_lattice_h

#include <kerf/base/config.h>

#include <deal.II/base/types.h>

#include <array>
#include <vector>

namespace Kerf
{
  /**
   * What a solver may know of a box mesh: which unknowns sit on its nodes amid
   * one constant, isotropic material. There, multilinear interpolation is as
   * good as any.
   */
  struct BulkLattice
  {
    /** In #unknowns, the mark of a node near an interface or in a void. */
    static constexpr unsigned int irregular = numbers::invalid_unsigned_int;

    /** In #unknowns, the mark of a bulk node with a Dirichlet value. */
    static constexpr unsigned int fixed = irregular - 1;

    /** Whether all materials are isotropic, be they constant or not. */
    bool is_isotropic = false;

    /** For each axis, the coordinates of the grid lines of the whole mesh. */
    std::array<std::vector<double>, 3> coordinates;

    /** The block of nodes that this rank owns. */
    std::array<unsigned int, 3> first = {{0, 0, 0}}, size = {{0, 0, 0}};

    /**
     * For each owned node, in lexicographic order, the local index of its
     * unknown, or #irregular or #fixed.
     */
    std::vector<unsigned int> unknowns;

    /** The lines of the finest level that an unknown lies on, and its material.
     */
    struct Place
    {
      std::array<unsigned int, 3> lines;
      unsigned int                material;
    };

    /**
     * The Place of each owned unknown if is_stretched(), and otherwise empty.
     */
    std::vector<Place> places;

    /** The mean width of the cells along axis @p d, which must have cells. */
    double
    width(const unsigned int d) const
    {
      return (coordinates[d].back() - coordinates[d].front()) /
             static_cast<double>(coordinates[d].size() - 1);
    }

    /**
     * Whether the cells are over @p ratio times as wide along axis @p d as
     * along another, so that couplings along @p d are weak.
     */
    bool
    is_weak(const unsigned int d, const double ratio = 2) const
    {
      for (unsigned int e = 0; e < 3; ++e)
        if (coordinates[d].size() > 1 && coordinates[e].size() > 2 &&
            width(d) > ratio * width(e))
          return true;
      return false;
    }

    bool
    is_stretched() const
    {
      return is_weak(0) || is_weak(1) || is_weak(2);
    }

    std::size_t
    index(const unsigned int i,
          const unsigned int j,
          const unsigned int k) const
    {
      return (std::size_t(k) * size[1] + j) * size[0] + i;
    }
  };
} // namespace Kerf

#endif
