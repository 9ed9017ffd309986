#ifndef kerf_multigrid_smoothers_h
#define kerf_multigrid_smoothers_h

#include <kerf/multigrid/galerkin_multigrid.h>
#include <kerf/multigrid/gauss_seidel.h>

namespace Kerf
{
  /** The paper's smoother: a number of symmetric Gauss-Seidel steps. */
  class SymmetricSmoother : public LevelSmoother
  {
  public:
    SymmetricSmoother(const StencilMatrix &matrix, unsigned int n_steps);

    void
    smooth(VectorType       &x,
           const VectorType &rhs,
           bool              before_correction) const override;

    double
    streamed_bytes() const override;

  private:
    const StencilMatrix &matrix;
    GaussSeidel          relaxation;
    unsigned int         n_steps;
  };

  /** Symmetric Gauss-Seidel, with further sweeps over the band at the
   * interfaces. */
  class BandSmoother : public SymmetricSmoother
  {
  public:
    BandSmoother(const StencilMatrix     &matrix,
                 unsigned int             n_steps,
                 const std::vector<char> &band,
                 unsigned int             n_band_sweeps);

    void
    smooth(VectorType       &x,
           const VectorType &rhs,
           bool              before_correction) const override;

  private:
    GaussSeidel  band_relaxation;
    unsigned int n_band_sweeps;
  };
} // namespace Kerf

#endif
