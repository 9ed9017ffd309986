#include "input/readers/steps.h"

namespace Kerf
{
  namespace Readers
  {
    void
    check_analyses(const Settings    &settings,
                   const Parameters  &parameters,
                   const std::string &problem)
    {
      const auto refuse = [&](const bool        is_set,
                              const SectionKind section,
                              const char *const name) {
        if (is_set)
          throw settings.get({section}, name)
            .error("this does not apply to ", problem, ". Remove this line.");
      };
      refuse(parameters.homogenization != Homogenization::none,
             SectionKind::analysis,
             "Effective conductivity");
      refuse(parameters.compute_condition_number,
             SectionKind::analysis,
             "Condition number");
      refuse(settings.get({SectionKind::mesh}, "Adaptive cycles").number() != 0,
             SectionKind::mesh,
             "Adaptive cycles");
      refuse(parameters.solver.method == SolverMethod::richardson,
             SectionKind::solver,
             "Method");
      refuse(parameters.solver.stopping_norm != StoppingNorm::preconditioned,
             SectionKind::solver,
             "Stopping norm");
    }

    void
    check_necks(const Parameters &parameters)
    {
      const auto &materials = parameters.materials;
      if (!parameters.discretization.models_necks ||
          std::none_of(materials.begin(),
                       materials.end(),
                       [](const MaterialParameters &material) {
                         return material.particles != nullptr;
                       }))
        return;
      const auto check = [](const Field &field) {
        if (!field.components_in_time().empty() || field.depends_on_solution())
          throw input_error(
            field.origin(),
            ": the model of the necks between particles takes no value that "
            "depends on ",
            field.depends_on_solution() ? 'u' : 't',
            ". Set Discretization/Necks = meshed.");
      };
      for (const MaterialParameters &material : materials)
        check(material.coefficient);
      check(parameters.default_interface.resistance);
      for (const auto &[pair, interface] : parameters.interfaces)
        check(interface.resistance);
    }
  } // namespace Readers
} // namespace Kerf
