#include <kerf/input/settings.h>
#include <kerf/model/extensions.h>

#include "backends/finite_volumes/finite_volume_backend.h"
#include "model/backend_kind.h"

namespace Kerf
{
  namespace
  {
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
        if (parameters.homogenization == Homogenization::none)
          return refuse(
            {SectionKind::discretization},
            "Backend",
            "needs an 'Effective conductivity', and solves no other problems");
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
            parameters.has_resistance() &&
            std::any_of(parameters.materials.begin(),
                        parameters.materials.end(),
                        [](const MaterialParameters &material) {
                          return material.grey_values.has_value();
                        }))
          {
            const char *const cause =
              "Finite volumes read a grey image as a staircase of voxels, "
              "which has more area than a smooth interface. A resistance then "
              "acts too weakly, and k_error does not see that. The backend "
              "'linear' follows the smooth interface.";
            if (parameters.adaptivity.accuracy)
              throw input_error("Analysis/Accuracy: ", cause);
            report.warning(cause);
          }

        return std::make_unique<FiniteVolumeBackend>(parameters,
                                                     communicator,
                                                     report);
      }
    };

    const Registration<FiniteVolumeKind> finite_volume_registration(
      "finite volumes",
      "one unknown per voxel, for effective conductivities.",
      BackendType::finite_volumes);
  } // namespace
} // namespace Kerf
