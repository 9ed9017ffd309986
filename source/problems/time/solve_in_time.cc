#include <kerf/base/interruption.h>
#include <kerf/model/extensions.h>

#include "model/time_stops.h"
#include "problems/field_statistics.h"
#include "problems/time/time_stepper.h"

namespace Kerf
{
  namespace
  {
    /** The largest ratio of a step to the one before, by order. A BDF stays
     * stable below it. */
    constexpr std::array<double, TimeStepper::max_order + 1> max_growth = {
      {0, 5, 2, 1.4, 1.25}};

    /** The divisor of a step whose nonlinear problem has failed. */
    constexpr double after_failure = 3;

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
      explicit TimeLoop(DiscreteEquations &equations)
        : equations(equations)
        , parameters(equations.parameters)
        , report(equations.report)
        , time(parameters.time.value())
        , stops(find_time_stops(formulas_in_time(parameters), time))
        , longest(
            (formulas_in_time(parameters).empty() ? 1 : longest_step_share) *
            time.end)
        , stepper(equations)
        , checkpoints(parameters,
                      stepper.solution(),
                      concatenate(parameters.discretization.method().name,
                                  ", ",
                                  equations.preconditioner_name))
      {
      }

      void
      run()
      {
        report.progress.set_overall_status("", 0);
        if (!resume())
          {
            record(0);
            report.on_output_time(0);
          }
        while (next_stop < stops.size())
          {
            const std::size_t s = next_stop++;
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
                report.on_output_time(output_errors.size());
                report.progress.enter("output");
                if (next_stop < stops.size())
                  checkpoints.save(output_errors.size(),
                                   [&](CheckpointFile &file) {
                                     transfer(file);
                                   });
              }
          }
        finish();
      }

      /** The time that is being solved for. */
      double target = 0;

    private:
      /** Store or restore the state at an output time. A change to this list
       * needs a new version of the format, and a reader for the old. */
      void
      transfer(CheckpointFile &file)
      {
        Evolution &evolution = report.result.evolution.value();
        file(next_stop,
             order,
             step,
             n_steps,
             n_rejected,
             restart_time,
             settling_time,
             output_errors);
        file(evolution.history, evolution.snapshots);
        stepper.transfer(file);
      }

      /** Go on from the last output time of an earlier call, if there is one.
       */
      bool
      resume()
      {
        std::string obstacle;
        const bool  resumes = checkpoints.load(
          [&](CheckpointFile &file) {
            report.result.evolution.emplace();
            transfer(file);
          },
          obstacle);
        if (resumes)
          {
            report.progress.print("  Resumed:      at t = ", stepper.time());

            // With the same preconditioner, the same steps follow.
            equations.set_time(stepper.time());
            if (!parameters.is_nonlinear)
              equations.prepare(equations.prepared_shift,
                                1,
                                equations.prepared_shift);
          }
        else if (!obstacle.empty())
          report.note("The run starts again at t = 0, since its checkpoint " +
                      obstacle + '.');
        return resumes;
      }

      /**
       * See TimeStepper::attempt(). Returns nothing if a nonlinear problem has
       * failed, and a shorter step may still help.
       */
      std::optional<double>
      attempt(const double t, const unsigned int its_order, const double stop)
      {
        try
          {
            return stepper.attempt(target = t, its_order);
          }
        catch (const Error &error)
          {
            InterruptionWatch::check();
            if (!parameters.is_nonlinear || error.is_indefinite ||
                error.status == ExitStatus::failure)
              throw;
            constexpr double least_share = 1e-6;
            if (t - stepper.time() <=
                std::max(least_share * (stepper.time() - restart_time),
                         10 * instant(stop)))
              throw solver_error(error.what());
            ++n_rejected;
            return {};
          }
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
        settling_time = std::min(cell_time(), 0.01 * (stop - target));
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

      /** The trace of M over that of A: roughly the time in which u crosses a
       * cell of the fastest material. */
      double
      cell_time() const
      {
        const VectorType &masses = equations.mass.row_sums;
        double            sum    = 0;
        for (unsigned int i = 0; i < masses.locally_owned_size(); ++i)
          sum += std::abs(equations.mass.diagonal(i));
        return Utilities::MPI::sum(sum, masses.get_mpi_communicator()) /
               static_cast<double>(masses.size()) / equations.mean_diagonal;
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
        if (attempt(stops[s].time, 1, stops[s].time))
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
                if (attempt(t, order, stop))
                  fluxes = stepper.accept();
                else
                  step /= max_growth[2] * after_failure;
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
            const double t                    = end_of_step(step, stop),
                         length               = t - stepper.time();
            const std::optional<double> found = attempt(t, order, stop);
            if (!found)
              {
                step = length / after_failure;
                continue;
              }
            if (const double error = *found / leeway(t); error <= 1)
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
        report.progress.enter("analysis");
        const VectorType &u = stepper.solution();
        equations.show(u, nullptr);

        Result present;
        if (parameters.wants_statistics)
          present.statistics = find_statistics(equations.backend,
                                               parameters,
                                               u.get_mpi_communicator());
        for (const Probe &probe : parameters.probes)
          if (probe.points.size() == 1)
            present.probes.push_back(
              {probe.name,
               {},
               probe.points,
               equations.backend.sample(0, probe.points)});
        if (length > 0)
          {
            Progress silence(nullptr);
            Report(silence, present).fluxes(fluxes, parameters);
          }
        const double t = stepper.time();
        report.time_step({{"t", t},
                          {"step", length},
                          {"iterations",
                           static_cast<double>(stepper.n_cg_iterations)},
                          {"absolute_error_in_time", stepper.estimated_error()},
                          {"amount", stepper.amount()}},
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
        report.progress.enter("analysis");
        double worst = 0;
        for (const auto &[error, spread] : output_errors)
          worst =
            std::max(worst, error / std::max(spread, stepper.spread.least()));
        report.solve(stepper.solver.worst,
                     false,
                     equations.preconditioner_name);
        if (parameters.is_nonlinear)
          report.nonlinear_iterations(stepper.most_nonlinear_iterations);
        report.evolution(worst, n_rejected, time);
        if (parameters.has_exact_solution())
          report.errors(equations.measure_errors(stepper.solution()));
        report.fluxes(fluxes, parameters);
      }

      DiscreteEquations          &equations;
      const Parameters           &parameters;
      Report                     &report;
      const TimeParameters       &time;
      const std::vector<TimeStop> stops;
      const double                longest;
      TimeStepper                 stepper;
      const Checkpoints           checkpoints;

      /** The first of the #stops that has not been reached. */
      std::size_t next_stop = 0;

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
  solve_in_time(DiscreteEquations &equations)
  {
    TimeLoop loop(equations);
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
