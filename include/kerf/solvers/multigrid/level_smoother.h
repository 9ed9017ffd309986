#ifndef kerf_solvers_multigrid_level_smoother_h
#define kerf_solvers_multigrid_level_smoother_h

#include <kerf/solvers/multigrid/gauss_seidel.h>

#include <memory>

namespace Kerf
{
  /**
   * The Smoother() of Algorithm 2: steps of a forward and a backward sweep.
   * Only point Gauss-Seidel can have another relaxation between the two, since
   * it keeps nothing from one sweep to the next.
   */
  class LevelSmoother
  {
  public:
    LevelSmoother(std::unique_ptr<Relaxation> relaxation, unsigned int n_steps);

    /** With a further relaxation between the two sweeps of each step. */
    LevelSmoother(std::unique_ptr<GaussSeidel> outer,
                  std::unique_ptr<Relaxation>  inner,
                  unsigned int                 n_steps);

    /** Set @p x to zero, and smooth before the coarse correction. */
    void
    apply(VectorType &x, const VectorType &rhs) const;

    /**
     * Smooth, starting from @p x. The smoothing after the coarse correction is
     * the adjoint of the smoothing before it.
     */
    void
    smooth(VectorType &x, const VectorType &rhs, bool before_correction) const;

    /** Multiply the result of the last smoothing by the level's operator. */
    void
    multiply_smoothed(VectorType &dst, const VectorType &x) const
    {
      outer->multiply_relaxed(dst, x);
    }

    bool
    reads_rows() const
    {
      return outer->reads_rows();
    }

    /** The relaxation that sweeps forward and backward. */
    const Relaxation &
    outer_relaxation() const
    {
      return *outer;
    }

    /**
     * Time a step of outer_relaxation(), and return the bytes per second that
     * it moves on this rank. Collective.
     */
    double
    bytes_per_second() const;

  private:
    /** The first sweep is of the kind @p start. */
    void
    run_steps(VectorType       &x,
              const VectorType &rhs,
              Sweep             start,
              Sweep             inner_sweep) const;

    std::unique_ptr<Relaxation> outer, inner;
    unsigned int                n_steps;
  };
} // namespace Kerf

#endif
