#include <kerf/solvers/krylov/preconditioning.h>

#include <boost/scope_exit.hpp>

#include "problems/field_statistics.h"
#include "problems/time/time_stepper.h"
#include "problems/time/time_stops.h"

namespace Kerf
{
  namespace
  {
    /** The largest ratio of a step to the one before, by order. A BDF stays
     * stable below it. */
    constexpr std::array<double, TimeStepper::max_order + 1> max_growth = {
      {0, 5, 2, 1.4, 1.25}};

    /** The factor on a step that brings its @p error, over the allowed one,
     * safely below 1. */
    double
    step_factor(const double error, const unsigned int order)
    {
      constexpr double safety = 0.8, least = 0.01;
      return std::clamp(safety * std::pow(error, -1. / (order + 1)),
                        least,
                        max_growth[order]);
    }

    /** Chooses the steps from t = 0 to the end, and reports on each. */
    class TimeLoop
    {
    public:
      TimeLoop(DiscreteEquations &equations, const Task &task)
        : equations(equations)
        , task(task)
        , time(task.form.time.value())
        , stops(find_time_stops(task.form))
        , longest(
            (formulas_in_time(task.form).empty() ? 1 : longest_step_share) *
            time.end)
        , stepper(equations, task)
      {
      }

      void
      run()
      {
        task.report.progress.set_overall_status("", 0);
        record(0);
        task.report.on_output_time(0);
        for (std::size_t s = 0; s < stops.size(); ++s)
          {
            if (s == 0 || stops[s - 1].is_jump)
              restart(stops[s].time, 0);
            if (time.step)
              take_fixed_steps(stops[s].time);
            else
              {
                look_ahead(s);
                take_adaptive_steps(stops[s].time);
              }
            if (stops[s].is_output)
              {
                output_errors.push_back(
                  {{stepper.estimated_error(), stepper.present_spread()}});
                task.report.on_output_time(stops[s].time);
              }
          }
        finish();
      }

      /** The time that is being solved for. */
      double target = 0;

    private:
      double
      attempt(const double t)
      {
        return stepper.attempt(target = t, order);
      }

      /**
       * Start anew, where the data may have jumped. The instant that this takes
       * doubles with the number of @p earlier restarts that have not helped.
       */
      void
      restart(const double stop, const unsigned int earlier)
      {
        const double now = stepper.time();
        target =
          std::min(now + std::ldexp(instant(stop), static_cast<int>(earlier)),
                   (now + stop) / 2);
        stepper.restart(target);
        restart_time  = target;
        settling_time = std::min(equations.cell_time(), 0.01 * (stop - target));
        order         = 1;
        step          = 0;
      }

      /**
       * The factor by which the local error at the time @p t may exceed the
       * allowed one. Right after a restart, only what is finer than a cell
       * changes. The mesh does not resolve that, and its errors die out with
       * it.
       */
      double
      leeway(const double t) const
      {
        constexpr double most = 1000;
        return std::clamp(std::pow(settling_time / (t - restart_time), 2),
                          1.,
                          most);
      }

      /** A time that is negligible on the way to a @p stop. */
      double
      instant(const double stop) const
      {
        return std::max(1e-11 * (stop - stepper.time()),
                        2e-12 * stepper.time());
      }

      /**
       * A solution at rest has no spread to measure errors by. So guess its
       * size at the first possible peak of the data, from the stop @p s on.
       */
      void
      look_ahead(std::size_t s)
      {
        while (stepper.is_at_rest() && s < stops.size() && !stops[s].may_peak)
          ++s;
        if (!stepper.is_at_rest() || s == stops.size() ||
            stops[s].time <= stepper.foreseen_time())
          return;
        stepper.attempt(target = stops[s].time, 1);
        stepper.foresee();
      }

      /** The end of a step of at most this @p length that leaves no sliver
       * before a @p stop. */
      double
      end_of_step(const double length, const double stop) const
      {
        const double left = stop - stepper.time();
        if (left <= length * (1 + 1e-6))
          return stop;
        return stepper.time() + std::min(length, left / 2);
      }

      /** Equal steps to a @p stop. After a restart, the first is taken in three
       * growing parts. */
      void
      take_fixed_steps(const double stop)
      {
        const double start = stepper.time();
        const auto   n     = static_cast<unsigned int>(
          std::ceil((stop - start) / time.step.value() * (1 - 1e-9)));
        for (unsigned int k = 1; k <= n; ++k)
          {
            const double from  = stepper.time(),
                         until = k == n ? stop : start + (stop - start) * k / n;
            while (stepper.time() < until)
              {
                order          = std::clamp(stepper.n_past() - 1, 1U, 2U);
                const double t = end_of_step(step == 0 ? (until - from) / 7 :
                                                         max_growth[2] * step,
                                             until);
                step = t - stepper.time();
                attempt(t);
                fluxes = stepper.accept();
              }
            record(until - from);
          }
      }

