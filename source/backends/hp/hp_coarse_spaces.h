#ifndef kerf_backends_hp_hp_coarse_spaces_h
#define kerf_backends_hp_hp_coarse_spaces_h

#include <kerf/solvers/krylov/coarse_spaces.h>

#include "backends/hp/hp_space.h"

namespace Kerf
{
  /**
   * The spaces of lower degree on the same mesh, and the paper's levels below
   * degree 1.
   */
  template <int dim>
  class HpCoarseSpaces : public CoarseSpaces
  {
  public:
    explicit HpCoarseSpaces(const HpSpace<dim> &finest)
      : finest(finest)
    {
    }

    unsigned int
    dimension() const override
    {
      return dim;
    }

    /** Above degree 1, the coarse levels are cheap. But their second visit
     * starts from a residual, which extreme contrasts leave to round-off. */
    bool
    favors_w_cycle() const override;

    /** The degree is halved from level to level. */
    void
    for_each_higher_degree(std::vector<char> &is_constrained,
                           std::vector<char> &is_at_interface,
                           const std::function<void(const HigherDegreeLevel &)>
                             &visit) const override;

    /**
     * Without these patches, N-EV takes up to 12 steps on the paper's examples
     * on squares.
     */
    std::optional<RaggedArray<GlobalIndex>>
    linear_vertex_patches() const override;

    /** An adaptive mesh is no lattice. */
    BulkLattice
    bulk_lattice(const std::vector<char> & /*is_constrained*/) const override
    {
      return {};
    }

    /** All levels take the dual basis, also if they are nested. */
    bool
    for_each_prolongation(
      const std::vector<char>                          &is_constrained,
      const MultigridParameters                        &parameters,
      const std::function<void(const StencilMatrix &)> &visit) const override;

  private:
    /**
     * The space of a @p degree, which is built when first needed. Collective.
     */
    const HpSpace<dim> &
    space_of(unsigned int degree) const;

    const HpSpace<dim>                          &finest;
    mutable std::map<unsigned int, HpSpace<dim>> lower;
  };
} // namespace Kerf

#endif
