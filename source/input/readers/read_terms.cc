#include <kerf/model/extensions.h>

#include "input/readers/steps.h"

namespace Kerf
{
  namespace Readers
  {
    namespace
    {
      void
      check_that_term_acts(const Settings   &settings,
                           const Setting    &setting,
                           const Parameters &parameters)
      {
        if (parameters.homogenization != Homogenization::none)
          throw setting.error("an 'Effective conductivity' is that of "
                              "diffusion alone, and takes no further term.");
        if (settings.get({SectionKind::mesh}, "Adaptive cycles").number() != 0)
          throw setting.error("the estimate that steers 'Adaptive cycles' "
                              "knows diffusion alone. Use Mesh/Refinements.");
      }

      void
      read_term(const Settings    &settings,
                const VolumeTerm  &term,
                const unsigned int m,
                Parameters        &parameters)
      {
        MaterialParameters &material = parameters.materials[m];
        bool                acts     = false;
        for (const Declaration &parameter : term.parameters())
          {
            const Setting setting = settings.of_material(m, parameter.name);
            material.term_values[parameter.name] =
              read_field_of_solution(setting, parameters.dimension);
            if (setting.is_given())
              {
                check_that_term_acts(settings, setting, parameters);
                acts = true;
              }
          }
        if (acts)
          material.terms.push_back(&term);
      }
    } // namespace

    void
    read_terms(const Settings &settings, Parameters &parameters)
    {
      for (const VolumeTerm *const term : Registry<VolumeTerm>::all())
        for (unsigned int m = 0; m < parameters.materials.size(); ++m)
          read_term(settings, *term, m, parameters);
    }
  } // namespace Readers
} // namespace Kerf
