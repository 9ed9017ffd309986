#include <kerf/solvers/multigrid/level_smoother.h>

namespace Kerf
{
  LevelSmoother::LevelSmoother(std::unique_ptr<Relaxation> relaxation,
                               const unsigned int          n_steps)
    : outer(std::move(relaxation))
    , n_steps(n_steps)
  {
  }

  LevelSmoother::LevelSmoother(std::unique_ptr<GaussSeidel> outer,
                               std::unique_ptr<Relaxation>  inner,
                               const unsigned int           n_steps)
    : outer(std::move(outer))
    , inner(std::move(inner))
    , n_steps(n_steps)
  {
  }

  void
  LevelSmoother::run_steps(VectorType       &x,
                           const VectorType &rhs,
                           const Sweep       start,
                           const Sweep       inner_sweep) const
  {
    Assert(n_steps > 0, ExcMessage("A smoother takes at least one step."));
    for (unsigned int step = 0; step < n_steps; ++step)
      {
        outer->sweep(x, rhs, step == 0 ? start : Sweep::forward);
        if (inner)
          inner->sweep(x, rhs, inner_sweep);
        outer->sweep(x, rhs, Sweep::backward);
      }
  }

  void
  LevelSmoother::apply(VectorType &x, const VectorType &rhs) const
  {
    x = 0;
    run_steps(x, rhs, Sweep::first, Sweep::forward);
  }

  void
  LevelSmoother::smooth(VectorType       &x,
                        const VectorType &rhs,
                        const bool        before_correction) const
  {
    run_steps(x,
              rhs,
              Sweep::forward,
              before_correction ? Sweep::forward : Sweep::backward);
  }

} // namespace Kerf
