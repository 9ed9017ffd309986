#ifndef kerf_solvers_krylov_coarse_spaces_h
#define kerf_solvers_krylov_coarse_spaces_h

#include <kerf/base/ragged_array.h>
#include <kerf/lac/bulk_lattice.h>
#include <kerf/lac/stencil_matrix.h>
#include <kerf/model/parameters.h>

#include <functional>

namespace Kerf
{
  /** A level of higher degree, above those of degree 1. */
  struct HigherDegreeLevel
  {
    /** From the next lower degree, without the Dirichlet unknowns. */
    StencilMatrix prolongation;

    /** The unknowns of all materials round each vertex of a cut cell. The owner
     * of the vertex lists them, ascending. */
    RaggedArray<GlobalIndex> vertex_patches;

    /** Sets of thin strips that run along the good directions of anisotropic
     * materials. Each set marks its owned unknowns, which the smoother solves
     * for together. */
    std::vector<std::vector<char>> strips = {};
  };

  /**
   * What a backend tells a preconditioner of its mesh and space.
   * linear_vertex_patches(), bulk_lattice() and for_each_prolongation() refer
   * to degree 1, where @p is_constrained marks the owned unknowns with
   * Dirichlet values.
   */
  class CoarseSpaces
  {
  public:
    virtual ~CoarseSpaces() = default;

    virtual unsigned int
    dimension() const = 0;

    /** The unknowns of a node, which come in succession. Elasticity has one for
     * each dimension. */
    virtual unsigned int
    n_components() const
    {
      return 1;
    }

    /** For elasticity, the owned unknowns in each rigid motion, one motion
     * after the other. */
    virtual std::vector<double>
    rigid_motions() const
    {
      return {};
    }

    /** Whether a W-cycle is known to be safe, and to cost less than the steps
     * that it saves. */
    virtual bool
    favors_w_cycle() const
    {
      return false;
    }

    /** Whether strongly anisotropic materials meet, as the grains of a
     * polycrystal do. */
    virtual bool
    joins_anisotropic_materials() const
    {
      return false;
    }

    /** Call @p visit for each degree above 1, from the highest down. The marks
     * of the owned unknowns, @p is_constrained and @p is_at_interface, become
     * those of degree 1. Collective. */
    virtual void
    for_each_higher_degree(
      std::vector<char> & /*is_constrained*/,
      std::vector<char> & /*is_at_interface*/,
      const std::function<void(const HigherDegreeLevel &)> & /*visit*/) const
    {
    }

    /**
     * The HigherDegreeLevel::vertex_patches of degree 1, if the paper's
     * multigrid is to smooth on patches there too. Collective.
     */
    virtual std::optional<RaggedArray<GlobalIndex>>
    linear_vertex_patches() const
    {
      return {};
    }

    /**
     * The lattice of the unknowns in the bulk, which is empty if there is none.
     */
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
