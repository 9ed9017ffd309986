#include <kerf/base/text.h>
#include <kerf/input/readers.h>

#include "input/readers/elastic_steps.h"
#include "input/readers/steps.h"

namespace Kerf
{
  namespace Readers
  {
    namespace
    {
      /** All boundaries of the mesh, as yet without conditions. */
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

      /**
       * The position of the boundary that @p section names, by any of its
       * names. Nothing if the section names a void instead.
       */
      std::optional<unsigned int>
      find_boundary(const Settings::Section &section,
                    const Parameters        &parameters)
      {
        if (parameters.mesh.file)
          for (const auto &[id, name] : parameters.mesh.file->unusable_names)
            if (find_name(section.boundary, {name, std::to_string(id)}))
              throw input_error(
                section.location,
                ": the physical group ",
                quote(name),
                " of ",
                parameters.mesh.file->path.string(),
                " has no faces on the boundary, or has inner ones, so it takes "
                "no condition. Gmsh drops the groups from format 2.2 if "
                "Mesh.SaveAll is set.");

        std::vector<std::string> names;
        for (unsigned int b = 0; b < parameters.boundaries.size(); ++b)
          {
            const BoundaryParameters &boundary = parameters.boundaries[b];
            if (parameters.mesh.file ?
                  find_name(section.boundary,
                            {boundary.name, std::to_string(boundary.id)})
                    .has_value() :
                  find_side(section.boundary, parameters) == b)
              return b;
            names.push_back(boundary.name);
          }
        for (const MaterialParameters &material : parameters.materials)
          if (canonical(material.name) == canonical(section.boundary))
            {
              if (material.is_void())
                return {};
              throw input_error(section.location,
                                ": material ",
                                quote(material.name),
                                parameters.physics == PhysicsType::elasticity ?
                                  " is a solid" :
                                  " conducts",
                                ", so its surface is an interface. Give it ",
                                void_setting(parameters),
                                " to make that a boundary.");
            }
        throw input_error(section.location,
                          ": the mesh has no boundary ",
                          quote(section.boundary),
                          ", only '",
                          join(names, "', '"),
                          "'.",
                          suggestion(section.boundary, names));
      }

      /**
       * The condition that @p section gives to @p material. If it sets no Type,
       * the type follows from the parameters that it does set.
       */
      BoundaryCondition
      read_scalar_condition(const Settings           &settings,
                            const Settings::Section  &section,
                            const MaterialParameters &material,
                            const unsigned int        dim)
      {
        const Setting type     = settings.get(section, "Type"),
                      value    = settings.get(section, "Value"),
                      flux     = settings.get(section, "Flux"),
                      transfer = settings.get(section, "Transfer coefficient");

        BoundaryCondition condition{
          BoundaryType::dirichlet,
          value.is_given() ? read_field_in_time(value, dim) :
                             material.boundary_value,
          read_field_of_solution(flux, dim),
          non_negative(transfer, read_field_of_solution(transfer, dim))};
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
        return condition;
      }

      /** The condition of either physics that @p section gives to the material
       * @p m. */
      BoundaryCondition
      read_condition(const Settings          &settings,
                     const Settings::Section &section,
                     const unsigned int       m,
                     const Parameters        &parameters)
      {
        BoundaryCondition condition =
          (parameters.physics == PhysicsType::elasticity ?
             read_support :
             read_scalar_condition)(settings,
                                    section,
                                    parameters.materials[m],
                                    parameters.dimension);
        if (condition.type == BoundaryType::periodic &&
            section.kind == SectionKind::boundary_material)
          throw settings.get(section, "Type")
            .error("contradictory boundary conditions: a side is "
                   "periodic for all materials or for none.");
        return condition;
      }

      /**
       * Set MeshParameters::periodic, and throw unless opposite sides agree.
       * @p locations says where each boundary's condition was written.
       */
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

