#include <kerf/multigrid/smoothers.h>

namespace Kerf
{
  SymmetricSmoother::SymmetricSmoother(const StencilMatrix &matrix,
                                       const unsigned int   n_steps)
    : matrix(matrix)
    , relaxation(matrix)
    , n_steps(n_steps)
  {
  }

  void
  SymmetricSmoother::smooth(VectorType       &x,
                            const VectorType &rhs,
                            const bool /*before_correction*/) const
  {
    for (unsigned int step = 0; step < n_steps; ++step)
      relaxation.step(x, rhs);
  }

  double
  SymmetricSmoother::streamed_bytes() const
  {
    // A sweep reads the matrix and the right-hand side, and reads and writes
    // the solution.
    return 2. * n_steps *
           (static_cast<double>(matrix.streamed_bytes()) +
            3. * sizeof(double) * matrix.range.n_owned);
  }

  BandSmoother::BandSmoother(const StencilMatrix     &matrix,
                             const unsigned int       n_steps,
                             const std::vector<char> &band,
                             const unsigned int       n_band_sweeps)
    : SymmetricSmoother(matrix, n_steps)
    , band_relaxation(matrix, &band)
    , n_band_sweeps(n_band_sweeps)
  {
  }

  void
  BandSmoother::smooth(VectorType       &x,
                       const VectorType &rhs,
                       const bool        before_correction) const
  {
    if (before_correction)
      SymmetricSmoother::smooth(x, rhs, true);
    for (unsigned int s = 0; s < n_band_sweeps; ++s)
      band_relaxation.sweep(
        x, rhs, before_correction ? s % 2 == 0 : (n_band_sweeps - s) % 2 == 0);
    if (!before_correction)
      SymmetricSmoother::smooth(x, rhs, false);
  }
} // namespace Kerf
