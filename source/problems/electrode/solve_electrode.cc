#include <kerf/base/text.h>

#include "problems/electrode/reduced_pencil.h"
#include "problems/equations/correction_solver.h"

namespace Kerf
{
  namespace
  {
    constexpr double radians_per_cycle = 2 * numbers::PI;

    /** See solve_electrode(). */
    class ElectrodeSolver
    {
    public:
      explicit ElectrodeSolver(DiscreteEquations &equations)
        : equations(equations)
        , parameters(equations.parameters)
        , report(equations.report)
        , load(equations.start().values)
        , potential(load)
        , solver(equations, load)
      {
        equations.set_time(0);

        // The walls of pores that the inlet does not reach take no charge.
        for (unsigned int i = 0; i < load.locally_owned_size(); ++i)
          load.local_element(i) = equations.floating_parts().floats(i) ?
                                    0 :
                                    equations.mass.row_sums.local_element(i);
        found.capacitance =
          load.mean_value() * static_cast<double>(load.size());
        if (!(found.capacitance > 0))
          throw input_error(
            "Analysis/Electrode inlet: no pore leads from the side ",
            quote(boundary_with_id(parameters, inlet()).name),
            " to a wall that has a capacitance. The pores are the materials "
            "that conduct, and the solid needs Coefficient = 0.");
        equations.mask(load);
      }

      void
      run()
      {
        find_resistance();
        report.electrode(found);
        check_far_side();
        if (const ElectrodeParameters &wanted = parameters.electrode.value();
            wanted.chooses_frequencies || !wanted.frequencies.empty())
          {
            found.frequencies = wanted.chooses_frequencies ?
                                  choose_frequencies() :
                                  wanted.frequencies;
            find_spectrum();
            report.spectrum(found, resolved_frequency());
          }
        report.solve(solver.worst, false, equations.preconditioner_name);
      }

    private:
      unsigned int
      inlet() const
      {
        return parameters.electrode.value().inlet;
      }

      /** The sum of coefficient times volume over the materials, along the
       * axis of the inlet. It needs the means of the coefficients. */
      std::optional<double>
      conducting_volume() const
      {
        double sum = 0;
        for (unsigned int m = 0; m < parameters.materials.size(); ++m)
          if (const auto mean =
                parameters.materials[m].coefficient.mean(inlet() / 2))
            sum += *mean * equations.backend.domain().volumes[m];
          else
            return {};
        return sum;
      }

      double
      length() const
      {
        return equations.backend.domain().lengths[inlet() / 2];
      }

      /** R = 3 w . A^-1 w / C^2, after Nguyen and others (2020). */
      void
      find_resistance()
      {
        // The error of w . v is the square of that of v.
        double reduction = parameters.solver.tolerance;
        if (!parameters.solver.has_tolerance && equations.has_mild_contrast())
          reduction = parameters.keeps_fields() ? 1e-6 : 1e-3;
        equations.prepare(0, 1, 0);
        solver.solve(
          0,
          [&](VectorType &rhs) { rhs = load; },
          [&](const StoppingRule &rule, const VectorType & /*error*/) {
            return rule.last <= reduction * rule.first;
          },
          report.monitor(reduction));
        report.progress.enter("analysis");
        potential.equ(1 / found.capacitance, solver.correction);
        equations.multiply(solver.residual, 0, potential);
        found.ionic_resistance =
          3 * (2 * (load * potential) / found.capacitance -
               solver.residual * potential);
        if (const auto volume = conducting_volume())
          found.tortuosity =
            found.ionic_resistance * *volume / std::pow(length(), 2);
        equations.show(potential, nullptr);
      }

      /** 1 / (R C), round which the spectrum turns. */
      double
      turning_rate() const
      {
        return 1 / (found.ionic_resistance * found.capacitance);
      }

      /**
       * The frequency up to which the current enters the pores for two cells,
       * and up to which the walls take less current than two cells of the pores
       * could carry to them.
       */
      double
      resolved_frequency() const
      {
        const double width =
          2 * parameters.mesh.width_range(parameters.dimension)[1] /
          parameters.discretization.degree;
        const std::optional<double> conducting = conducting_volume();
        if (!conducting)
          return turning_rate() * std::pow(length() / width, 2) /
                 radians_per_cycle;

        // The ionic resistance would tell of the narrowest throat instead.
        constexpr double usual_tortuosity = 2;
        double           pores = 0, largest_capacitance = 0;
        for (unsigned int m = 0; m < parameters.materials.size(); ++m)
          if (!parameters.materials[m].is_void())
            {
              pores += equations.backend.domain().volumes[m];
              for (const BoundaryParameters &wall : parameters.boundaries)
                largest_capacitance =
                  std::max(largest_capacitance,
                           wall.conditions[m].flux.components()[0].value());
            }
        return *conducting / width / radians_per_cycle /
               std::max(usual_tortuosity * found.capacitance * width,
                        largest_capacitance * pores);
      }

