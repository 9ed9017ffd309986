#include <kerf/base/text.h>

#include <algorithm>

#include "formats/length_units.h"
#include "formats/tables/number_table.h"

namespace Kerf
{
  std::vector<std::string>
  words_of(const std::string &text)
  {
    return split_at(canonical(text), " _-./:,;|=()[]{}<>\"!?");
  }

  std::string
  quantity_of(const std::string &name)
  {
    static const std::vector<std::string> fillers = words_of(
      "center centre centroid coord coordinate in particle pos position");

    std::vector<std::string> rest;
    for (const std::string &word :
         words_of(name.substr(0, name.find_first_of("(["))))
      if (!metres_per(word) && !find_name(word, fillers))
        rest.push_back(word);
    return join(rest, "");
  }

  std::string
  unit_of(const std::string &text)
  {
    const std::size_t bracket = text.find_first_of("([");
    for (const std::string &word :
         words_of(text.substr(bracket == std::string::npos ? 0 : bracket)))
      if (metres_per(word) || bracket != std::string::npos)
        return word;
    return {};
  }

  bool
  is_annotation(const std::string &quantity)
  {
    // Pandas calls the column of its index "Unnamed: 0".
    static const std::vector<std::string> annotations = words_of(
      "# id index idx no nr num number row unnamed0 identifier name tag "
      "material mineral note notes comment comments remark remarks description "
      "source reference color colour red green blue density mass");
    return std::count(annotations.begin(), annotations.end(), quantity) > 0;
  }

  std::string
  NumberTable::describe_columns() const
  {
    std::vector<std::string> quoted(names.size());
    std::transform(names.begin(), names.end(), quoted.begin(), quote);
    return "the columns " + join(quoted, ", ");
  }

  TableHeader::TableHeader(std::vector<std::string> column_names,
                           std::string              location)
    : names(std::move(column_names))
    , location(std::move(location))
    , quantities(names.size())
  {
    std::transform(names.begin(), names.end(), quantities.begin(), quantity_of);
  }

  std::optional<std::size_t>
  TableHeader::find(const std::vector<std::string> &spellings) const
  {
    for (const std::string &quantity : spellings)
      if (const auto first =
            std::find(quantities.begin(), quantities.end(), quantity);
          first != quantities.end())
        {
          if (const auto second =
                std::find(first + 1, quantities.end(), quantity);
              second != quantities.end())
            throw input_error(location,
                              ": both ",
                              quote(names[first - quantities.begin()]),
                              " and ",
                              quote(names[second - quantities.begin()]),
                              " could be the column ",
                              quote(quantity),
                              ". Rename one.");
          return first - quantities.begin();
        }
    return {};
  }

  std::vector<std::size_t>
  TableHeader::find_all(const std::vector<std::string> &wanted) const
  {
    std::vector<std::size_t> columns;
    if (std::all_of(wanted.begin(),
                    wanted.end(),
                    [&](const std::string &quantity) {
                      return find_name(quantity, quantities).has_value();
                    }))
      for (const std::string &quantity : wanted)
        columns.push_back(find({quantity}).value());
    return columns;
  }
} // namespace Kerf
