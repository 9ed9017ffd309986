#include <kerf/base/text.h>

#include "input/readers/elastic_steps.h"

namespace Kerf
{
  namespace Readers
  {
    namespace
    {
      /** Throw if a @p section sets a parameter of the other physics. A default
       * value does no harm, and a stored parameter file has them all. */
      void
      refuse_other_physics(const Settings          &settings,
                           const Settings::Section &section,
                           const PhysicsType        physics)
      {
        const auto name_of = [](const PhysicsType type) {
          return choice_name(SectionKind::top,
                             "Physics",
                             static_cast<unsigned int>(type));
        };
        for (const Declaration &declaration :
             declared_sections()[static_cast<unsigned int>(section.kind)]
               .parameters)
          if (const Setting setting = settings.get(section, declaration.name);
              declaration.physics.value_or(physics) != physics &&
              plain_choice(setting.text()) !=
                plain_choice(declaration.default_value))
            throw setting.error("this belongs to Physics = ",
                                name_of(declaration.physics.value_or(physics)),
                                ", but the physics is ",
                                name_of(physics),
                                ". Remove this line, or set Physics.");
      }
    } // namespace

    void
    read_physics(const Settings &settings, Parameters &parameters)
    {
      parameters.physics = settings.get({}, "Physics").choice<PhysicsType>();
      refuse_other_physics(settings, {}, parameters.physics);
      for (unsigned int kind = 1; kind < declared_sections().size(); ++kind)
        for (const Settings::Section &section :
             settings.sections(static_cast<SectionKind>(kind)))
          refuse_other_physics(settings, section, parameters.physics);

      const Setting plane        = settings.get({}, "Plane");
      parameters.is_plane_stress = plane.choice<bool>();
      if (parameters.is_plane_stress && parameters.dimension == 3)
        throw plane.error("plane stress is a model in 2D, but Dimension is 3.");
    }
  } // namespace Readers
} // namespace Kerf
