#include <kerf/input/readers.h>
#include <kerf/input/text.h>

namespace Kerf
{
  namespace Readers
  {
    namespace
    {
      std::vector<BoundaryParameters>
      list_boundaries(const Parameters &parameters)
      {
        std::vector<BoundaryParameters> boundaries;
        if (parameters.mesh.file)
          {
            auto names = parameters.mesh.file->boundary_names;
            names.emplace(0,
                          "0"); // deal.II's id for faces in no physical group
            for (const auto &[id, name] : names)
              boundaries.push_back({id, name, {}});
          }
        else
          for (const char *const name :
               parameters.dimension == 2 ?
                 std::vector{"left", "right", "bottom", "top"} :
                 std::vector{"left", "right", "front", "back", "bottom", "top"})
            boundaries.push_back(
              {static_cast<unsigned int>(boundaries.size()), name, {}});
        return boundaries;
      }

      unsigned int
      find_boundary(const Settings::Section &section,
                    const Parameters        &parameters)
      {
        std::vector<std::string> names;
        for (unsigned int b = 0; b < parameters.boundaries.size(); ++b)
          {
            const BoundaryParameters &boundary = parameters.boundaries[b];
            std::vector<std::string>  aliases  = {boundary.name,
                                                  std::to_string(boundary.id)};
            if (!parameters.mesh.file)
              for (const char *const gap : {"", " ", "_"})
                aliases.push_back(
                  concatenate("xyz"[b / 2], gap, b % 2 == 0 ? "min" : "max"));
            if (find_name(section.boundary, aliases))
              return b;
            names.push_back(boundary.name);
          }
        throw input_error(section.location,
                          ": the mesh has no boundary ",
                          quote(section.boundary),
                          ", only '",
                          join(names, "', '"),
                          "'.",
                          suggestion(section.boundary, names));
      }

      BoundaryCondition
      read_condition(const Settings           &settings,
                     const Settings::Section  &section,
                     const MaterialParameters &material,
                     const unsigned int        dim)
      {
        const Setting type     = settings.get(section, "Type"),
                      value    = settings.get(section, "Value"),
                      flux     = settings.get(section, "Flux"),
                      transfer = settings.get(section, "Transfer coefficient");

        BoundaryCondition condition{BoundaryType::dirichlet,
                                    value.is_given() ? read_field(value, dim) :
                                                       material.boundary_value,
                                    read_field(flux, dim),
                                    read_field(transfer, dim)};
        if (type.is_given())
          condition.type = type.choice<BoundaryType>();
        else if (transfer.is_given())
          condition.type = BoundaryType::robin;
        else if (flux.is_given())
          condition.type = BoundaryType::flux;

        const bool is_robin = condition.type == BoundaryType::robin;
        for (const auto &[setting, is_allowed] :
             {std::pair{&value,
                        is_robin || condition.type == BoundaryType::dirichlet},
              {&flux, is_robin || condition.type == BoundaryType::flux},
              {&transfer, is_robin}})
          if (setting->is_given() && !is_allowed)
            throw setting->error("contradictory boundary conditions: this "
                                 "cannot be prescribed together with ",
                                 type.is_given() ? "Type = " + type.text() :
                                                   "a flux",
                                 '.');
        if (is_robin && !transfer.is_given())
          throw type.error("a Robin condition needs a 'Transfer coefficient'.");
        if (condition.transfer_coefficient.is_constant() &&
            condition.transfer_coefficient.components()[0].value() < 0)
          throw transfer.error(quote(transfer.text()),
                               " must not be negative.");
        if (condition.type == BoundaryType::periodic &&
            section.kind == SectionKind::boundary_material)
          throw type.error("contradictory boundary conditions: a side is "
                           "periodic for all materials or for none.");
        return condition;
      }

