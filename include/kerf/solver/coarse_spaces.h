#ifndef kerf_solver_coarse_spaces_h
#define kerf_solver_coarse_spaces_h

#include <kerf/lac/bulk_lattice.h>
#include <kerf/lac/stencil_matrix.h>
#include <kerf/parameters/parameters.h>

#include <functional>

namespace Kerf
{
  /**
   * What a backend tells a preconditioner of its mesh and space. In both
   * functions, @p is_constrained marks the owned unknowns with Dirichlet
   * values.
   */
  class CoarseSpaces
  {
  public:
    virtual ~CoarseSpaces() = default;

    virtual unsigned int
    dimension() const = 0;

    /** The unknowns that lie on a lattice. It is empty if none do. */
    virtual BulkLattice
    bulk_lattice(const std::vector<char> &is_constrained) const = 0;

    /**
     * Call @p visit with the paper's prolongations (17), from the finest level
     * down. Returns whether the meshes are nested. Collective.
     */
    virtual bool
    for_each_prolongation(
      const std::vector<char>                          &is_constrained,
      const MultigridParameters                        &parameters,
      const std::function<void(const StencilMatrix &)> &visit) const = 0;
  };
} // namespace Kerf

#endif
