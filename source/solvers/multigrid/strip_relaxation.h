#ifndef kerf_solvers_multigrid_strip_relaxation_h
#define kerf_solvers_multigrid_strip_relaxation_h

#include <kerf/solvers/multigrid/band_relaxation.h>

#include "solvers/multigrid/schwarz_relaxation.h"

namespace Kerf
{
  /**
   * Relaxes the vertex patches of a level, and then solves exactly for each of
   * its sets of strips. See HigherDegreeLevel::strips.
   */
  class StripRelaxation : public SchwarzRelaxation
  {
  public:
    /** Collective. */
    StripRelaxation(const StencilMatrix                  &matrix,
                    const RaggedArray<GlobalIndex>       &patches,
                    const std::vector<std::vector<char>> &strips)
      : SchwarzRelaxation(matrix, patches)
    {
      // In a large 3D mesh the strips are thick sheets, whose factors would
      // fill in too much.
      constexpr double max_flops_per_row = 1e6;
      for (const std::vector<char> &rows : strips)
        if (auto solver =
              std::make_unique<BandRelaxation>(matrix, rows, max_flops_per_row);
            solver->is_affordable())
          solvers.push_back(std::move(solver));
    }

    void
    sweep(VectorType &x, const VectorType &rhs, const Sweep kind) const override
    {
      if (kind == Sweep::backward)
        for (auto solver = solvers.rbegin(); solver != solvers.rend(); ++solver)
          (*solver)->sweep(x, rhs, Sweep::backward);
      SchwarzRelaxation::sweep(x, rhs, kind);
      if (kind != Sweep::backward)
        for (const auto &solver : solvers)
          solver->sweep(x, rhs, Sweep::forward);
    }

  private:
    std::vector<std::unique_ptr<BandRelaxation>> solvers;
  };
} // namespace Kerf

#endif
