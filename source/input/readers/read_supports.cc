#include <kerf/base/text.h>

#include "input/readers/elastic_steps.h"
#include "input/readers/steps.h"
#include "model/elasticity/elastic_data.h"

namespace Kerf
{
  namespace Readers
  {
    namespace
    {
      /** The components of a displacement that are not "free". */
      std::array<std::optional<Field>, 3>
      read_displacement(const Setting &setting, const unsigned int dim)
      {
        std::array<std::optional<Field>, 3> components;
        if (!setting.is_given() || canonical(setting.text()) == "free")
          return components;
        const std::vector<std::string> items = list_components(setting, dim);
        for (unsigned int d = 0; d < dim; ++d)
          if (canonical(items[d]) != "free")
            components[d] =
              Field({setting.expression(items[d], dim)}, setting.origin());
        return components;
      }

      /** A traction may say "free" too, where it has no force. */
      Field
      read_traction(const Setting &setting, const unsigned int dim)
      {
        std::vector<Expression> components(dim);
        if (canonical(setting.text()) == "free")
          return {components};
        const std::vector<std::string> items = list_components(setting, dim);
        for (unsigned int d = 0; d < dim; ++d)
          if (canonical(items[d]) != "free")
            components[d] = setting.expression(items[d], dim);
        return {components, setting.origin()};
      }
    } // namespace

    InterfaceParameters
    read_springs(const Settings          &settings,
                 const Settings::Section &section,
                 const unsigned int       dim)
    {
      // A pair's subsection that leaves one spring out keeps that of all.
      const auto read = [&](const char *const name) {
        const Setting setting =
          settings.get(settings.get(section, name).is_given() ?
                         section :
                         Settings::Section{SectionKind::all_interfaces},
                       name);
        return non_negative(setting, read_field(setting, dim));
      };
      InterfaceParameters springs;
      const Field        &normal = springs.normal_compliance =
                    read("Normal compliance"),
                  &tangential = springs.tangential_compliance =
                    read("Tangential compliance");
      springs.resistance =
        Field({normal.components()[0] + tangential.components()[0]},
              (normal.is_zero() ? tangential : normal).origin());
      return springs;
    }

    BoundaryCondition
    read_support(const Settings           &settings,
                 const Settings::Section  &section,
                 const MaterialParameters &material,
                 const unsigned int        dim)
    {
      const auto    get  = settings.in(section);
      const Setting type = get("Type"), displacement = get("Displacement"),
                    traction = get("Traction"), pressure = get("Pressure");
      const bool has_data =
        displacement.is_given() || traction.is_given() || pressure.is_given();
      ElasticCondition support{read_displacement(displacement, dim),
                               read_traction(traction, dim),
                               read_field(pressure, dim)};

      BoundaryCondition condition;
      if (type.is_given())
        {
          condition.type = type.choice<BoundaryType>();
          if (condition.type != BoundaryType::periodic)
            throw type.error("in elasticity, the only type is 'periodic'. Set "
                             "'Displacement', 'Traction' or 'Pressure' alone.");
          if (has_data)
            throw type.error("contradictory boundary conditions: a periodic "
                             "side takes no displacement or force.");
          return condition;
        }

      if (!has_data && material.elastic && material.elastic->exact_solution)
        for (unsigned int d = 0; d < dim; ++d)
          support.displacement[d] =
            Field({material.elastic->exact_solution->components()[d]},
                  material.elastic->exact_solution->origin());

      unsigned int n_held = 0;
      for (unsigned int d = 0; d < dim; ++d)
        if (support.displacement[d])
          {
            ++n_held;
            if (!support.traction.components()[d].is(0))
              throw traction.error(
                "contradictory boundary conditions: the displacement along ",
                "xyz"[d],
                " is prescribed too. Write 'free' for that component of the "
                "displacement, or 0 for that of the traction.");
          }
      if (n_held == dim && !support.pressure.is_zero())
        throw pressure.error("contradictory boundary conditions: the whole "
                             "displacement is prescribed too.");

      condition.type =
        n_held > 0 ? BoundaryType::dirichlet : BoundaryType::flux;
      condition.elastic =
        std::make_shared<ElasticCondition>(std::move(support));
      return condition;
    }
  } // namespace Readers
} // namespace Kerf
