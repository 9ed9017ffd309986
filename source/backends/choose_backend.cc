#include <kerf/base/text.h>
#include <kerf/input/readers.h>
#include <kerf/model/extensions.h>

#include "backends/linear/lean/lean_storage.h"

namespace Kerf
{
  namespace Readers
  {
    namespace
    {
      /** At a singularity, a digit can take ten rounds. */
      constexpr unsigned int cycles_for_accuracy = 40;

      AdaptivityParameters
      read_adaptivity(const Settings &settings, const Parameters &parameters)
      {
        AdaptivityParameters adaptivity;
        adaptivity.max_cycles =
          settings.get({SectionKind::mesh}, "Adaptive cycles").integer(0, 200);
        const Setting accuracy =
          settings.get({SectionKind::analysis}, "Accuracy");
        if (!accuracy.is_given())
          return adaptivity;

        if (parameters.homogenization == Homogenization::none)
          throw accuracy.error(
            "this is the accuracy of an 'Effective conductivity', and none is "
            "asked for. Use Mesh/Adaptive cycles.");
        adaptivity.accuracy = accuracy.positive_number();
        if (*adaptivity.accuracy >= 1 || *adaptivity.accuracy < 1e-10)
          throw accuracy.error("the accuracy is relative, and must lie between "
                               "1e-10 and 1. For 1%, write 0.01.");
        if (*adaptivity.accuracy < 10 * parameters.solver.tolerance)
          throw accuracy.error(
            "this needs a Solver/Tolerance of at most a tenth of it.");
        if (!parameters.estimates_error)
          throw accuracy.error(
            "this needs the 'Error estimate', which is turned off.");
        if (adaptivity.max_cycles == 0)
          adaptivity.max_cycles = cycles_for_accuracy;
        return adaptivity;
      }

      std::optional<Error>
      obstacle_for_hp(const Settings &settings, const Parameters &parameters)
      {
        const auto refuse = [&](const SectionKind section,
                                const char *const name,
                                const char *const what) {
          return settings.get({section}, name)
            .error("the backend 'hp', which degrees above 1 and adaptivity "
                   "need, takes no ",
                   what,
                   ". The backend 'linear' does.");
        };
        if (parameters.image)
          return refuse(SectionKind::image, "File", "images");
        for (unsigned int m = 0; m < parameters.materials.size(); ++m)
          if (const Setting surface =
                settings.get({SectionKind::material, {m}}, "Surface");
              surface.is_given())
            return surface.error(
              "the backend 'hp', which degrees above 1 and adaptivity need, "
              "takes no facets. The backend 'linear' does.");
        if (parameters.mesh.file)
          return refuse(SectionKind::mesh, "File", "mesh files");
        if (parameters.mesh.cell_shape == CellShape::simplex)
          return refuse(SectionKind::mesh, "Cell shape", "simplices");
        if (!parameters.discretization.method().is_enriched())
          return refuse(SectionKind::discretization,
                        "Method",
                        "method without doubled unknowns");
        if (parameters.discretization.quadrature == CutQuadrature::staircase)
          return refuse(SectionKind::discretization,
                        "Cut quadrature",
                        "staircase");
        return {};
      }

