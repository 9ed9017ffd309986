#include <kerf/input/settings.h>
#include <kerf/model/extensions.h>

#include "backends/hp/hp_backend.h"
#include "backends/hp/hp_discretization.h"
#include "model/backend_kind.h"

namespace Kerf
{
  namespace
  {
    class HpKind : public BackendKind
    {
    public:
      Traits
      traits() const override
      {
        Traits result;
        result.is_adaptive = true;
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
            .error("the backend 'hp', which degrees above 1 and adaptivity "
                   "need, takes no ",
                   what,
                   ". The backend 'linear' does.");
        };
        if (parameters.image)
          return refuse({SectionKind::image}, "File", "images");
        for (unsigned int m = 0; m < parameters.materials.size(); ++m)
          if (settings.get({SectionKind::material, {m}}, "Surface").is_given())
            return refuse({SectionKind::material, {m}}, "Surface", "facets");
        if (parameters.mesh.file)
          return refuse({SectionKind::mesh}, "File", "mesh files");
        if (parameters.mesh.cell_shape == CellShape::simplex)
          return refuse({SectionKind::mesh}, "Cell shape", "simplices");
        if (!parameters.discretization.method().is_enriched())
          return refuse({SectionKind::discretization},
                        "Method",
                        "method without doubled unknowns");
        if (parameters.discretization.quadrature == CutQuadrature::staircase)
          return refuse({SectionKind::discretization},
                        "Cut quadrature",
                        "staircase");
        return {};
      }

      std::optional<std::string>
      obstacle_in_geometry(const GeometryParameters &parameters,
                           const MPI_Comm communicator) const override
      {
        return obstacle_among(
          parameters.dimension == 2 ?
            find_pinches(ExactMedium<2>(parameters), communicator) :
            find_pinches(ExactMedium<3>(parameters), communicator),
          parameters.dimension);
      }

      void
      check_size(const Parameters &parameters,
                 const MPI_Comm    communicator) const override
      {
        check_hp_size(parameters, communicator);
      }

      std::unique_ptr<Backend>
      make(const Parameters &parameters,
           const MPI_Comm    communicator,
           Report           &report) const override
      {
        if (parameters.dimension == 2)
          return make_hp_backend<2>(parameters, communicator, report);
        return make_hp_backend<3>(parameters, communicator, report);
      }

      AnyDiscretization
      discretize(const GeometryParameters &parameters,
                 const MPI_Comm            communicator,
                 Report                   &report) const override
      {
        report.progress.enter("cut");
        if (parameters.dimension == 2)
          return std::make_shared<HpDiscretization<2>>(parameters,
                                                       communicator,
                                                       report);
        return std::make_shared<HpDiscretization<3>>(parameters,
                                                     communicator,
                                                     report);
      }
    };

    const Registration<HpKind> hp_registration(
      "hp",
      "degrees 1 to 4 and adaptivity, for formulas and particles in a box.",
      BackendType::hp);
  } // namespace
} // namespace Kerf
