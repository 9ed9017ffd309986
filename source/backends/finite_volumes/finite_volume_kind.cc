#include <kerf/input/settings.h>
#include <kerf/model/extensions.h>

#include "backends/finite_volumes/finite_volume_backend.h"
#include "model/backend_kind.h"

namespace Kerf
{
  namespace
  {
    /** What finite volumes cannot take of a boundary value problem, or null. */
    const char *
    obstacle_in_form(const Parameters &parameters)
    {
      if (parameters.mesh.file)
        return "takes no mesh file";
      if (parameters.is_nonlinear)
        return "takes no data that depend on u";
      if (const auto &periodic = parameters.mesh.periodic;
          parameters.homogenization == Homogenization::none &&
          std::count(periodic.begin(), periodic.end(), true) > 0)
        return "takes periodic sides only for an effective conductivity";
      for (const auto &[materials, interface] : parameters.interfaces)
        if (!interface.value_jump.is_zero() || !interface.flux_jump.is_zero())
          return "takes no 'Value jump' and no 'Flux jump'";
      for (const MaterialParameters &material : parameters.materials)
        for (const VolumeTerm *const term : material.terms)
          if (term->name != "reaction")
            return "takes no term beside diffusion but a reaction";
      return nullptr;
    }

    class FiniteVolumeKind : public BackendKind
    {
    public:
      Traits
      traits() const override
      {
        Traits result;
        result.fills_whole_cells = true;
        return result;
      }

      std::optional<Error>
      obstacle(const Settings   &settings,
               const Parameters &parameters) const override
      {
        const auto refuse = [&](const Settings::Section &section,
                                const char *const        name,
                                const char *const        what) {
          return settings.get(section, name)
            .error("the backend 'finite volumes' ",
                   what,
                   ". The backend 'linear' does.");
        };
        if (const char *const what = obstacle_in_form(parameters))
          return refuse({SectionKind::discretization}, "Backend", what);
        if (parameters.homogenization == Homogenization::none &&
            parameters.solver.stopping_norm != StoppingNorm::preconditioned)
          return refuse({SectionKind::solver},
                        "Stopping norm",
                        "takes no other norm");
        if (parameters.mesh.cell_shape == CellShape::simplex)
          return refuse({SectionKind::mesh},
                        "Cell shape",
                        "takes no simplices");
        if (parameters.compute_condition_number)
          return refuse({SectionKind::analysis},
                        "Condition number",
                        "gives no condition number");
        if (parameters.solver.method != SolverMethod::cg)
          return refuse({SectionKind::solver},
                        "Method",
                        "has its own solver, and takes no other");
        if (parameters.solver.preconditioner != PreconditionerType::automatic)
          return refuse({SectionKind::solver},
                        "Preconditioner",
                        "has its own multigrid, and takes no other");
        for (unsigned int m = 0; m < parameters.materials.size(); ++m)
          {
            if (!parameters.materials[m].has_diagonal_coefficient())
              return refuse({SectionKind::material, {m}},
                            "Coefficient",
                            "takes no tensor with entries off its diagonal");
            if (parameters.materials[m].particles &&
                !parameters.interface(m, m).resistance.is_zero())
              return refuse(
                {SectionKind::material, {m}},
                "Particles",
                "takes no resistance between the particles of one material");
          }
        return {};
      }

      void
      check_size(const Parameters &parameters,
                 const MPI_Comm    communicator) const override
      {
        check_demand(finite_volume_demand(parameters, communicator),
                     communicator);
      }

      std::unique_ptr<Backend>
      make(const Parameters &parameters,
           const MPI_Comm    communicator,
           Report           &report) const override
      {
        report.backend("finite volumes");
        report.progress.enter("mesh");
        if (parameters.image && !parameters.image->is_segmented() &&
            (parameters.has_resistance() ||
             (!parameters.boundaries.empty() &&
              parameters.boundaries.back().void_material)) &&
            std::any_of(parameters.materials.begin(),
                        parameters.materials.end(),
                        [](const MaterialParameters &material) {
                          return material.grey_values.has_value();
                        }))
          {
            const char *const cause =
              "Finite volumes read a grey image as a staircase of voxels, "
              "which has more area than a smooth interface. A resistance then "
              "acts too weakly, and a flux or a capacitance on a wall too "
              "strongly. k_error does not see that. The backend "
              "'linear' follows the smooth interface.";
            if (parameters.adaptivity.accuracy)
              throw input_error("Analysis/Accuracy: ", cause);
            report.warning(cause);
          }

        if (parameters.homogenization == Homogenization::none &&
            has_level_sets(parameters))
          report.note(
            "Finite volumes give each cell the material at its centre, and "
            "lose a wall or a gap that is thinner than a cell without a "
            "warning. The backend 'linear' follows the shapes.");

        return std::make_unique<FiniteVolumeBackend>(parameters,
                                                     communicator,
                                                     report);
      }
    };

    const Registration<FiniteVolumeKind>
      finite_volume_registration("finite volumes",
                                 "one unknown per voxel.",
                                 BackendType::finite_volumes);
  } // namespace
} // namespace Kerf
