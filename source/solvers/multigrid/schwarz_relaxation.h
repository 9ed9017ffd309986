#ifndef kerf_solvers_multigrid_schwarz_relaxation_h
#define kerf_solvers_multigrid_schwarz_relaxation_h

#include <optional>

#include "solvers/multigrid/patch_relaxation.h"

namespace Kerf
{
  /**
   * PatchRelaxation for patches that may have unknowns on several ranks.
   * Cutting them at the seams would double the steps of CG at degree 4.
   *
   * Each rank copies the block of the matrix for its patches at the seams.
   * After the other patches, the ranks take turns: they fetch the residual
   * there, relax their copy, and send the correction to the owners.
   */
  class SchwarzRelaxation : public PatchRelaxation
  {
  public:
    /** Each of the @p patches is ascending, and is listed by one rank.
     * Collective. */
    SchwarzRelaxation(const StencilMatrix            &matrix,
                      const RaggedArray<GlobalIndex> &patches);

    void
    sweep(VectorType &x, const VectorType &rhs, Sweep kind) const override;

  private:
    void
    copy_seam_block();

    void
    relax_seams(unsigned int      color,
                VectorType       &x,
                const VectorType &rhs,
                Sweep             kind) const;

    /** The unknowns of this rank's patches at the seams, ascending. */
    std::vector<GlobalIndex> seam;
    GhostIndices             seam_ghosts;

    /** The owned rows that are in the #seam of any rank. */
    std::vector<unsigned int> wanted_rows;

    StencilMatrix                  seam_block;
    std::optional<PatchRelaxation> seam_patches;
  };
} // namespace Kerf

#endif
