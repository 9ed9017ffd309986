#include <kerf/base/text.h>
#include <kerf/model/extensions.h>

#include <algorithm>

#include "input/readers/steps.h"

namespace Kerf
{
  namespace Readers
  {
    namespace
    {
      std::map<std::string, double>
      read_own_values(const Settings   &settings,
                      const SectionKind section,
                      const Extension  &extension)
      {
        std::map<std::string, double> values;
        for (const Declaration &parameter : extension.parameters())
          if (const Setting setting = settings.get({section}, parameter.name);
              !setting.text().empty())
            values[parameter.name] = setting.number();
        return values;
      }

      /**
       * Read and check the AMG settings, since the AMG libraries crash on
       * values that they do not know.
       */
      std::map<std::string, double>
      read_amg_settings(const Setting &amg)
      {
        struct Range
        {
          double              min, max;
          std::vector<double> only = {};
        };
        static const std::map<std::string, Range> ranges = {
          {"threshold", {0, 1}},
          {"sweeps", {1, 100}},
          {"symmetric", {0, 1}},
          {"coarsening", {0, 11, {0, 1, 3, 6, 7, 8, 9, 10, 11}}},
          {"interpolation",
           {0, 18, {0, 3, 4, 5, 6, 7, 8, 9, 12, 13, 14, 16, 17, 18}}},
          {"row length", {0, 1000}},
          {"aggressive levels", {0, 25}}};

        std::map<std::string, double> values;
        for (const auto &[name, formula] : split_assignments(amg))
          {
            const auto known = ranges.find(canonical(name));
            if (known == ranges.end())
              {
                std::vector<std::string> names;
                names.reserve(ranges.size());
                for (const auto &entry : ranges)
                  names.push_back(entry.first);
                throw amg.error("unknown setting ",
                                quote(name),
                                '.',
                                suggestion(name, names));
              }

            const auto &[min, max, only] = known->second;
            const double value           = values[known->first] =
              amg.expression(formula, 0).value();
            if (!only.empty() &&
                std::count(only.begin(), only.end(), value) == 0)
              {
                std::string list;
                for (const double choice : only)
                  list += concatenate(list.empty() ? "" : ", ", choice);
                throw amg.error(
                  quote(name), " must be one of ", list, ", not ", value, '.');
              }
            const bool is_count = known->first != "threshold";
            if (value < min || value > max ||
                (is_count && value != std::round(value)))
              throw amg.error(quote(name),
                              " must be a ",
                              is_count ? "whole " : "",
                              "number from ",
                              min,
                              " to ",
                              max,
                              ", not ",
                              value,
                              '.');
          }
        return values;
      }
    } // namespace

    DiscretizationParameters
    read_discretization(const Settings &settings)
    {
      const auto               get = settings.in({SectionKind::discretization});
      DiscretizationParameters result{
        get("Method").choice<NitscheVariant>(),
        get("Nitsche penalty").positive_number(),
        get("Ghost penalty").number(),
        get("Cut quadrature").choice<CutQuadrature>(),
        !get("Necks").choice<bool>(),
        get("Backend").choice<BackendType>(),
        get("Degree").integer(1, 4)};
      result.own_values =
        read_own_values(settings, SectionKind::discretization, result.method());
      if (result.ghost_penalty < 0)
        throw get("Ghost penalty")
          .error(result.ghost_penalty, " must not be negative.");
      return result;
    }

    SolverParameters
    read_solver(const Settings &settings)
    {
      const auto       get = settings.in({SectionKind::solver});
      SolverParameters solver;
      solver.method = get("Method").choice<SolverMethod>();
      solver.preconditioner =
        get("Preconditioner").choice<PreconditionerType>();
      solver.stopping_norm = get("Stopping norm").choice<StoppingNorm>();
      solver.has_tolerance = get("Tolerance").is_given();
      if (solver.has_tolerance)
        solver.tolerance = get("Tolerance").positive_number();
      if (solver.tolerance >= 1)
        throw get("Tolerance")
          .error("the tolerance is relative, and must be below 1.");

      const PreconditionerMethod &method = solver.preconditioner_method();
      if (const std::optional<std::string> obstacle = method.obstacle())
        throw get("Preconditioner").error(*obstacle);
      solver.max_iterations =
        get("Maximum iterations").is_given() ?
          get("Maximum iterations").integer(1, 1000000000) :
          method.max_iterations();
      solver.own_values =
        read_own_values(settings, SectionKind::solver, method);

      solver.amg_settings = read_amg_settings(get("AMG settings"));
      return solver;
    }

    MultigridParameters
    read_multigrid(const Settings    &settings,
                   const unsigned int dim,
                   InputCache        &cache)
    {
      const auto          get = settings.in({SectionKind::multigrid});
      MultigridParameters multigrid;
      if (canonical(get("Levels").text()) != "all")
        multigrid.n_levels = get("Levels").integer(1, 40);
      if (get("Smoothing steps").is_given())
        multigrid.smoothing_steps = get("Smoothing steps").integer(1, 100);
      multigrid.transfer = get("Transfer").choice<Projection>();
      multigrid.w_cycle  = get("Cycle").choice<bool>();

      const Setting boxes = get("Coarse subdivisions"),
                    files = get("Coarse files");
      for (const double number : boxes.numbers())
        multigrid.coarse_subdivisions.push_back(
          boxes.as_integer(number, 1, dim == 2 ? 20000 : 1000));
      if (!std::is_sorted(multigrid.coarse_subdivisions.begin(),
                          multigrid.coarse_subdivisions.end()))
        throw boxes.error("list the levels from the coarsest to the finest.");
      for (const std::string &name : files.list())
        multigrid.coarse_files.push_back(
          read_gmsh_file(files, name, dim, cache));
      return multigrid;
    }
  } // namespace Readers
} // namespace Kerf