      void
      check_for_finite_volumes(const Settings   &settings,
                               const Parameters &parameters)
      {
        const auto refuse = [&](const Settings::Section &section,
                                const char *const        name,
                                const char *const        what) {
          return settings.get(section, name)
            .error("the backend 'finite volumes' ",
                   what,
                   ". The backend 'linear' does.");
        };
        if (parameters.homogenization == Homogenization::none)
          throw refuse(
            {SectionKind::discretization},
            "Backend",
            "needs an 'Effective conductivity', and solves no other problems");
        if (parameters.mesh.cell_shape == CellShape::simplex)
          throw refuse({SectionKind::mesh}, "Cell shape", "takes no simplices");
        if (parameters.compute_condition_number)
          throw refuse({SectionKind::analysis},
                       "Condition number",
                       "gives no condition number");
        if (parameters.solver.method != SolverMethod::cg)
          throw refuse({SectionKind::solver},
                       "Method",
                       "has its own solver, and takes no other");
        if (parameters.solver.preconditioner != PreconditionerType::automatic)
          throw refuse({SectionKind::solver},
                       "Preconditioner",
                       "has its own multigrid, and takes no other");
        for (unsigned int m = 0; m < parameters.materials.size(); ++m)
          {
            if (!parameters.materials[m].has_diagonal_coefficient())
              throw refuse({SectionKind::material, {m}},
                           "Coefficient",
                           "takes no tensor with entries off its diagonal");
            if (parameters.materials[m].particles &&
                !parameters.interface(m, m).resistance.is_zero())
              throw refuse(
                {SectionKind::material, {m}},
                "Particles",
                "takes no resistance between the particles of one material");
          }
      }

      /** Set GeometryParameters::writes_vtu and writes_vti. */
      void
      choose_formats(const Setting &setting, Parameters &parameters)
      {
        const MeshParameters &mesh        = parameters.mesh;
        const auto            format      = setting.choice<FieldFormat>();
        const bool            has_volumes = parameters.discretization.backend ==
                                 BackendType::finite_volumes,
                   has_voxels = has_volumes ||
                                (parameters.image && !mesh.use_triangulation &&
                                 mesh.cell_shape == CellShape::hypercube);
        if (format == FieldFormat::vti && !has_voxels)
          throw setting.error("'vti' needs an image on a lattice of "
                              "hypercubes, or finite volumes.");
        if (format == FieldFormat::vtu && has_volumes)
          throw setting.error(
            "the backend 'finite volumes' writes 'vti' only.");

        // A small image gets both, since its VTU costs little.
        constexpr double small   = 2e5;
        double           n_cells = 1;
        for (unsigned int d = 0; d < parameters.dimension; ++d)
          n_cells *= mesh.n_cells(d);
        parameters.writes_vti = has_voxels && format != FieldFormat::vtu;
        parameters.writes_vtu =
          !parameters.writes_vti ||
          (format == FieldFormat::automatic && n_cells <= small &&
           !has_volumes && mesh.storage != Storage::lean);
      }
    } // namespace

    void
    choose_backend(const Settings &settings, Parameters &parameters)
    {
      parameters.adaptivity = read_adaptivity(settings, parameters);
      BackendType &backend  = parameters.discretization.backend;

      // Other backends reach an accuracy by halving all cells.
      const bool needs_hp = parameters.discretization.degree > 1 ||
                            (parameters.adaptivity.max_cycles > 0 &&
                             !parameters.adaptivity.accuracy);
      if (backend == BackendType::automatic)
        {
          const bool takes_hp =
            needs_hp || (parameters.adaptivity.accuracy &&
                         !obstacle_for_hp(settings, parameters));
          backend = takes_hp ? BackendType::hp : BackendType::linear;
          parameters.adaptivity.may_change_backend = takes_hp;
        }

      if (backend == BackendType::hp)
        {
          if (const std::optional<Error> obstacle =
                obstacle_for_hp(settings, parameters))
            throw Error(*obstacle);
        }
      else if (needs_hp)
        {
          const Setting setting =
            settings.get({SectionKind::discretization}, "Backend");
          throw setting.error(quote(setting.text()),
                              " has degree 1 and no adaptivity. The backend "
                              "'hp' has Degree and Adaptive cycles.");
        }
      else if (backend == BackendType::finite_volumes)
        check_for_finite_volumes(settings, parameters);

      choose_formats(settings.get({SectionKind::output}, "Format"), parameters);
      if (const auto obstacle = obstacle_for_lean_storage(parameters);
          obstacle && parameters.mesh.storage == Storage::lean)
        throw settings.get({SectionKind::mesh}, "Storage")
          .error("'lean' takes no ", *obstacle, ". Remove this line.");
    }
  } // namespace Readers
} // namespace Kerf
