#include <kerf/base/text.h>

#include <boost/algorithm/string.hpp>

#include "formats/length_units.h"
#include "formats/particle_file.h"

namespace Kerf
{
  namespace
  {
    std::vector<std::string>
    words_of(const std::string &text)
    {
      std::vector<std::string> words;
      boost::split(words, canonical(text), boost::is_any_of(" _-./:,()[]"));
      words.erase(std::remove(words.begin(), words.end(), ""), words.end());
      return words;
    }

    /** The name of a column without its unit and filler words: "x" for
     * "Center_X [mm]". */
    std::string
    quantity_of(const std::string &name)
    {
      static const std::vector<std::string> fillers = {"center",
                                                       "centre",
                                                       "centroid",
                                                       "coord",
                                                       "coordinate",
                                                       "in",
                                                       "particle",
                                                       "pos",
                                                       "position"};
      std::vector<std::string>              rest;
      for (const std::string &word :
           words_of(name.substr(0, name.find_first_of("(["))))
        if (!metres_per(word) && !find_name(word, fillers))
          rest.push_back(word);
      return join(rest, " ");
    }

    /** What stands in brackets, or else a word that is a unit. */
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
  } // namespace

  bool
  is_length_unit(const std::string &text)
  {
    return quantity_of(text).empty() && !unit_of(text).empty();
  }

  void
  check_units(const std::vector<std::string> &texts,
              const ParticleColumns          &columns,
              const std::string              &location)
  {
    std::string first;
    for (const std::size_t column : columns.positions)
      if (const std::string unit =
            column < texts.size() ? unit_of(texts[column]) : "";
          first.empty())
        first = unit;
      else if (!unit.empty() && unit != first &&
               !(metres_per(unit) && metres_per(unit) == metres_per(first)))
        throw input_error(location,
                          ": the columns have the different units ",
                          quote(first),
                          " and ",
                          quote(unit),
                          ". Give all lengths in the unit of the mesh.");
  }

  std::optional<ParticleColumns>
  understand_header(const std::vector<std::string> &names,
                    const unsigned int              dim,
                    const std::string              &location)
  {
    std::vector<std::string> quantities(names.size());
    std::transform(names.begin(), names.end(), quantities.begin(), quantity_of);
    for (std::size_t c = 0; c + 2 < quantities.size(); ++c)
      if (quantities[c] == "r" && quantities[c + 1] == "g" &&
          quantities[c + 2] == "b")
        quantities[c] = "red";
    if (!find_name("x", quantities) || !find_name("y", quantities))
      return {};
    if (find_name("z", quantities).has_value() != (dim == 3))
      throw input_error(location,
                        ": the header has ",
                        dim == 2 ? "a" : "no",
                        " column 'z', but Dimension is ",
                        dim,
                        '.');

    ParticleColumns columns;
    const auto      take = [&](const std::string &quantity) {
      const auto first =
        std::find(quantities.begin(), quantities.end(), quantity);
      if (first == quantities.end())
        return false;
      if (const auto second = std::find(first + 1, quantities.end(), quantity);
          second != quantities.end())
        throw input_error(location,
                          ": both ",
                          quote(names[first - quantities.begin()]),
                          " and ",
                          quote(names[second - quantities.begin()]),
                          " could be the column ",
                          quote(quantity),
                          ". Rename one.");
      columns.positions.push_back(first - quantities.begin());
      return true;
    };
    for (unsigned int d = 0; d < dim; ++d)
      take({"xyz"[d]});

    // A whole word outranks a letter, which could stand for anything.
    for (const char *const size :
         {"radius", "diameter", "rad", "diam", "dia", "r", "d"})
      if (take(size))
        {
          columns.radius_per_size = size[0] == 'd' ? 0.5 : 1;
          check_units(names, columns, location);
          return columns;
        }
    throw input_error(location,
                      ": the header has no column 'radius' or 'diameter'.");
  }
} // namespace Kerf
