#ifndef kerf_solvers_multigrid_patch_relaxation_h
#define kerf_solvers_multigrid_patch_relaxation_h

#include <kerf/base/ragged_array.h>
#include <kerf/solvers/multigrid/relaxation.h>

namespace Kerf
{
  /**
   * The multiplicative Schwarz method on overlapping patches P of unknowns:
   *
   *     x_P += inverse(A_PP) (b - A x)_P
   *
   * At higher degrees, the functions of small cuts and the ghost penalty
   * between them are far from any diagonal. The patches round the vertices of
   * cut cells hold all of that.
   */
  class PatchRelaxation : public Relaxation
  {
  public:
    /** Each of the @p patches lists owned rows, ascending. Collective. */
    PatchRelaxation(const StencilMatrix      &matrix,
                    RaggedArray<unsigned int> patches);

  private:
    /** Append the packed Cholesky factor of a patch's block to #factors. */
    void
    factorize(const ArrayView<const unsigned int> &rows);

    void
    relax(unsigned int  phase,
          Sweep         kind,
          const double *b,
          double       *x) const override;

    const RaggedArray<unsigned int> patches;
    RaggedArray<double>             factors;

    /** The patches of each phase. */
    std::vector<std::vector<unsigned int>> phases;
  };
} // namespace Kerf

#endif