      void
      take_adaptive_steps(const double stop)
      {
        for (unsigned int n_restarts = 0; stepper.time() < stop;)
          {
            // A simple fraction in place of 0.37 could fall on a zero of
            // periodic data.
            if (step == 0)
              step = 0.37 * std::min(longest, stop - stepper.time());
            const double t      = end_of_step(step, stop),
                         length = t - stepper.time(),
                         error  = attempt(t) / leeway(t);
            if (error <= 1)
              {
                fluxes = stepper.accept();
                record(length);
                choose_order_and_step(length, error);
                n_restarts = stepper.n_past() > TimeStepper::max_order &&
                                 step > 100 * instant(stop) ?
                               0 :
                               n_restarts;
              }
            else
              {
                ++n_rejected;
                step = length * step_factor(error, order);

                // A long step onto a narrow peak overrates the solution, so its
                // guess counts only for want of a spread.
                if (stepper.n_past() == 1 || stepper.is_at_rest() ||
                    t == stepper.foreseen_time())
                  stepper.foresee();
              }

            // No step resolves a jump that find_time_stops() has not seen.
            constexpr unsigned int most_restarts = 20;
            if (step > instant(stop) || stepper.time() == stop)
              continue;
            if (++n_restarts > most_restarts)
              throw solver_error(
                "The time step has fallen to ",
                step,
                ", and its error is still too large.\nLook for data that are "
                "infinite or erratic at that time, or raise Time/Tolerance.");
            restart(stop, n_restarts);
          }
      }

      /** Take the order that allows the longest next step, after a step of this
       * @p length and @p error. */
      void
      choose_order_and_step(const double length, const double error)
      {
        // Among the orders that allow the longest step of all, the least error
        // wins.
        const auto merit = [&](const double       its_error,
                               const unsigned int its_order) {
          return std::pair(std::min(length * step_factor(its_error, its_order),
                                    longest),
                           -its_error);
        };
        const unsigned int last = order;
        auto               best = merit(error, last);
        for (const unsigned int other : {last - 1, last + 1})
          if (other >= 1 && other <= TimeStepper::max_order &&
              other + 2 <= stepper.n_past())
            if (const auto its =
                  merit(stepper.error_at_order(other) / leeway(stepper.time()),
                        other);
                its > best)
              {
                best  = its;
                order = other;
              }
        step = best.first;

        // The past is too short to tell the error of the highest order, so that
        // order is tried whenever the last one holds the step back.
        if (last + 1 == TimeStepper::max_order && order == last &&
            stepper.n_past() > TimeStepper::max_order &&
            step < max_growth.back() * length)
          order = last + 1;
      }

      /** Add the present solution to the history, after a step of this @p
       * length. */
      void
      record(const double length)
      {
        Report &report = task.report;
        report.progress.enter("analysis");
        const VectorType &u = stepper.solution();
        equations.show(u);

        Result present;
        if (task.wants_statistics)
          present.statistics =
            find_statistics(task.backend, task.form, u.get_mpi_communicator());
        for (const Probe &probe : task.probes)
          if (probe.points.size() == 1)
            present.probes.push_back({probe.name,
                                      {},
                                      probe.points,
                                      task.backend.sample(0, probe.points)});
        if (length > 0)
          {
            Progress silence(nullptr);
            Report(silence, present).fluxes(fluxes, task.form);
          }
        const double t = stepper.time();
        report.time_step({{"t", t},
                          {"step", length},
                          {"iterations",
                           static_cast<double>(stepper.solver.n_steps)},
                          {"absolute_error_in_time", stepper.estimated_error()},
                          {"amount", equations.amount(u)}},
                         present);

        // Adaptive steps tend to grow in proportion to the time.
        if (length > 0)
          {
            const double left = time.step ? (time.end - t) / length :
                                            t / length * std::log(time.end / t);
            ++n_steps;
            report.progress.set_overall_status(
              concatenate("t = ", t, " after ", n_steps, " steps"),
              n_steps / (n_steps + left));
          }
      }

      void
      finish()
      {
        Report &report = task.report;
        report.progress.enter("analysis");
        double worst = 0;
        for (const auto &[error, spread] : output_errors)
          worst =
            std::max(worst, error / std::max(spread, stepper.spread.least()));
        report.solve(stepper.solver.worst,
                     false,
                     preconditioner_name(task.solver));
        report.evolution(worst, n_rejected, time);
        if (task.form.has_exact_solution())
          report.errors(task.backend.measure_errors(stepper.solution()));
        report.fluxes(fluxes, task.form);
      }

      DiscreteEquations          &equations;
      const Task                 &task;
      const TimeParameters       &time;
      const std::vector<TimeStop> stops;
      const double                longest;
      TimeStepper                 stepper;

      /** The order of the next step, and its length if steps adapt, or else
       * that of the last. The length is 0 after a restart. */
      unsigned int order = 1;
      double       step  = 0;

      /** Those of the last accepted step. */
      Fluxes       fluxes;
      unsigned int n_steps = 0, n_rejected = 0;

      /** See leeway(). */
      double restart_time = 0, settling_time = 0;

      /** The estimated error and the spread at each output time. */
      std::vector<std::array<double, 2>> output_errors;
    };
  } // namespace

  void
  solve_in_time(const Task &task)
  {
    const auto equations = make_assembled_equations(task);
    TimeLoop   loop(*equations, task);
    BOOST_SCOPE_EXIT_ALL(&)
    {
      task.report.progress.set_overall_status("", 0);
    };
    try
      {
        loop.run();
      }
    catch (const Error &error)
      {
        throw error.reworded(
          "", concatenate("\nThis happened at t = ", loop.target, '.'));
      }
  }
} // namespace Kerf
