#ifndef kerf_multigrid_strong_couplings_h
#define kerf_multigrid_strong_couplings_h

#include <kerf/multigrid/lattice_coarsening.h>

#include <deal.II/base/array_view.h>

namespace Kerf
{

  /** For the unknowns that the lattice leaves undecided, the entries of the
   * matrix that they depend on strongly. */
  struct StrongCouplings
  {
    struct Coupling
    {
      /** A local column of the matrix. */
      unsigned int column;

      /** Positive, and relative to the largest of its row. */
      float strength;
    };

    /** A coupling is strong from @p threshold times the largest of its row on.
     * If @p layers gives each local column a layer, with its material as the
     * fraction, only the couplings within a row's own layer count, unless those
     * are weak. */
    StrongCouplings(const StencilMatrix       &matrix,
                    const std::vector<Role>   &roles,
                    double                     threshold,
                    const std::vector<double> &layers = {});

    ArrayView<const Coupling>
    of(const unsigned int u) const
    {
      return {couplings.data() + offsets[u], offsets[u + 1] - offsets[u]};
    }

    /** The undecided rows. The other members go by the position in this list.
     */
    std::vector<unsigned int> rows;

    /** The row sum, which ties an unknown to zero, on the scale of the
     * strengths. */
    std::vector<double> leaks;

    std::vector<std::size_t> offsets;
    std::vector<Coupling>    couplings;
  };

  /**
   * Give each undecided unknown the role coarse or algebraic, by the first pass
   * of Ruge and Stueben. @p roles is extended by those of the ghosts.
   * Collective.
   */
  void
  select_coarse_unknowns(const StencilMatrix   &matrix,
                         const StrongCouplings &strong,
                         std::vector<Role>     &roles);
} // namespace Kerf

#endif