      /**
       * Add a boundary for each set of groups that share faces. It takes the
       * condition of the group that has a subsection of its own. If several
       * groups have one, a group that lies within another outranks it.
       */
      void
      add_shared_boundaries(
        const GmshFile                                    &file,
        const std::vector<std::vector<Settings::Section>> &chosen,
        Parameters                                        &parameters)
      {
        const auto lies_within = [&](const unsigned int inner,
                                     const unsigned int outer) {
          return file.exclusive_groups.count(inner) == 0 &&
                 std::all_of(
                   file.shared_boundaries.begin(),
                   file.shared_boundaries.end(),
                   [&](const auto &shared) {
                     const auto &groups = shared.second;
                     return std::count(groups.begin(), groups.end(), inner) <=
                            std::count(groups.begin(), groups.end(), outer);
                   });
        };

        for (const auto &[id, groups] : file.shared_boundaries)
          {
            BoundaryParameters shared{id, "", {}, groups};
            for (unsigned int m = 0; m < parameters.materials.size(); ++m)
              {
                std::vector<unsigned int> members, rivals;
                for (unsigned int b = 0; b < chosen.size(); ++b)
                  if (std::count(groups.begin(),
                                 groups.end(),
                                 parameters.boundaries[b].id) > 0)
                    {
                      members.push_back(b);
                      if (chosen[b][m].kind != SectionKind::all_boundaries)
                        rivals.push_back(b);
                    }
                const auto winner = std::find_if(
                  rivals.begin(), rivals.end(), [&](const unsigned int b) {
                    return std::all_of(
                      rivals.begin(),
                      rivals.end(),
                      [&](const unsigned int other) {
                        const unsigned int own_id = parameters.boundaries[b].id,
                                           other_id =
                                             parameters.boundaries[other].id;
                        return other == b || (lies_within(own_id, other_id) &&
                                              !lies_within(other_id, own_id));
                      });
                  });
                if (winner == rivals.end() && !rivals.empty())
                  throw input_error(
                    chosen[rivals[1]][m].location,
                    ": contradictory boundary conditions: the groups ",
                    quote(parameters.boundaries[rivals[0]].name),
                    " and ",
                    quote(parameters.boundaries[rivals[1]].name),
                    " share faces.");
                shared.conditions.push_back(
                  parameters.boundaries[rivals.empty() ? members[0] : *winner]
                    .conditions[m]);
              }
            parameters.boundaries.push_back(shared);
          }
      }

      /**
       * Add a boundary for each void that @p sections name. Later sections
       * override earlier ones, and a material that no section covers is
       * insulated there.
       */
      void
      add_void_surfaces(const Settings                       &settings,
                        const std::vector<Settings::Section> &sections,
                        Parameters                           &parameters)
      {
        BoundaryCondition insulated;
        insulated.type       = BoundaryType::flux;
        unsigned int next_id = 0;
        for (const BoundaryParameters &boundary : parameters.boundaries)
          next_id = std::max(next_id, boundary.id + 1);

        std::map<unsigned int, BoundaryParameters> surfaces;
        for (const Settings::Section &section : sections)
          {
            const unsigned int hole =
              find_name(section.boundary, settings.material_names()).value();
            BoundaryParameters &surface =
              surfaces
                .try_emplace(
                  hole,
                  BoundaryParameters{next_id + hole,
                                     parameters.materials[hole].name,
                                     std::vector(parameters.materials.size(),
                                                 insulated),
                                     {},
                                     hole})
                .first->second;
            for (unsigned int m = 0; m < parameters.materials.size(); ++m)
              if (section.materials.empty() || section.materials[0] == m)
                {
                  surface.conditions[m] =
                    read_condition(settings, section, m, parameters);
                  if (surface.conditions[m].type == BoundaryType::periodic)
                    throw settings.get(section, "Type")
                      .error("the surface of a void cannot be periodic.");
                }
          }
        for (const auto &[hole, surface] : surfaces)
          parameters.boundaries.push_back(surface);
      }

      /**
       * Make all sides periodic or insulated. The driver adds the unit
       * differences.
       */
      void
      set_up_homogenization(const Settings &settings, Parameters &parameters)
      {
        const Setting analysis =
          settings.get({SectionKind::analysis}, effective_property(parameters));
        for (const SectionKind kind : {SectionKind::all_boundaries,
                                       SectionKind::boundary,
                                       SectionKind::boundary_material})
          for (const Settings::Section &section : settings.sections(kind))
            throw input_error(section.location,
                              ": contradictory boundary conditions: '",
                              analysis.name(),
                              " = ",
                              analysis.text(),
                              "' sets its own. Remove this subsection.");
        if (parameters.mesh.file)
          throw analysis.error("the ",
                               canonical(analysis.name()),
                               " needs a box, not a mesh file.");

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

    std::optional<unsigned int>
    find_side(const std::string &name, const Parameters &parameters)
    {
      for (unsigned int side = 0; side < 2 * parameters.dimension; ++side)
        {
          std::vector<std::string> aliases = {parameters.boundaries[side].name,
                                              std::to_string(side)};
          for (const char *const gap : {"", " ", "_"})
            aliases.push_back(
              concatenate("xyz"[side / 2], gap, side % 2 == 0 ? "min" : "max"));
          if (find_name(name, aliases))
            return side;
        }
      return {};
    }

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
      std::vector<Settings::Section> at_voids;
      for (const SectionKind kind :
           {SectionKind::boundary, SectionKind::boundary_material})
        for (const Settings::Section &section : settings.sections(kind))
          if (const auto b = find_boundary(section, parameters); !b)
            at_voids.push_back(section);
          else
            for (unsigned int m = 0; m < parameters.materials.size(); ++m)
              if (section.materials.empty() || section.materials[0] == m)
                {
                  Settings::Section &current = chosen[*b][m];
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
              read_condition(settings, chosen[b][m], m, parameters));
        }
      find_periodic_axes(locations, parameters);
      if (parameters.mesh.file)
        add_shared_boundaries(*parameters.mesh.file, chosen, parameters);
      add_void_surfaces(settings, at_voids, parameters);
    }
  } // namespace Readers
} // namespace Kerf
