#include <kerf/base/text.h>

#include "input/readers/steps.h"

namespace Kerf
{
  namespace Readers
  {
    namespace
    {
      constexpr std::array<SectionKind, 3> boundary_kinds = {
        {SectionKind::all_boundaries,
         SectionKind::boundary,
         SectionKind::boundary_material}};

      /** Refuse the settings that act only in an electrode. */
      void
      check_without_electrode(const Settings &settings)
      {
        std::vector<Setting> idle = {
          settings.get({SectionKind::analysis}, "Frequencies")};
        for (const SectionKind kind : boundary_kinds)
          for (const Settings::Section &section : settings.sections(kind))
            idle.push_back(settings.get(section, "Capacitance"));
        for (const Setting &setting : idle)
          if (setting.is_given())
            throw setting.error("this needs an Analysis/Electrode inlet.");
      }

      /** Refuse what a blocking electrode does not have. */
      void
      check_electrode(const Settings &settings, const Parameters &parameters)
      {
        const auto refuse = [](const Setting &setting) {
          if (setting.is_given())
            throw setting.error(
              "this does not apply to an electrode, whose "
              "pores only conduct, and whose walls only store "
              "charge. Remove this line.");
        };
        check_analyses(settings, parameters, "an electrode");
        refuse(settings.get({SectionKind::time}, "End"));
        for (unsigned int m = 0; m < parameters.materials.size(); ++m)
          {
            const MaterialParameters &material = parameters.materials[m];
            for (const char *const name :
                 {"Source", "Exact solution", "Boundary value"})
              refuse(settings.of_material(m, name));
            for (const auto &[name, value] : material.term_values)
              refuse(settings.of_material(m, name));
            if (material.coefficient.depends_on_solution())
              throw input_error(material.coefficient.origin(),
                                ": in an electrode, this cannot depend on u.");
          }
        for (const Settings::Section &section :
             settings.sections(SectionKind::interface))
          for (const char *const name :
               {"Value jump", "Flux jump", "Partition coefficient"})
            refuse(settings.get(section, name));
        for (const SectionKind kind : boundary_kinds)
          for (const Settings::Section &section : settings.sections(kind))
            {
              for (const char *const name :
                   {"Value", "Flux", "Transfer coefficient"})
                refuse(settings.get(section, name));
              if (const Setting type = settings.get(section, "Type");
                  type.is_given() &&
                  type.choice<BoundaryType>() != BoundaryType::periodic)
                refuse(type);
            }
      }

      unsigned int
      read_inlet(const Setting &setting, const Parameters &parameters)
      {
        if (parameters.mesh.file)
          throw setting.error("an electrode needs a box, not a mesh file.");
        const auto side = find_side(setting.text(), parameters);
        if (!side)
          {
            std::vector<std::string> names;
            for (unsigned int b = 0; b < 2 * parameters.dimension; ++b)
              names.push_back(parameters.boundaries[b].name);
            throw setting.error(quote(setting.text()),
                                " is not one of '",
                                join(names, "', '"),
                                "'.",
                                suggestion(setting.text(), names));
          }
        if (parameters.mesh.periodic[*side / 2])
          throw setting.error("this side is periodic.");
        return *side;
      }

      void
      read_frequencies(const Setting &setting, ElectrodeParameters &electrode)
      {
        electrode.chooses_frequencies =
          canonical(setting.text()) == "automatic";
        if (!electrode.chooses_frequencies)
          electrode.frequencies = setting.numbers();
        for (const double frequency : electrode.frequencies)
          if (!(frequency > 0))
            throw setting.error("the frequency ",
                                frequency,
                                " is not positive.");
      }

      /** Give each void of the sample a surface, with its capacitance as the
       * flux. */
      void
      add_walls(const Settings &settings, Parameters &parameters)
      {
        const unsigned int n_sides = 2 * parameters.dimension,
                           n       = parameters.materials.size();
        parameters.boundaries.resize(n_sides);
        for (unsigned int hole = 0; hole < n; ++hole)
          if (const MaterialParameters &solid = parameters.materials[hole];
              solid.is_void())
            {
              const BoundaryCondition plain{BoundaryType::flux,
                                            {},
                                            {{solid.is_outside ? 0. : 1.}},
                                            {}};
              parameters.boundaries.push_back(
                {n_sides + hole, solid.name, std::vector(n, plain), {}, hole});
            }

        // Later sections are more specific.
        for (const SectionKind kind : boundary_kinds)
          for (const Settings::Section &section : settings.sections(kind))
            if (const Setting setting = settings.get(section, "Capacitance");
                setting.is_given())
              {
                if (setting.number() < 0)
                  throw setting.error(quote(setting.text()),
                                      " must not be negative.");
                bool is_used = false;
                for (BoundaryParameters &wall : parameters.boundaries)
                  if (wall.void_material &&
                      (kind == SectionKind::all_boundaries ?
                         !parameters.materials[*wall.void_material].is_outside :
                         canonical(wall.name) == canonical(section.boundary)))
                    {
                      is_used = true;
                      for (unsigned int m = 0; m < n; ++m)
                        if (section.materials.empty() ||
                            section.materials[0] == m)
                          wall.conditions[m].flux =
                            Field({setting.number()}, setting.origin());
                    }
                if (!is_used && kind != SectionKind::all_boundaries)
                  throw setting.error("only the surface of a void has a "
                                      "capacitance, and no side of the box.");
              }
      }
    } // namespace

    void
    read_electrode(const Settings &settings, Parameters &parameters)
    {
      const auto    get   = settings.in({SectionKind::analysis});
      const Setting inlet = get("Electrode inlet");
      if (!inlet.is_given())
        return check_without_electrode(settings);
      check_electrode(settings, parameters);

      ElectrodeParameters &electrode = parameters.electrode.emplace();
      electrode.inlet                = read_inlet(inlet, parameters);
      read_frequencies(get("Frequencies"), electrode);
      add_walls(settings, parameters);
      for (unsigned int side = 0; side < 2 * parameters.dimension; ++side)
        if (!parameters.mesh.periodic[side / 2])
          for (BoundaryCondition &condition :
               parameters.boundaries[side].conditions)
            condition.type = side == electrode.inlet ? BoundaryType::dirichlet :
                                                       BoundaryType::flux;
    }
  } // namespace Readers
} // namespace Kerf
