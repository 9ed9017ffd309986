#include <kerf/base/text.h>
#include <kerf/input/settings.h>

#include <deal.II/base/parameter_handler.h>

#include <boost/algorithm/string.hpp>

#include "input/input_files.h"

namespace Kerf
{
  namespace
  {
    constexpr std::size_t max_materials = 4096;

    const SectionDeclaration &
    declaration_of(const SectionKind kind)
    {
      return declared_sections()[static_cast<unsigned int>(kind)];
    }

    std::vector<std::string>
    parameter_names(const SectionDeclaration &section)
    {
      std::vector<std::string> names;
      for (const Declaration &parameter : section.parameters)
        names.push_back(parameter.name);
      return names;
    }

    /**
     * The declaration of the parameter that @p entry sets. For an unknown name,
     * throws an error with the likeliest cause.
     */
    const Declaration &
    find_parameter(const SectionKind kind, const Entry &entry)
    {
      const std::string name =
        boost::ireplace_first_copy(entry.path.back(), "gray", "grey");
      const SectionDeclaration &section = declaration_of(kind);
      if (const auto index = find_name(name, parameter_names(section)))
        return section.parameters[*index];

      std::string advice = suggestion(name, parameter_names(section));
      for (const SectionDeclaration &other : declared_sections())
        if (find_name(name, parameter_names(other)))
          advice =
            other.title.empty() ?
              " It belongs outside any subsection. Is an 'end' missing?" :
              concatenate(" Subsection ",
                          quote(other.title),
                          " has a parameter of that name.",
                          suggestion(name, parameter_names(section)));
      throw input_error(entry.locations.back(),
                        ": unknown parameter ",
                        quote(join(entry.path, "/")),
                        '.',
                        advice);
    }

    /** What follows the first word of @p title, if that word is @p keyword. */
    std::optional<std::string>
    after(const std::string &keyword, const std::string &title)
    {
      if (!boost::starts_with(canonical(title), keyword + " "))
        return {};
      return trim(title.substr(keyword.size()));
    }

    /** A value or a title as read_parameter_file() reads it back. The command
     * line can give a @p text that is no UTF-8, or has line breaks. */
    std::string
    escape_statement(const std::string &text)
    {
      std::string escaped = trim(decode_text(text, quote(text)));
      boost::replace_all(escaped, "\n", " ");
      boost::replace_all(escaped, "#", "\\#");

      // A final backslash would continue the line, and be lost. So add a second
      // one, which continues it with an empty line.
      return boost::ends_with(escaped, "\\") ? escaped + "\\\n" : escaped;
    }

    std::string
    documentation_of(const Declaration &parameter)
    {
      return parameter.documentation +
             (parameter.choices.empty() ?
                "" :
                " Choices: " + join(parameter.choices, ", ") + ".");
    }

    /** The value in a form that two spellings of it share. */
    std::string
    meaning(const Setting &setting, const Declaration &parameter)
    {
      if (!parameter.choices.empty())
        return parameter.choices[setting.choice<unsigned int>()];
      if (parameter.paths != Declaration::Paths::none)
        {
          std::vector<std::string> files;
          for (const auto &path : FileSetting{setting, parameter.paths}.paths())
            files.push_back(
              std::filesystem::weakly_canonical(with_real_folder(path)));
          return join(files, ", ");
        }

      std::vector<std::string> items = split(setting.text(), ",;");
      for (std::string &item : items)
        if (const auto number = to_number(item))
          item = concatenate(std::hexfloat, *number);
        else
          item.erase(std::remove_if(item.begin(),
                                    item.end(),
                                    boost::is_space()),
                     item.end());
      return join(items, ",");
    }
  } // namespace

  Settings::Settings(const std::vector<Entry> &entries)
  {
    // The top level names the materials, on which the valid subsections depend.
    for (const Entry &entry : entries)
      if (entry.path.size() == 1)
        insert(entry);
    read_constants();
    read_material_names();
    for (const Entry &entry : entries)
      if (entry.path.size() > 1)
        insert(entry);

    // A user's constant of the same name stays.
    if (get({SectionKind::time}, "End").is_given())
      constants.emplace("t",
                        Expression::coordinate(Expression::time_direction));

    // Released files may write their constant U as u.
    if (constants.count("U") == 0)
      constants.emplace("u",
                        Expression::coordinate(Expression::solution_direction));
  }

