#include <kerf/input/parameters.h>
#include <kerf/input/readers.h>
#include <kerf/input/text.h>

#include <algorithm>

namespace Kerf
{
  namespace
  {
    DiscretizationParameters
    read_discretization(const Settings &settings)
    {
      const auto get = [&](const char *const name) {
        return settings.get({SectionKind::discretization}, name);
      };
      const DiscretizationParameters result{
        get("Method").choice<NitscheVariant>(),
        get("Nitsche penalty").positive_number(),
        get("Ghost penalty").number(),
        get("Cut quadrature").choice<CutQuadrature>()};
      if (result.ghost_penalty < 0)
        throw get("Ghost penalty")
          .error(result.ghost_penalty, " must not be negative.");
      return result;
    }

    MultigridParameters
    read_multigrid(const Settings    &settings,
                   const unsigned int dim,
                   InputCache        &cache)
    {
      const auto get = [&](const char *const name) {
        return settings.get({SectionKind::multigrid}, name);
      };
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
          Readers::read_gmsh_file(files, name, dim, cache));
      return multigrid;
    }

    SolverParameters
    read_solver(const Settings &settings)
    {
      const auto get = [&](const char *const name) {
        return settings.get({SectionKind::solver}, name);
      };
      SolverParameters solver;
      solver.method = get("Method").choice<SolverMethod>();
      solver.preconditioner =
        get("Preconditioner").choice<PreconditionerType>();
      solver.stopping_norm = get("Stopping norm").choice<StoppingNorm>();
      solver.tolerance     = get("Tolerance").positive_number();
      if (solver.tolerance >= 1)
        throw get("Tolerance")
          .error("the tolerance is relative, and must be below 1.");
#ifndef KERF_HAS_HYPRE
      if (solver.preconditioner == PreconditionerType::boomeramg)
        throw get("Preconditioner")
          .error("this build of Kerf has no hypre. Use 'automatic' or 'ml'.");
#endif

      if (get("Maximum iterations").is_given())
        solver.max_iterations =
          get("Maximum iterations").integer(1, 1000000000);
      else if (solver.preconditioner == PreconditionerType::jacobi ||
               solver.preconditioner == PreconditionerType::gauss_seidel ||
               solver.preconditioner == PreconditionerType::none)
        solver.max_iterations = 100000;

      const Setting                  amg   = get("AMG settings");
      const std::vector<std::string> known = {"threshold",
                                              "sweeps",
                                              "symmetric",
                                              "coarsening",
                                              "interpolation",
                                              "row length",
                                              "aggressive levels"};
      for (const auto &[name, formula] : split_assignments(amg))
        {
          if (!find_name(name, known))
            throw amg.error("unknown setting ",
                            quote(name),
                            '.',
                            suggestion(name, known));
          solver.amg_settings[canonical(name)] =
            amg.expression(formula, 0).value();
        }
      return solver;
    }
  } // namespace

  unsigned int
  material_of_grey_value(const float                            value,
                         const std::vector<MaterialParameters> &materials)
  {
    const auto claims = [&](const MaterialParameters &material) {
      const auto &range = material.grey_values;
      return range && value >= static_cast<float>((*range)[0]) &&
             value <= static_cast<float>((*range)[1]);
    };
    return std::find_if(materials.begin(), materials.end() - 1, claims) -
           materials.begin();
  }

  Parameters::Parameters(const Settings &settings, InputCache &cache)
    : dimension(2 + settings.get({}, "Dimension").choice<unsigned int>())
    , discretization(read_discretization(settings))
    , solver(read_solver(settings))
    , compute_condition_number(
        settings.get({SectionKind::analysis}, "Condition number")
          .choice<bool>())
    , homogenization(
        settings.get({SectionKind::analysis}, "Effective conductivity")
          .choice<Homogenization>())
    , output_directory(
        split(settings.get({SectionKind::output}, "Directory").text(), "")[0])
    , write_solution(
        settings.get({SectionKind::output}, "Solution").choice<bool>())
  {
    solver.multigrid = read_multigrid(settings, dimension, cache);
    Readers::read_materials(settings, cache, *this);
    Readers::read_interfaces(settings, *this);
    Readers::read_mesh(settings, cache, *this);
    Readers::read_scan(settings, cache, *this);
    Readers::read_boundaries(settings, *this);
  }

  const InterfaceParameters &
  Parameters::interface(const unsigned int a, const unsigned int b) const
  {
    static const InterfaceParameters perfect_contact;
    const auto                       entry = interfaces.find({a, b});
    return entry == interfaces.end() ? perfect_contact : entry->second;
  }

  bool
  Parameters::has_exact_solution() const
  {
    return std::all_of(materials.begin(),
                       materials.end(),
                       [](const MaterialParameters &m) {
                         return m.is_void() || m.exact_solution;
                       });
  }
} // namespace Kerf
