#include <kerf/base/text.h>
#include <kerf/input/settings.h>

#include <cmath>

#include "input/input_files.h"

namespace Kerf
{
  Setting::Setting(const Declaration &declaration,
                   const std::string &section_title,
                   const Entry *const entry,
                   const Symbols     &constants)
    : declaration(declaration)
    , entry(entry)
    , constants(constants)
    , where((entry != nullptr ? entry->locations.back() + ": " : "") +
            section_title + (section_title.empty() ? "" : "/") +
            declaration.name)
  {
  }

  const std::string &
  Setting::text() const
  {
    return is_given() ? entry->value : declaration.default_value;
  }

  unsigned int
  Setting::choice_index() const
  {
    static const std::map<std::string, std::string> synonyms = {
      {"yes", "true"},
      {"on", "true"},
      {"no", "false"},
      {"off", "false"},
      {"neumann", "flux"},
      {"gray", "grey"}};

    const auto        synonym = synonyms.find(plain_choice(text()));
    const std::string wanted =
      synonym != synonyms.end() ? synonym->second : plain_choice(text());
    for (unsigned int i = 0; i < declaration.choices.size(); ++i)
      if (plain_choice(declaration.choices[i]) == wanted)
        return i;
    throw error(quote(text()),
                " is not one of '",
                join(declaration.choices, "', '"),
                "'.",
                suggestion(text(), declaration.choices));
  }

  std::vector<std::string>
  Setting::list() const
  {
    if (text().empty())
      return {};
    // Users who separate with semicolons may write decimal commas, which must
    // not pass as separators.
    std::vector<std::string> items =
      split(text(), text().find(';') != std::string::npos ? ";" : ",");
    for (const std::string &item : items)
      if (item.empty())
        throw error("the list ", quote(text()), " has an empty item.");
    return items;
  }

  std::vector<double>
  Setting::numbers() const
  {
    std::vector<double> result;
    for (const std::string &item : list())
      result.push_back(expression(item, 0).value());
    return result;
  }

  std::vector<double>
  Setting::per_axis(const unsigned int dim) const
  {
    std::vector<double> result = numbers();
    if (result.size() != 1 && result.size() != dim)
      throw error(quote(text()),
                  " has ",
                  result.size(),
                  " values, but Dimension is ",
                  dim,
                  '.');
    result.resize(dim, double(result[0]));
    return result;
  }

  double
  Setting::number() const
  {
    return expression(text(), 0).value();
  }

  double
  Setting::positive_number() const
  {
    const double value = number();
    if (value <= 0)
      throw error(quote(text()), " must be positive.");
    return value;
  }

  unsigned int
  Setting::as_integer(const double       value,
                      const unsigned int min,
                      const unsigned int max) const
  {
    if (value != std::round(value) || value < min || value > max)
      throw error(value, " is not a whole number from ", min, " to ", max, '.');
    return static_cast<unsigned int>(value);
  }

  unsigned int
  Setting::integer(const unsigned int min, const unsigned int max) const
  {
    return as_integer(number(), min, max);
  }

  Expression
  Setting::expression(const std::string &formula, const unsigned int dim) const
  {
    Expression result = expression_in_time(formula, dim);
    if (result.depends_on_time())
      throw error("this cannot depend on the time t.",
                  dim > 0 ? " Interfaces do not move." : "");
    return result;
  }

  Expression
  Setting::expression_in_time(const std::string &formula,
                              const unsigned int dim) const
  {
    Expression result = expression_of_solution(formula, dim);
    if (result.depends_on_solution())
      throw error(
        "this cannot depend on the solution u. Only a Coefficient, a Capacity, "
        "a Source, a Reaction, a Flux and a Transfer coefficient can.");
    return result;
  }

  Expression
  Setting::expression_of_solution(const std::string &formula,
                                  const unsigned int dim) const
  {
    Symbols symbols = coordinate_symbols(dim);
    symbols.insert(constants.begin(), constants.end());
    Expression result = parse_expression(formula, symbols, where);
    if (result.is_constant() && !std::isfinite(result.value()))
      throw error(quote(formula), " is not finite.");
    return result;
  }

  std::filesystem::path
  Setting::input_path(const std::string &name) const
  {
    const std::string unquoted = split(name, "")[0];
    if (const auto path =
          find_input(unquoted, entry->directory, declaration.paths))
      return *path;
    throw error("the file '",
                (entry->directory / unquoted).string(),
                "' does not exist. Paths are relative to the parameter file.");
  }

  std::vector<std::pair<std::string, std::string>>
  split_assignments(const Setting &setting)
  {
    std::vector<std::pair<std::string, std::string>> assignments;
    for (const std::string &item : setting.list())
      {
        const std::size_t equals = item.find('=');
        if (equals == std::string::npos)
          throw setting.error(
            quote(item),
            " is not of the form 'name = value'. Commas separate the items; "
            "decimal numbers take a point.");
        assignments.emplace_back(trim(item.substr(0, equals)),
                                 trim(item.substr(equals + 1)));
      }
    return assignments;
  }
} // namespace Kerf
