#include "problems/time/time_stepper.h"

namespace Kerf
{
  namespace
  {
    /** The errors of the steps within one time scale add up, and a tighter
     * tolerance takes more of them. */
    double
    local_tolerance(const TimeParameters &time)
    {
      return 0.5 * std::pow(time.tolerance, 1 + 1. / TimeStepper::max_order);
    }

    /** The round-off of a prediction, relative to the solution. */
    constexpr double prediction_noise = 2e-14;
  } // namespace

  TimeStepper::TimeStepper(DiscreteEquations &equations, const Task &task)
    : allowed(local_tolerance(task.form.time.value()))
    , equations(equations)
    , past(task.form.time->step ? 3 : max_order + 1, equations.start())
    , spread(equations.visibility(), prediction_noise / allowed)
    , solver(equations, spread, task, solution())
    , extent(spread.extent(solution()))
    , past_extent(extent)
  {
    for (VectorType *const vector : {&prediction, &rate, &change, &error})
      vector->reinit(solution());
    spread.add(extent);
  }

  double
  TimeStepper::attempt(const double t, const unsigned int order)
  {
    Assert(order >= 1 && order <= std::max(1U, n_past() - 1),
           ExcInternalError());
    new_time  = t;
    new_order = order;
    equations.set_time(t);

    const double shift = past.shift(t, order);
    past.predict(t, order, change, rate);
    prediction = change;
    equations.prescribe(prediction);
    change.sadd(-1, prediction);
    rate.add(shift, change);

    // The solver's error must not pass for an error in time.
    constexpr double margin = 0.03;
    solver.solve(shift,
                 margin * allowed * spread.for_control(past_extent),
                 [&](VectorType &rhs) {
                   equations.compute_residual(prediction, rate, rhs);
                 });
    change += solver.correction;
    rate.add(shift, solver.correction);

    VectorType &u = solver.residual;
    u             = prediction;
    u += solver.correction;
    extent                = spread.extent(u);
    const double relative = spread.norm(change) / spread.for_control(extent);

    // Without a past, the error is about the square of the change.
    if (n_past() == 1)
      return relative * relative / allowed;
    return relative * (t - time()) / reach() / allowed;
  }

  double
  TimeStepper::reach() const
  {
    // Smooth data would allow the whole distance. But after a kink, a step that
    // is far shorter than the earlier ones errs by a fixed share of u - p.
    constexpr double most_over_even = 1.2;
    return std::min(new_time - past.time(new_order),
                    most_over_even * (new_order + 1) * (new_time - time()));
  }

  Fluxes
  TimeStepper::accept()
  {
    const double step   = new_time - time();
    Fluxes       fluxes = equations.measure_fluxes(prediction,
                                             solver.correction,
                                             rate,
                                             past.shift(new_time, new_order));
    prediction += solver.correction;

    // One step of the implicit Euler method for the error
    if (n_past() > 1)
      {
        // The first step after a restart has had no defect of its own. Its
        // error is its length squared times the second divided difference.
        const double first = n_past() == 2 ? time() - past.time(1) : 0;
        equations.multiply_by_mass(solver.residual,
                                   1 / reach() +
                                     std::pow(first / step, 2) / (step + first),
                                   change);
        equations.multiply(change, 0, error);
        solver.residual -= change;
        solver.solve_roughly(1 / step);
        error += solver.correction;
      }
    past.push(new_time, prediction);
    spread.add(past_extent = extent);
    if (new_time >= guess_time)
      spread.foresee({});
    return fluxes;
  }

  void
  TimeStepper::foresee()
  {
    if (new_time < guess_time)
      return;
    guess_time = new_time;
    spread.foresee(extent);
  }

  void
  TimeStepper::restart(const double t)
  {
    past.forget();
    attempt(t, 1);
    prediction += solver.correction;
    past.push(t, prediction);
    past.forget();
    spread.add(past_extent = extent);
  }

  double
  TimeStepper::error_at_order(const unsigned int order) const
  {
    AssertIndexRange(order + 1, n_past());
    return spread.norm(past.difference(order + 1)) *
           past.distances(time(), 1, order) * (time() - past.time(1)) /
           spread.for_control(extent) / allowed;
  }

  double
  TimeStepper::estimated_error() const
  {
    // The error's own equation is solved only roughly.
    constexpr double safety = 2;
    return safety * spread.norm(error);
  }
} // namespace Kerf
