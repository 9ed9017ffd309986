#ifndef kerf_problems_drivers_h
#define kerf_problems_drivers_h

#include "output/report.h"
#include "problems/backend.h"

namespace Kerf
{
  /**
   * Whether CG may stop once the conductivity has settled, before the residual
   * has fallen by the default tolerance. The error of a conductivity is the
   * square of the solution's, and above degree 1 in 3D the last steps are the
   * slowest part of a run.
   */
  bool
  stops_on_conductivity(const Parameters &parameters);

  /** The relative error that stops_on_conductivity() allows. */
  constexpr double settled_conductivity = 1e-8;

  /** What each kind of problem works with. */
  struct Task
  {
    Task(AssemblingBackend &backend,
         const Parameters  &parameters,
         Report            &report)
      : backend(backend)
      , form(parameters)
      , solver(parameters.solver)
      , report(report)
      , probes(parameters.probes)
      , wants_statistics(parameters.wants_statistics)
      , wants_condition_number(parameters.compute_condition_number)
      , wants_fields(parameters.keeps_fields() || parameters.wants_pictures)
      , stops_early(stops_on_conductivity(parameters))
    {
    }

    AssemblingBackend        &backend;
    const FormParameters     &form;
    const SolverParameters   &solver;
    Report                   &report;
    const std::vector<Probe> &probes;
    bool                      wants_statistics;
    bool                      wants_condition_number;

    /** Whether the solutions are to be given to AssemblingBackend::add_field().
     */
    bool wants_fields;

    /** See stops_on_conductivity(). */
    bool stops_early;
  };

  /** Equation (1) with the user's conditions. It yields errors and fluxes. */
  void
  solve_boundary_value_problem(const Task &task);

  /**
   * For each axis d, the solution u_d = x_d + a periodic function. It yields
   * the tensor k_de = a(u_d, u_e) / volume.
   */
  void
  solve_periodic_cell_problems(const Task &task);

  /**
   * For each axis, the solution u that falls from 1 to 0 over the length L,
   * with the other sides insulated. It yields k = a(u, u) L^2 / volume.
   */
  void
  solve_with_insulated_sides(const Task &task);

  /** Call the driver for the kind of problem that the form asks for. */
  void
  solve_problem(const Task &task);

  class DiscreteEquations;

  /** Call one of the three drivers below, as the form asks. */
  void
  solve_equations(DiscreteEquations &equations);

  /** solve_equations() with assembled matrices. */
  void
  solve_assembled_equations(AssemblingBackend &backend,
                            const Parameters  &parameters,
                            Report            &report);

  /** c du/dt and equation (1), from t = 0 on. It yields a history, and the
   * errors and fluxes at the end. */
  void
  solve_in_time(DiscreteEquations &equations);

  /** As solve_boundary_value_problem(), but the data may depend on u. */
  void
  solve_steady_state(DiscreteEquations &equations);

  /** The pencil A + i omega M, with the capacitance M of the walls. It yields
   * an Electrode. */
  void
  solve_electrode(DiscreteEquations &equations);

  /** Withdraw the conductivity of a @p result whose last cycle has missed the
   * @p accuracy, and return the failure. */
  Error
  missed_accuracy(double accuracy, const std::string &cause, Result &result);

  /** The relative error that the solver may leave in a conductivity. */
  inline double
  algebraic_error_of_energy(const SolverParameters &solver)
  {
    constexpr double round_off = 1e-13;
    return solver.tolerance > 1e-7 ? solver.tolerance / 10 : round_off;
  }

  /** As above, for a @p task whose solver may stop early. */
  inline double
  algebraic_error_of_energy(const Task &task)
  {
    return task.stops_early ? settled_conductivity :
                              algebraic_error_of_energy(task.solver);
  }
} // namespace Kerf

#endif
