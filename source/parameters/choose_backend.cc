#include <kerf/parameters/extensions.h>
#include <kerf/parameters/readers.h>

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
        if (adaptivity.max_cycles == 0)
          adaptivity.max_cycles = cycles_for_accuracy;
        return adaptivity;
      }

      void
      check_for_hp(const Settings &settings, const Parameters &parameters)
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
          throw refuse(SectionKind::image, "File", "images");
        if (parameters.mesh.file)
          throw refuse(SectionKind::mesh, "File", "mesh files");
        if (parameters.mesh.cell_shape == CellShape::simplex)
          throw refuse(SectionKind::mesh, "Cell shape", "simplices");
        if (!parameters.discretization.method().is_enriched())
          throw refuse(SectionKind::discretization,
                       "Method",
                       "method without doubled unknowns");
        if (parameters.discretization.quadrature == CutQuadrature::staircase)
          throw refuse(SectionKind::discretization,
                       "Cut quadrature",
                       "staircase");
      }
    } // namespace

    void
    choose_backend(const Settings &settings, Parameters &parameters)
    {
      parameters.adaptivity = read_adaptivity(settings, parameters);
      BackendType &backend  = parameters.discretization.backend;
      const bool   needs_hp = parameters.discretization.degree > 1 ||
                            parameters.adaptivity.max_cycles > 0;
      if (backend == BackendType::automatic)
        backend = needs_hp ? BackendType::hp : BackendType::linear;

      if (backend == BackendType::hp)
        check_for_hp(settings, parameters);
      else if (needs_hp)
        throw settings.get({SectionKind::discretization}, "Backend")
          .error("'linear' has degree 1 and no adaptivity. The backend 'hp' "
                 "has Degree, Adaptive cycles and Accuracy.");
    }
  } // namespace Readers
} // namespace Kerf
