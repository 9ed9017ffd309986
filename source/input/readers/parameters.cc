#include <kerf/base/text.h>
#include <kerf/input/readers.h>
#include <kerf/model/extensions.h>
#include <kerf/model/parameters.h>

#include <algorithm>

#include "input/readers/place_particles.h"
#include "input/readers/read_blocks.h"
#include "input/scans/smooth_image.h"

namespace Kerf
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

    DiscretizationParameters
    read_discretization(const Settings &settings)
    {
      const auto get = [&](const char *const name) {
        return settings.get({SectionKind::discretization}, name);
      };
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

    /** The libraries crash on values that they do not know. */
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
          if (!only.empty() && std::count(only.begin(), only.end(), value) == 0)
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

    /** Such as "x, z" or "xz". */
    std::array<bool, 3>
    read_directions(const Setting &setting, const FormParameters &parameters)
    {
      const std::string text = canonical(setting.text());
      if (text == "all")
        return {{true, true, true}};
      if (parameters.homogenization == Homogenization::none)
        throw setting.error("these are the directions of an 'Effective "
                            "conductivity', and none is asked for.");
      const std::string names =
        std::string("xyz").substr(0, parameters.dimension);
      if (text.find_first_not_of(names + " ,;") != std::string::npos ||
          text.find_first_of(names) == std::string::npos)
        throw setting.error("expected 'all' or some of ",
                            parameters.dimension == 2 ? "'x, y'" : "'x, y, z'",
                            ", but found ",
                            quote(setting.text()),
                            '.');
      std::array<bool, 3> directions{};
      for (unsigned int d = 0; d < names.size(); ++d)
        directions[d] = text.find(names[d]) != std::string::npos;
      return directions;
    }
  } // namespace

  std::vector<unsigned int>
  FormParameters::axes() const
  {
    std::vector<unsigned int> list;
    for (unsigned int d = 0; d < dimension; ++d)
      if (directions[d])
        list.push_back(d);
    return list;
  }

  bool
  MaterialParameters::has_diagonal_coefficient() const
  {
    const std::vector<Expression> &entries       = coefficient.components();
    const std::size_t              diagonal_step = entries.size() == 4 ? 3 : 4;
    for (std::size_t c = 0; c < entries.size(); ++c)
      if (c % diagonal_step != 0 &&
          !(entries[c].is_constant() && entries[c].value() == 0))
        return false;
    return true;
  }

  bool
  MaterialParameters::takes_value(const float value) const
  {
    const auto holds = [&](const std::array<double, 2> &range) {
      return value >= static_cast<float>(range[0]) &&
             value <= static_cast<float>(range[1]);
    };
    return grey_values ? holds(*grey_values) :
                         std::any_of(labels.begin(), labels.end(), holds);
  }

  unsigned int
  material_of_grey_value(const float                            value,
                         const std::vector<MaterialParameters> &materials)
  {
    const auto claims = [&](const MaterialParameters &material) {
      return material.takes_value(value);
    };
    return std::find_if(materials.begin(), materials.end() - 1, claims) -
           materials.begin();
  }

  Parameters::Parameters(const Settings &settings, InputCache &cache)
    : solver(read_solver(settings))
    , compute_condition_number(
        settings.get({SectionKind::analysis}, "Condition number")
          .choice<bool>())

    , output_directory(
        split(settings.get({SectionKind::output}, "Directory").text(), "")[0])
    , write_solution(
        settings.get({SectionKind::output}, "Solution").choice<bool>())
  {
    dimension      = 2 + settings.get({}, "Dimension").choice<unsigned int>();
    discretization = read_discretization(settings);
    homogenization =
      settings.get({SectionKind::analysis}, "Effective conductivity")
        .choice<Homogenization>();
    directions =
      read_directions(settings.get({SectionKind::analysis}, "Directions"),
                      *this);
    estimates_error =
      settings.get({SectionKind::analysis}, "Error estimate").choice<bool>();
    solver.multigrid = read_multigrid(settings, dimension, cache);
    Readers::read_materials(settings, cache, *this);
    Readers::read_interfaces(settings, *this);
    Readers::read_mesh(settings, cache, *this);
    Readers::read_scan(settings, cache, *this);
    Readers::read_boundaries(settings, *this);
    Readers::smooth_image(settings, *this);
    Readers::place_particles(settings, cache, *this);
    for (const ShapeKind *const kind : Registry<ShapeKind>::all())
      for (unsigned int m = 0; m < materials.size(); ++m)
        if (settings.get({SectionKind::material, {m}}, kind->name).is_given())
          kind->complete(settings, m, *this);
    Readers::read_probes(settings, *this);
    Readers::read_blocks(settings, *this);
    Readers::choose_backend(settings, *this);
  }

  double
  image_bytes(const GeometryParameters &parameters)
  {
    if (!parameters.image)
      return 0;
    const std::size_t width =
      parameters.image->with_voxels(
        [](const auto *const voxel) { return sizeof(*voxel); }) +
      (parameters.smooth_shapes ?
         parameters.smooth_shapes->size() * sizeof(float) :
         0);
    return static_cast<double>(width * parameters.image->n_voxels());
  }

  const BoundaryParameters &
  boundary_with_id(const FormParameters &parameters, const unsigned int id)
  {
    for (const BoundaryParameters &boundary : parameters.boundaries)
      if (boundary.id == id)
        return boundary;
    throw input_error("The mesh has the boundary id ",
                      id,
                      ", which is no physical group of its file.");
  }

  const BoundaryParameters *
  FormParameters::surface_of(const unsigned int material) const
  {
    for (const BoundaryParameters &boundary : boundaries)
      if (boundary.void_material == material)
        return &boundary;
    return nullptr;
  }

  const NitscheMethod &
  DiscretizationParameters::method() const
  {
    return Registry<NitscheMethod>::get(variant);
  }

  const PreconditionerMethod &
  SolverParameters::preconditioner_method() const
  {
    return Registry<PreconditionerMethod>::get(preconditioner);
  }

  const InterfaceParameters &
  MediumParameters::interface(const unsigned int a, const unsigned int b) const
  {
    const auto entry = interfaces.find({a, b});
    return entry == interfaces.end() ? default_interface : entry->second;
  }

  bool
  MediumParameters::has_diagonal_coefficients() const
  {
    return std::all_of(materials.begin(),
                       materials.end(),
                       std::mem_fn(
                         &MaterialParameters::has_diagonal_coefficient));
  }

  bool
  MediumParameters::has_resistance() const
  {
    return !default_interface.resistance.is_zero() ||
           std::any_of(interfaces.begin(),
                       interfaces.end(),
                       [](const auto &entry) {
                         return !entry.second.resistance.is_zero();
                       });
  }

  std::array<double, 2>
  MeshParameters::width_range(const unsigned int dim) const
  {
    std::array<double, 2> range = {{std::numeric_limits<double>::max(), 0}};
    for (unsigned int d = 0; d < dim; ++d)
      {
        const double width = (upper_corner[d] - lower_corner[d]) / n_cells(d);
        range = {{std::min(range[0], width), std::max(range[1], width)}};
      }
    return range;
  }

  std::optional<double>
  MediumParameters::contrast(const double thickness) const
  {
    double best = 0, poorest = std::numeric_limits<double>::max();
    for (unsigned int m = 0; m < materials.size(); ++m)
      if (const Field &coefficient = materials[m].coefficient;
          !coefficient.is_zero())
        {
          if (!coefficient.is_constant())
            return {};
          for (std::size_t c = 0; c < coefficient.components().size();
               c += dimension + 1)
            {
              best    = std::max(best, coefficient.components()[c].value());
              poorest = std::min(poorest, coefficient.components()[c].value());
            }
          for (unsigned int other = 0; other <= m; ++other)
            if (const Field &resistance = interface(m, other).resistance;
                !resistance.is_constant())
              return {};
            else if (!resistance.is_zero())
              poorest =
                std::min(poorest,
                         thickness / resistance.components()[0].value());
        }
    return best / poorest;
  }

  bool
  MediumParameters::has_exact_solution() const
  {
    return std::all_of(materials.begin(),
                       materials.end(),
                       [](const MaterialParameters &m) {
                         return m.is_void() || m.exact_solution;
                       });
  }
} // namespace Kerf
