#include "problems/nonlinear/fixed_point.h"

#include <kerf/base/communication.h>
#include <kerf/base/interruption.h>
#include <kerf/base/text.h>

#include <deque>

#include "lac/small_matrices.h"

namespace Kerf
{
  namespace
  {
    /**
     * Anderson's acceleration (Walker and Ni, 2011). It combines the last
     * iterates such that the same combination of their steps is least.
     */
    class AndersonMixer
    {
    public:
      /** Record the @p step from @p u. Returns whether there is a better one,
       * to which @p mixed is then set. */
      bool
      mix(const VectorType &u, const VectorType &step, VectorType &mixed)
      {
        // Older steps would spoil an iteration that converges fast.
        constexpr std::size_t depth = 5;
        constexpr double      fast = 0.03, regularization = 1e-10;
        if (!history.empty() &&
            step.l2_norm() < fast * history.back()[0].l2_norm())
          history.clear();
        if (history.size() > depth)
          history.pop_front();

        // Each entry becomes the difference to the next.
        history.push_back({{step, u}});
        history.back()[1] += step;
        const unsigned int n = history.size() - 1;
        if (n == 0)
          return false;
        for (const unsigned int k : {0, 1})
          history[n - 1][k].sadd(-1, history[n][k]);

        FullMatrix<double>  products(n, n);
        std::vector<double> weights(n);
        for (unsigned int i = 0; i < n; ++i)
          {
            weights[i] = history[i][0] * step;
            for (unsigned int j = 0; j <= i; ++j)
              products(i, j) = products(j, i) = history[i][0] * history[j][0];
            products(i, i) *= 1 + regularization;
          }
        solve_small(products, weights);
        mixed = step;
        for (unsigned int i = 0; i < n; ++i)
          mixed.add(-weights[i], history[i][1]);
        return true;
      }

      void
      forget()
      {
        history.clear();
      }

    private:
      /** The steps, and the iterates to which they lead. */
      std::deque<std::array<VectorType, 2>> history;
    };

    /** Where a loss is flat, as radiation is in the cold, Newton's step is far
     * too long. A trust region then makes a bisection of it. */
    class TrustRegion
    {
    public:
      /** The longest step from @p u. */
      double
      radius(const VectorType &u) const
      {
        constexpr double most_over_size = 10;
        const double     size           = u.linfty_norm();
        return size > 0 ? std::min(bracket, most_over_size * size) : bracket;
      }

      /** Returns whether the @p step from @p u was too long. The @p last one
       * may be empty. */
      bool
      shorten(const VectorType &u, const VectorType &last, VectorType &step)
      {
        constexpr double widening = 1.3;
        const double     length   = step.linfty_norm();
        if (last.size() > 0 && length > 2 * last.linfty_norm() &&
            step * last < 0)
          bracket = last.linfty_norm() / 2;
        else
          bracket *= widening;
        const double share = radius(u) / length;
        if (share < 1)
          step *= share;
        return share < 1;
      }

    private:
      double bracket = std::numeric_limits<double>::infinity();
    };

    /** Throw the error that names the largest entry of a @p step. */
    void
    refuse_step(const FixedPointMap              &map,
                const DiscreteEquations          &equations,
                const std::vector<std::uint16_t> &materials,
                const VectorType                 &u,
                const VectorType                 &step)
    {
      const double largest = step.linfty_norm();
      collectively(u.get_mpi_communicator(), [&]() {
        for (unsigned int i = 0; i < materials.size(); ++i)
          if (!(std::abs(step.local_element(i)) < largest))
            {
              const MaterialParameters &material =
                equations.parameters.materials[materials[i]];
              throw solver_error(
                "The nonlinear iteration does not converge. At ",
                describe_place(equations, i),
                " in ",
                quote(material.name),
                ", u = ",
                material.solubility * u.local_element(i),
                " would still change by ",
                material.solubility * step.local_element(i),
                ".\n",
                map.advice);
            }
      });
    }
  } // namespace

  std::string
  describe_place(const DiscreteEquations &equations, const unsigned int row)
  {
    const Position point = equations.locate(row);
    if (equations.parameters.dimension == 2)
      return concatenate('(', to_point<2>(point), ')');
    return concatenate('(', to_point<3>(point), ')');
  }

  unsigned int
  find_fixed_point(const FixedPointMap              &map,
                   const DiscreteEquations          &equations,
                   const std::vector<std::uint16_t> &materials,
                   VectorType                       &u)
  {
    constexpr unsigned int max_setbacks = 40;
    constexpr double max_growth = 10, max_mixed_growth = 4, shortening = 4;

    double        largest_residual = map.linearize(u);
    unsigned int  n_setbacks       = 0;
    AndersonMixer mixer;
    TrustRegion   trust;
    VectorType    step, mixed, start, last_step;
    step.reinit(u, true);
    bool         is_mixed   = false;
    unsigned int next_mixed = 0;
    for (unsigned int iteration = 1;; ++iteration)
      {
        if (map.find_step(u, step))
          return iteration;
        if (iteration == map.max_iterations)
          refuse_step(map, equations, materials, u, step);

        // A mix that has led astray is taken back, and plain steps follow.
        if (is_mixed && step.l2_norm() > max_mixed_growth * last_step.l2_norm())
          {
            u          = start;
            step       = last_step;
            next_mixed = iteration + 3;
          }

        if (map.limits_growth && trust.shorten(u, last_step, step))
          next_mixed = iteration + 2;
        if (iteration < next_mixed)
          mixer.forget();
        is_mixed =
          mixer.mix(u, step, mixed) &&
          !(map.limits_growth && mixed.linfty_norm() > trust.radius(u));
        start     = u;
        last_step = step;
        for (double share = 1;;)
          {
            u = start;
            u.add(share, is_mixed ? mixed : step);
            try
              {
                if (const double residual = map.linearize(u);
                    residual <= max_growth * largest_residual)
                  {
                    largest_residual = std::max(largest_residual, residual);
                    break;
                  }
              }
            catch (const Error &error)
              {
                InterruptionWatch::check();
                if (n_setbacks >= max_setbacks)
                  throw solver_error(
                    error.what(),
                    "\nThe nonlinear iteration keeps running into that value. ",
                    map.advice);
              }
            if (++n_setbacks > 2 * max_setbacks)
              refuse_step(map, equations, materials, start, step);
            share /= std::exchange(is_mixed, false) ? 1 : shortening;
            mixer.forget();
          }
      }
  }
} // namespace Kerf
