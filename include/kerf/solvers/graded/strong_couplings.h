#ifndef kerf_solvers_graded_strong_couplings_h
#define kerf_solvers_graded_strong_couplings_h

#include <kerf/base/ragged_array.h>
#include <kerf/solvers/graded/lattice_coarsening.h>

namespace Kerf
{
  /** An entry -a_ij of the matrix. */
  struct StrongCoupling
  {
    /** A local column of the matrix. */
    unsigned int column;

    /** Positive, and relative to the largest of its row. */
    float strength;
  };

  /** For the unknowns that the lattice leaves undecided, the entries of the
   * matrix that they depend on strongly: -a_ij >= threshold max_k (-a_ik). */
  struct StrongCouplings : RaggedArray<StrongCoupling>
  {
    using Coupling = StrongCoupling;

    /** A coupling is strong from @p threshold times the largest of its row on.
     * If @p layers gives each local column a layer, with its material as the
     * fraction, only the couplings within a row's own layer count, unless those
     * are weak. */
    StrongCouplings(const StencilMatrix       &matrix,
                    const std::vector<Role>   &roles,
                    double                     threshold,
                    const std::vector<double> &layers = {});

    StrongCouplings(const StrongCouplings &other);

    StrongCouplings &
    operator=(const StrongCouplings &other);

    ArrayView<const Coupling>
    of(const unsigned int u) const
    {
      return (*this)[u];
    }

    /**
     * The undecided rows. of() and #leaks are indexed by the position in this
     * list.
     */
    std::vector<unsigned int> rows;

    /** The row sum, which ties an unknown to zero, on the scale of the
     * strengths. */
    std::vector<double> leaks;

    /** The name of the entries in release 0.1. */
    std::vector<Coupling> &couplings = entries;
  };

  /**
   * Give each undecided unknown the role coarse or algebraic, by the first pass
   * of Ruge and Stueben. @p roles is extended by the roles of the ghosts.
   * Collective.
   */
  void
  select_coarse_unknowns(const StencilMatrix   &matrix,
                         const StrongCouplings &strong,
                         std::vector<Role>     &roles);
} // namespace Kerf

#endif