  void
  Settings::insert(const Entry &entry)
  {
    const std::string key = canonical(full_name(entry));
    if (entry.value.empty())
      return;
    const Section section = find_section(entry);
    used_sections.emplace(canonical(title(section)), section);
    values[key] = entry;
  }

  void
  Settings::read_constants()
  {
    const Setting setting = get({}, "Constants");
    for (const auto &[name, formula] : split_assignments(setting))
      {
        if (name.empty() || boost::is_digit()(name[0]) ||
            !boost::all(name, boost::is_alnum() || boost::is_any_of("_")) ||
            coordinate_symbols(3).count(name) > 0)
          throw setting.error(quote(name),
                              " cannot name a constant. Use letters, digits "
                              "and '_', and not x, y or z.");
        if (!constants.emplace(name, setting.expression(formula, 0)).second)
          throw setting.error(quote(name), " is defined twice.");
      }
  }

  void
  Settings::read_material_names()
  {
    const Setting                  setting = get({}, "Materials");
    const std::vector<std::string> names   = setting.list();
    if (names.size() > max_materials)
      throw setting.error("there are more than the limit of ",
                          max_materials,
                          " materials.");
    for (const std::string &name : names)
      {
        if (find_name(name, materials))
          throw setting.error(
            quote(name),
            " is listed twice. Letter case does not tell names apart.");
        materials.push_back(name);
      }
  }

  Settings::Section
  Settings::find_section(const Entry &entry) const
  {
    const auto material = [&](const std::string &name,
                              const std::string &location) {
      if (const auto index = find_name(name, materials))
        return *index;
      throw input_error(location,
                        ": ",
                        quote(name),
                        " is not listed in 'Materials'.",
                        suggestion(name, materials));
    };

    if (entry.path.size() == 1)
      return {};
    const std::string &name = entry.path[0], &location = entry.locations[0];

    const auto boundary = after("boundary", name);
    if (entry.path.size() > 2)
      {
        const auto inner = after("material", entry.path[1]);
        if (!boundary || !inner || entry.path.size() > 3)
          throw input_error(entry.locations[1],
                            ": there is no subsection ",
                            quote(entry.path[entry.path.size() - 2]),
                            " within ",
                            quote(name),
                            ". Is an 'end' missing?");
        return {SectionKind::boundary_material,
                {material(*inner, entry.locations[1])},
                *boundary,
                location};
      }
    if (boundary)
      return {SectionKind::boundary, {}, *boundary, location};
    if (const auto rest = after("material", name))
      return {SectionKind::material, {material(*rest, location)}, "", location};

    if (const auto rest = after("interface", name))
      {
        // A material's name may itself contain "and".
        const std::string pair  = canonical(*rest);
        std::size_t       split = pair.find(" and ");
        while (split != pair.rfind(" and ") &&
               !find_name(pair.substr(0, split), materials))
          split = pair.find(" and ", split + 1);
        if (split != std::string::npos)
          return {SectionKind::interface,
                  {material(pair.substr(0, split), location),
                   material(pair.substr(split + 5), location)},
                  "",
                  location};
      }

    std::vector<std::string> titles;
    for (const SectionDeclaration &section : declared_sections())
      titles.push_back(section.title);
    if (const auto index = find_name(
          boost::ireplace_first_copy(name, "discretisation", "discretization"),
          titles))
      return {static_cast<SectionKind>(*index), {}, "", location};
    titles.erase(titles.begin());
    for (const std::string &other : materials)
      titles.push_back("Material " + other);
    throw input_error(location,
                      ": unknown subsection ",
                      quote(name),
                      '.',
                      suggestion(name, titles));
  }

  std::string
  Settings::title(const Section &section) const
  {
    switch (section.kind)
      {
        case SectionKind::material:
          return "Material " + materials[section.materials[0]];
        case SectionKind::interface:
          return "Interface " + materials[section.materials[0]] + " and " +
                 materials[section.materials[1]];
        case SectionKind::boundary:
          return "Boundary " + section.boundary;
        case SectionKind::boundary_material:
          return "Boundary " + section.boundary + "/Material " +
                 materials[section.materials[0]];
        default:
          return declaration_of(section.kind).title;
      }
  }

