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
    /** A node near an interface or in a void. */
    static constexpr unsigned int irregular = numbers::invalid_unsigned_int;

    /** A bulk node with a Dirichlet value. */
    static constexpr unsigned int fixed = irregular - 1;

    /** Whether all materials are, constant or not. */
    bool is_isotropic = false;

    /** The lines of the whole mesh. */
    std::array<std::vector<double>, 3> coordinates;

    /** The block of nodes that this rank owns. */
    std::array<unsigned int, 3> first = {{0, 0, 0}}, size = {{0, 0, 0}};

    /** For each of them, lexicographically, the local index of its unknown or
     * one of the marks above. */
    std::vector<unsigned int> unknowns;

    /** The lines of the finest level that an unknown lies on, and its material.
     */
    struct Place
    {
      std::array<unsigned int, 3> lines;
      unsigned int                material;
    };

    /** On stretched cells, that of each owned unknown. Otherwise empty. */
    std::vector<Place> places;

    /** The mean width of the cells along an axis that has any. */
    double
    width(const unsigned int d) const
    {
      return (coordinates[d].back() - coordinates[d].front()) /
             static_cast<double>(coordinates[d].size() - 1);
    }

    /** Whether the cells along an axis are so much wider than along another
     * that couplings along it are weak. */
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
