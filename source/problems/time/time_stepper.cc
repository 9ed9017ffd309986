#include "problems/time/time_stepper.h"

#include <kerf/base/communication.h>
#include <kerf/base/interruption.h>

#include "problems/nonlinear/fixed_point.h"
#include "results/result_checks.h"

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

    std::optional<Enthalpy>
    make_enthalpy(const DiscreteEquations &equations,
                  const InitialValues     &initial)
    {
      if (!Enthalpy::is_needed(equations.parameters))
        return {};
      return Enthalpy(equations, initial);
    }
  } // namespace

  TimeStepper::TimeStepper(DiscreteEquations &equations)
    : allowed(local_tolerance(equations.parameters.time.value()))
    , equations(equations)
    , unknowns(equations.start())
    , enthalpy(make_enthalpy(equations, unknowns))
    , past(equations.parameters.time->step ? 3 : max_order + 1,
           enthalpy ? enthalpy->values : unknowns.values)
    , spread(unknowns, equations.parameters, prediction_noise / allowed)
    , solver(equations, unknowns.values)
    , extent(spread.extent(unknowns.values))
    , past_extent(extent)
  {
    for (VectorType *const vector : {&prediction, &rate, &change, &error})
      vector->reinit(unknowns.values);
    spread.add(extent);
    if (!enthalpy)
      VectorType().swap(unknowns.values);
  }

  void
  TimeStepper::set_rate()
  {
    change.sadd(-1, enthalpy ? enthalpy->values : prediction);
    rate.add(past.shift(new_time, new_order), change);
  }

  void
  TimeStepper::solve(const double reduction)
  {
    // A preconditioner for a shift within this factor takes up to 1.7 times the
    // iterations. Adaptive steps mostly grow, so a set-up for twice the step
    // lasts longer.
    constexpr double  slack      = 3;
    const Parameters &parameters = equations.parameters;
    const double      shift      = past.shift(new_time, new_order);
    if (parameters.time.value().step || parameters.is_nonlinear)
      equations.prepare(shift, parameters.time->step ? 1.01 : slack, shift);
    else
      equations.prepare(shift, slack, shift / 2);
    equations.check_capacities();

    const bool may_stop_early =
      !parameters.solver.has_tolerance &&
      (parameters.is_nonlinear || equations.has_mild_contrast());
    solver.solve(
      shift,
      [&](VectorType &rhs) {
        equations.compute_residual(prediction, &rate, rhs);
      },
      [&](const StoppingRule &rule, const VectorType &solver_error) {
        return may_stop_early && rule.last <= reduction * rule.first &&
               (parameters.is_nonlinear ||
                spread.norm(solver_error) <= negligible(past_extent));
      });
    n_cg_iterations += solver.n_steps;
  }

  double
  TimeStepper::negligible(const SolutionSpread::Extent &solution) const
  {
    // The solver's error must not pass for an error in time.
    constexpr double margin = 0.03;
    return margin * allowed * spread.for_control(solution);
  }

  void
  TimeStepper::iterate()
  {
    std::optional<Start> start;
    const auto           linearize = [&](const VectorType &u) {
      if (enthalpy)
        enthalpy->evaluate(u);
      equations.linearize(u);
      if (enthalpy)
        equations.set_slopes(enthalpy->slopes);
      past.predict(new_time, new_order, change, rate);
      set_rate();
      equations.compute_residual(u, &rate, solver.residual);
      if (!start && changes_with_solution(equations.present_form()).any())
        start = {u, enthalpy ? enthalpy->values : u, solver.residual};
      return solver.residual.l2_norm();
    };
    const auto find_step = [&](const VectorType &u, VectorType &step) {
      solve(1e-4);
      if (enthalpy)
        enthalpy->limit(u, solver.correction, step, solver.residual);
      else
        step = solver.correction;
      return spread.norm(enthalpy ? solver.residual : step) <=
             std::max(negligible(past_extent), negligible(spread.extent(u)));
    };

    constexpr unsigned int max_iterations = 30;
    const char *const      advice =
      enthalpy && !lumps_mass(equations.parameters) ?
             "A narrow peak of the capacity needs Discretization/Degree = 1." :
             "Look for a solution that blows up there, and smooth any jump of the "
             "data in u.";
    most_nonlinear_iterations =
      std::max(most_nonlinear_iterations,
               find_fixed_point({linearize, find_step, max_iterations, advice},
                                equations,
                                unknowns.materials,
                                prediction));
    if (start)
      check_growth(*start);
  }

  void
  TimeStepper::check_growth(Start &start)
  {
    // The whole update d solves (J + shift M) d = r for the first residual r.
    // So d . r tells the rate at which the Jacobian J lets d grow.
    start.u.sadd(-1, prediction);
    start.enthalpy.sadd(-1, enthalpy ? enthalpy->values : prediction);
    const double work = start.u * start.residual;
    equations.multiply_by_mass(start.residual,
                               past.shift(new_time, new_order),
                               start.enthalpy);

    // What the iteration has left undone must not count.
    constexpr double least_share = 0.7, margin = 10;
    if (spread.norm(start.u) > margin * spread.norm(solver.correction) &&
        work < least_share * (start.u * start.residual))
      throw solver_error(
        "The solution grows faster than any time step can follow, and reaches ",
        prediction.linfty_norm(),
        ".\nLook for a solution that blows up.");
  }

  double
  TimeStepper::attempt(const double t, const unsigned int order)
  {
    Assert(order >= 1 && order <= std::max(1U, n_past() - 1),
           ExcInternalError());
    new_time        = t;
    new_order       = order;
    n_cg_iterations = 0;
    equations.set_time(t);

    past.predict(t, order, change, rate);
    prediction = change;
    if (enthalpy)
      enthalpy->invert(prediction);
    equations.prescribe(prediction);
    if (equations.parameters.is_nonlinear)
      iterate();
    else
      {
        set_rate();
        solve(1e-3);
      }

    // The equations hold exactly for the linearized H, which so keeps the
    // amount.
    next() = solver.correction;
    equations.mass.apply_slopes(next());
    change += next();
    rate.add(past.shift(t, order), next());
    next() += enthalpy ? enthalpy->values : prediction;
    if (enthalpy)
      {
        VectorType u = next();
        enthalpy->invert(u);
        extent = spread.extent(u);
      }
    else
      extent = spread.extent(next());
    const double relative = norm(change) / spread.for_control(extent);

    // Without a past, the error is about the square of the change.
    if (n_past() == 1)
      return relative * relative / allowed;
    return relative * (t - time()) / defect_span() / allowed;
  }

  double
  TimeStepper::defect_span() const
  {
    // Smooth data would allow the whole distance. But after a kink, a step that
    // is far shorter than the earlier ones errs by a fixed share of u - p.
    constexpr double most_over_even = 1.2;
    return std::min(new_time - past.time(new_order),
                    most_over_even * (new_order + 1) * (new_time - time()));
  }

  void
  TimeStepper::check_balance(const Fluxes &fluxes)
  {
    // At rest, all terms are round-off: that of the amount over the step, and
    // that of A times the correction.
    constexpr double    of_amount = 1e-5, of_product = 1e-8;
    const double        shift  = past.shift(new_time, new_order);
    const double *const masses = equations.mass.row_sums.begin();
    std::vector<double> sums(2);
    for (unsigned int i = 0; i < rate.locally_owned_size(); ++i)
      {
        const double source = equations.sources.local_element(i),
                     net    = source - masses[i] * rate.local_element(i);
        sums[0] += net;
        sums[1] +=
          std::abs(net) + std::abs(source) +
          of_amount * shift * std::abs(masses[i] * next().local_element(i)) +
          of_product * equations.mean_diagonal *
            std::abs(solver.correction.local_element(i));
      }
    sum_in_place(rate.get_mpi_communicator(), sums);
    if (!(flux_imbalance(fluxes, {sums[0], sums[1] + fluxes.absorbed.scale}) <=
          check_tolerance({})))
      throw solver_error(
        "The result cannot be right: the sources less the storage add up to ",
        sums[0],
        ", but a flux of ",
        fluxes.exchanged.value,
        " leaves the domain.\nLower the contrast, or subtract a constant "
        "from all values.");
  }

  void
  TimeStepper::multiply_error(VectorType &product)
  {
    VectorType *of_u = &error;
    if (enthalpy)
      {
        of_u = &rate;
        for (unsigned int i = 0; i < rate.locally_owned_size(); ++i)
          rate.local_element(i) =
            error.local_element(i) / enthalpy->slopes.local_element(i);
      }
    if (const double share =
          1e-4 * spread.for_control(extent) / spread.norm(*of_u);
        std::isfinite(share) &&
        changes_with_solution(equations.present_form()).any())
      try
        {
          // A lacks the terms by which errors grow, so a difference quotient
          // takes its place.
          equations.compute_residual(prediction, nullptr, product);
          prediction.add(share, *of_u);
          equations.linearize(prediction);
          equations.compute_residual(prediction, nullptr, solver.correction);
          product.sadd(1 / share, -1 / share, solver.correction);
          return;
        }
      catch (const Error &)
        {
          // The solution lies at the rim of what the data allow.
          InterruptionWatch::check();
          prediction.add(-share, *of_u);
          equations.linearize(prediction);
        }
    equations.multiply(product, 0, *of_u);
  }

  void
  TimeStepper::push()
  {
    if (enthalpy)
      {
        unknowns.values = next();
        enthalpy->invert(unknowns.values);
      }
    past.push(new_time, next());
    spread.add(past_extent = extent);
  }

  Fluxes
  TimeStepper::accept()
  {
    Fluxes fluxes =
      equations.measure_fluxes(prediction, solver.correction, &rate);
    check_balance(fluxes);

    // The first step after a restart has had no defect of its own. Its error is
    // its length squared times the second divided difference.
    const bool   has_defect = n_past() > 1;
    const double step       = new_time - time(),
                 first      = n_past() == 2 ? time() - past.time(1) : 0,
                 weight     = has_defect ?
                                1 / defect_span() +
                              std::pow(first / step, 2) / (step + first) :
                                0;
    push();
    if (new_time >= guess_time)
      spread.foresee({});

    // One step of the implicit Euler method for the error
    if (has_defect)
      {
        equations.multiply_by_mass(solver.residual, weight, change);
        multiply_error(change);
        solver.residual -= change;
        solver.solve_roughly(1 / step);
        equations.mass.apply_slopes(solver.correction);
        error += solver.correction;
      }

    // The error's own equation is solved only roughly. Where steps and orders
    // vary, its solution can pass through zero before or after the true error.
    constexpr double safety = 2, memory = 0.8;
    estimate =
      std::max(safety * norm(error),
               equations.parameters.time.value().step ? 0 : memory * estimate);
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
    push();
    past.forget();
  }

  double
  TimeStepper::error_at_order(const unsigned int order) const
  {
    AssertIndexRange(order + 1, n_past());
    return norm(past.difference(order + 1)) * past.distances(time(), 1, order) *
           (time() - past.time(1)) / spread.for_control(extent) / allowed;
  }

  void
  TimeStepper::transfer(CheckpointFile &file)
  {
    past.transfer(file);
    spread.transfer(file);
    SolveRecord &worst = solver.worst;
    file(
      error, guess_time, past_extent.low, past_extent.high, past_extent.mean);
    file(worst.n_iterations,
         worst.convergence_rate,
         worst.true_residual,
         worst.residuals);
    file(estimate, most_nonlinear_iterations, equations.prepared_shift);
    if (enthalpy)
      file(unknowns.values);
  }
} // namespace Kerf