      /** @p locations says where each boundary's condition was written. */
      void
      find_periodic_axes(const std::vector<std::string> &locations,
                         Parameters                     &parameters)
      {
        const auto &boundaries = parameters.boundaries;
        for (unsigned int b = 0; b < boundaries.size(); ++b)
          for (const BoundaryCondition &condition : boundaries[b].conditions)
            if (condition.type == BoundaryType::periodic)
              {
                if (parameters.mesh.use_triangulation)
                  throw input_error(locations[b],
                                    ": periodic conditions need a box mesh "
                                    "with Mesh/Storage = automatic.");
                for (const unsigned int side : {b, b ^ 1U})
                  for (const BoundaryCondition &other :
                       boundaries[side].conditions)
                    if (other.type != BoundaryType::periodic)
                      throw input_error(
                        locations[b],
                        ": contradictory boundary conditions: side ",
                        quote(boundaries[b].name),
                        " is periodic, but ",
                        side == b ?
                          "not for every material." :
                          "the opposite side " + quote(boundaries[side].name) +
                            " is not.");
                parameters.mesh.periodic[b / 2] = true;
              }
      }

      void
      set_up_homogenization(const Settings &settings, Parameters &parameters)
      {
        const Setting analysis =
          settings.get({SectionKind::analysis}, "Effective conductivity");
        for (const SectionKind kind : {SectionKind::all_boundaries,
                                       SectionKind::boundary,
                                       SectionKind::boundary_material})
          for (const Settings::Section &section : settings.sections(kind))
            throw input_error(
              section.location,
              ": contradictory boundary conditions: 'Effective conductivity = ",
              analysis.text(),
              "' sets its own. Remove this subsection.");
        if (parameters.mesh.file)
          throw analysis.error(
            "the effective conductivity needs a box, not a mesh file.");

        BoundaryCondition condition;
        condition.type = parameters.homogenization == Homogenization::periodic ?
                           BoundaryType::periodic :
                           BoundaryType::flux;
        for (BoundaryParameters &boundary : parameters.boundaries)
          boundary.conditions.assign(parameters.materials.size(), condition);
        find_periodic_axes(std::vector(parameters.boundaries.size(),
                                       analysis.origin()),
                           parameters);
      }
    } // namespace

    void
    read_boundaries(const Settings &settings, Parameters &parameters)
    {
      parameters.boundaries = list_boundaries(parameters);
      if (parameters.homogenization != Homogenization::none)
        {
          set_up_homogenization(settings, parameters);
          return;
        }

      // The most specific subsection gives the whole condition.
      const auto defaults = settings.sections(SectionKind::all_boundaries);
      std::vector<std::vector<Settings::Section>> chosen(
        parameters.boundaries.size(),
        std::vector(parameters.materials.size(),
                    defaults.empty() ?
                      Settings::Section{SectionKind::all_boundaries} :
                      defaults[0]));
      for (const SectionKind kind :
           {SectionKind::boundary, SectionKind::boundary_material})
        for (const Settings::Section &section : settings.sections(kind))
          for (unsigned int m = 0; m < parameters.materials.size(); ++m)
            if (section.materials.empty() || section.materials[0] == m)
              {
                Settings::Section &current =
                  chosen[find_boundary(section, parameters)][m];
                if (current.kind == kind)
                  throw input_error(section.location,
                                    ": contradictory boundary conditions: ",
                                    quote(section.boundary),
                                    " and ",
                                    quote(current.boundary),
                                    " are the same boundary.");
                current = section;
              }

      std::vector<std::string> locations;
      for (unsigned int b = 0; b < chosen.size(); ++b)
        {
          locations.push_back(chosen[b][0].location);
          for (unsigned int m = 0; m < parameters.materials.size(); ++m)
            parameters.boundaries[b].conditions.push_back(
              read_condition(settings,
                             chosen[b][m],
                             parameters.materials[m],
                             parameters.dimension));
        }
      find_periodic_axes(locations, parameters);
    }
  } // namespace Readers
} // namespace Kerf
