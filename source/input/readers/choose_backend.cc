#include <kerf/base/text.h>
#include <kerf/input/readers.h>
#include <kerf/model/extensions.h>

#include "input/readers/steps.h"
#include "model/backend_kind.h"

namespace Kerf
{
  namespace Readers
  {
    namespace
    {
      /**
       * The default limit on adaptive cycles with an Accuracy. At a
       * singularity, one digit can take ten cycles.
       */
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
          throw accuracy.error("this is the accuracy of an '",
                               effective_property(parameters),
                               "', and none is asked for. Use Mesh/",
                               parameters.physics == PhysicsType::elasticity ?
                                 "Refinements." :
                                 "Adaptive cycles.");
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

      /** Set GeometryParameters::writes_vtu and writes_vti. */
      void
      choose_formats(const Setting &setting, Parameters &parameters)
      {
        const MeshParameters &mesh   = parameters.mesh;
        const auto            format = setting.choice<FieldFormat>();
        const BackendKind    &kind   = parameters.discretization.backend_kind();
        const bool            has_volumes = kind.traits().fills_whole_cells,
                   has_voxels             = has_volumes ||
                                (parameters.image && !mesh.use_triangulation &&
                                 mesh.cell_shape == CellShape::hypercube);
        if (format == FieldFormat::vti && !has_voxels)
          throw setting.error("'vti' needs an image on a lattice of "
                              "hypercubes, or finite volumes.");
        if (format == FieldFormat::vtu && has_volumes)
          throw setting.error("the backend ",
                              quote(kind.name),
                              " writes 'vti' only.");

        // A small image gets both formats, since its VTU costs little.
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
      parameters.adaptivity          = read_adaptivity(settings, parameters);
      DiscretizationParameters &form = parameters.discretization;
      const BackendType         adaptive =
                          backend_that(&BackendKind::Traits::is_adaptive),
                        general = backend_that(
                          &BackendKind::Traits::interpolates_level_sets);
      const BackendKind &adaptive_kind = Registry<BackendKind>::get(adaptive);

      // Other backends reach an accuracy by halving all cells.
      const AdaptivityParameters &adaptivity = parameters.adaptivity;
      const bool                  needs_adaptive =
        form.degree > 1 || (adaptivity.max_cycles > 0 && !adaptivity.accuracy);
      if (form.backend == BackendType::automatic)
        {
          const bool takes_adaptive =
            needs_adaptive || (adaptivity.accuracy &&
                               parameters.physics == PhysicsType::diffusion &&
                               !adaptive_kind.obstacle(settings, parameters));
          form.backend = takes_adaptive ? adaptive : general;
          parameters.adaptivity.may_change_backend = takes_adaptive;
        }
      if (const Setting setting =
            settings.get({SectionKind::discretization}, "Backend");
          needs_adaptive && !form.backend_kind().traits().is_adaptive)
        throw setting.error(quote(setting.text()),
                            " has degree 1 and no adaptivity. The backend ",
                            quote(adaptive_kind.name),
                            " has Degree and Adaptive cycles.");

      choose_formats(settings.get({SectionKind::output}, "Format"), parameters);
      if (const auto obstacle =
            form.backend_kind().obstacle(settings, parameters))
        throw Error(*obstacle);
      if (parameters.mesh.storage == Storage::lean && form.backend != general)
        throw settings.get({SectionKind::mesh}, "Storage")
          .error("'lean' takes no backend but ",
                 quote(Registry<BackendKind>::get(general).name),
                 ". Remove this line.");
    }
  } // namespace Readers
} // namespace Kerf