  std::string
  Settings::path_of(const Section &section, const std::string &name) const
  {
    return section.kind == SectionKind::top ? name :
                                              title(section) + "/" + name;
  }

  std::string
  Settings::full_name(const Entry &entry) const
  {
    const Section section = find_section(entry);
    return path_of(section, find_parameter(section.kind, entry).name);
  }

  Setting
  Settings::get(const Section &section, const std::string &name) const
  {
    const SectionDeclaration &declaration = declaration_of(section.kind);
    const auto entry = values.find(canonical(path_of(section, name)));
    if (entry == values.end() && section.kind == SectionKind::interface &&
        name == "Resistance")
      return get({SectionKind::all_interfaces}, name);
    return {
      declaration
        .parameters[find_name(name, parameter_names(declaration)).value()],
      title(section),
      entry == values.end() ? nullptr : &entry->second,
      constants};
  }

  Setting
  Settings::of_material(const unsigned int m, const std::string &name) const
  {
    const Setting own = get({SectionKind::material, {m}}, name);
    return own.is_given() ? own : get({SectionKind::all_materials}, name);
  }

  std::vector<Settings::Section>
  Settings::sections(const SectionKind kind) const
  {
    std::vector<Section> result;
    for (const auto &[title, section] : used_sections)
      if (section.kind == kind)
        result.push_back(section);
    return result;
  }

  std::vector<Settings::Section>
  Settings::all_sections() const
  {
    std::vector<Section> all;
    for (const SectionKind kind : {SectionKind::top,
                                   SectionKind::mesh,
                                   SectionKind::image,
                                   SectionKind::all_materials,
                                   SectionKind::all_interfaces,
                                   SectionKind::all_boundaries,
                                   SectionKind::time,
                                   SectionKind::discretization,
                                   SectionKind::solver,
                                   SectionKind::multigrid,
                                   SectionKind::analysis,
                                   SectionKind::output})
      all.push_back({kind});
    for (const auto &[title, section] : used_sections)
      if (!section.materials.empty() || !section.boundary.empty())
        all.push_back(section);
    return all;
  }

  std::map<std::string, std::string>
  Settings::meanings() const
  {
    std::map<std::string, std::string> result;
    for (const Section &section : all_sections())
      for (const Declaration &parameter :
           declaration_of(section.kind).parameters)
        if (const Setting setting = get(section, parameter.name);
            !setting.text().empty())
          result[canonical(path_of(section, parameter.name))] =
            meaning(setting, parameter);
    return result;
  }

  std::string
  Settings::print() const
  {
    const std::filesystem::path folder =
      split(get({SectionKind::output}, "Directory").text(), "")[0];

    // With all their documentation, hundreds of materials would pass the limit
    // on the size of a parameter file.
    constexpr unsigned int              max_documented = 8;
    std::map<SectionKind, unsigned int> n_printed;

    ParameterHandler prm;
    for (const Section &section : all_sections())
      {
        std::vector<std::string> path;
        if (section.kind == SectionKind::boundary_material)
          path = {"Boundary " + section.boundary,
                  "Material " + materials[section.materials[0]]};
        else if (section.kind != SectionKind::top)
          path = {title(section)};
        for (const std::string &name : path)
          prm.enter_subsection(escape_statement(name));

        const bool is_documented = ++n_printed[section.kind] <= max_documented;
        for (const Declaration &parameter :
             declaration_of(section.kind).parameters)
          if (const Setting setting = get(section, parameter.name);
              is_documented || setting.is_given())
            prm.declare_entry(
              parameter.name,
              escape_statement(
                setting.is_given() &&
                    parameter.paths != Declaration::Paths::none ?
                  saved_paths({setting, parameter.paths}, folder) :
                  setting.text()),
              Patterns::Anything(),
              is_documented ? documentation_of(parameter) : "");

        for (std::size_t i = 0; i < path.size(); ++i)
          prm.leave_subsection();
      }

    std::ostringstream out;
    prm.print_parameters(out,
                         ParameterHandler::PRM |
                           ParameterHandler::KeepDeclarationOrder);
    return out.str();
  }
} // namespace Kerf