      /** Warn if what lies outside the sample covers the side opposite the
       * inlet. */
      void
      check_far_side() const
      {
        const Domain &domain      = equations.backend.domain();
        bool          has_outside = false;
        for (unsigned int m = 0; m < parameters.materials.size(); ++m)
          has_outside = has_outside || (parameters.materials[m].is_outside &&
                                        domain.volumes[m] > 0);
        if (!has_outside || !found.tortuosity)
          return;

        constexpr unsigned int n    = 97;
        const unsigned int     axis = inlet() / 2, dim = parameters.dimension;
        std::vector<Position>  points(dim == 2 ? n : n * n, domain.origin);
        for (unsigned int p = 0; p < points.size(); ++p)
          {
            points[p][axis] += (inlet() % 2 == 0 ? 0.995 : 0.005) * length();
            for (unsigned int k = 1, rest = p; k < dim; ++k, rest /= n)
              points[p][(axis + k) % dim] +=
                (rest % n + 0.5) / n * domain.lengths[(axis + k) % dim];
          }
        const auto samples = equations.backend.sample(0, points);
        if (std::all_of(samples.begin(), samples.end(), std::logical_not<>()))
          report.warning(
            "The pores end before the side opposite the inlet, but the "
            "electrode tortuosity refers to the whole length of the box. Crop "
            "what lies outside the sample there.");
      }

      /** From where the walls charge evenly to the limit of the mesh. */
      std::vector<double>
      choose_frequencies() const
      {
        constexpr unsigned int n           = 50;
        constexpr double       least_range = 100;
        const double           highest     = resolved_frequency(),
                     lowest = std::min(turning_rate() / radians_per_cycle / 2,
                                       highest / least_range);
        std::vector<double> frequencies(n);
        for (unsigned int k = 0; k < n; ++k)
          frequencies[k] = lowest * std::pow(highest / lowest, k / (n - 1.));
        return frequencies;
      }

      /** Solve for a real @p shift, as far as the @p pencil has not, and add
       * the solution to the pencil. Returns false if the pencil had the
       * relative @p accuracy there already. */
      bool
      enrich(ReducedPencil &pencil, const double shift, const double accuracy)
      {
        const double before = pencil.admittance(shift).real();
        pencil.approximate(shift, potential);
        equations.prepare(shift, 1, shift);
        solver.solve(
          shift,
          [&](VectorType &rhs) {
            equations.multiply(rhs, shift, potential);
            rhs.sadd(-1, shift, load);
          },
          [&](const StoppingRule &rule, const VectorType & /*error*/) {
            const double gain   = rule.first * rule.first / before;
            const double margin = equations.has_mild_contrast() ? 1 : 1e-4;
            return rule.last * rule.last <=
                   margin * accuracy * before * std::max(0.01, 1 - 2 * gain);
          });
        if (solver.n_steps == 0)
          return false;
        pencil.add(solver.correction, solver.residual);
        return pencil.admittance(shift).real() < (1 - accuracy) * before;
      }

      void
      find_spectrum()
      {
        ReducedPencil pencil(
          [&](VectorType &dst, const VectorType &src) {
            equations.multiply(dst, 0, src);
          },
          [&](VectorType &dst, const VectorType &src) {
            equations.multiply_by_mass(dst, 1, src);
          },
          load,
          found.capacitance);
        pencil.add(potential, solver.residual);

        // Shifts with the ratio q leave an error below 2 exp(-pi^2 / log q), by
        // Zolotarev's bound. They must reach well beyond the frequencies.
        constexpr double usual_error = 2e-3, least_error = 1e-7;
        const double     error = parameters.solver.has_tolerance ?
                                   std::clamp(parameters.solver.tolerance,
                                          least_error,
                                          usual_error) :
                                   usual_error,
                     ratio =
                       std::exp(std::pow(numbers::PI, 2) / std::log(2 / error)),
                     accuracy = error / 4000,
                     fastest  = radians_per_cycle *
                               *std::max_element(found.frequencies.begin(),
                                                 found.frequencies.end()),
                     highest = fastest * 5 / std::sqrt(error),
                     first   = std::min(turning_rate(), highest);
        for (double shift = first; shift <= highest; shift *= ratio)
          {
            report.progress.set_overall_status(
              concatenate("spectrum at ", shift / radians_per_cycle, " Hz"),
              std::log(shift * ratio / first) /
                std::log(highest * ratio * ratio / first));
            enrich(pencil, shift, accuracy);
          }

        // Pores behind narrow throats charge far more slowly than the rest.
        for (double shift = first / ratio; enrich(pencil, shift, accuracy);)
          shift /= ratio;

        for (const double frequency : found.frequencies)
          found.impedances.push_back(
            1. / pencil.admittance({0, radians_per_cycle * frequency}));
      }

      DiscreteEquations &equations;
      const Parameters  &parameters;
      Report            &report;

      /** w = M 1 on the pores that the inlet reaches, and a solution. */
      VectorType       load, potential;
      CorrectionSolver solver;
      Electrode        found{};
    };
  } // namespace

  void
  solve_electrode(DiscreteEquations &equations)
  {
    ElectrodeSolver(equations).run();
  }
} // namespace Kerf
