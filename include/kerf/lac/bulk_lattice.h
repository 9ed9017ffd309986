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
