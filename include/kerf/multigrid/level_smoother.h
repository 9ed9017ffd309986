#ifndef kerf_multigrid_level_smoother_h
#define kerf_multigrid_level_smoother_h

#include <kerf/multigrid/gauss_seidel.h>

#include <memory>

namespace Kerf
{
  /** Symmetric Gauss-Seidel steps, optionally with a further relaxation between
   * the two sweeps of each. */
  class LevelSmoother
  {
  public:
    LevelSmoother(const StencilMatrix        &matrix,
                  const unsigned int          n_steps,
                  std::unique_ptr<Relaxation> inner = nullptr)
      : gauss_seidel(matrix)
      , n_steps(n_steps)
      , inner(std::move(inner))
    {
    }

    /** What follows the coarse correction is the adjoint of what precedes it.
     */
    void
    smooth(VectorType       &x,
           const VectorType &rhs,
           const bool        before_correction) const
    {
      for (unsigned int step = 0; step < n_steps; ++step)
        {
          gauss_seidel.sweep(x, rhs, true);
          if (inner)
            inner->sweep(x, rhs, before_correction);
          gauss_seidel.sweep(x, rhs, false);
        }
    }

    const GaussSeidel gauss_seidel;

  private:
    unsigned int                n_steps;
    std::unique_ptr<Relaxation> inner;
  };
} // namespace Kerf

#endif
