#include "formats/tables/particle_layout.h"

#include <kerf/base/text.h>

#include <deal.II/base/numbers.h>

#include <boost/algorithm/string/predicate.hpp>

namespace Kerf
{
  ParticleLayout::ParticleLayout(const unsigned int dim)
    : dim(dim)
  {
    item             = "particle";
    expected_columns = dim == 2 ? "x, y, radius" : "x, y, z, radius";
  }

  std::optional<std::vector<std::size_t>>
  ParticleLayout::read_header(const std::vector<std::string> &names,
                              const std::string              &location)
  {
    const auto found = understand_header({names, location}, dim);
    if (!found)
      return {};
    columns = *found;
    read_angle_unit(names, location);
    return columns.positions;
  }

  bool
  ParticleLayout::read_units(const std::vector<std::string> &cells,
                             const std::string              &location)
  {
    for (std::size_t k = 0; k < columns.n_lengths; ++k)
      if (const std::size_t c = columns.positions[k];
          c < cells.size() &&
          cells[c].find_first_not_of("-[]()") != std::string::npos &&
          (!quantity_of(cells[c]).empty() || unit_of(cells[c]).empty()))
        return false;
    check_units(cells, columns, location);
    read_angle_unit(cells, location);
    return true;
  }

  void
  ParticleLayout::take_without_header(const std::size_t  width,
                                      const std::string &location)
  {
    if (width != dim + 1)
      throw input_error(
        location,
        ": found ",
        width,
        " columns, but Dimension = ",
        dim,
        " needs ",
        expected_columns,
        ". Add a header row to say which is which.",
        width == 2 * dim + 1 ?
          " That of fibres is like 'x1, y1, z1, x2, y2, z2, radius'." :
          "");
  }

  bool
  ParticleLayout::contradicts(const std::string &title) const
  {
    const std::vector<std::string> words = words_of(title);
    return boost::icontains(title, "diam") ||
           (find_name("x", words) && find_name("y", words) &&
            find_name("d", words));
  }

  bool
  ParticleLayout::is_harmless(const std::string &quantity) const
  {
    return is_harmless_for_particles(quantity) ||
           (columns.has_colours && find_name(quantity, {"r", "g", "b"}));
  }

  bool
  ParticleLayout::is_round() const
  {
    return columns.kind == ParticleColumns::Kind::sphere;
  }

  std::string
  ParticleLayout::advice() const
  {
    return is_round() ?
             "The particles are read as round, since they have a centre and a "
             "radius. Fibres need two ends or a 'length' and a direction 'ux, "
             "uy, uz', and "
             "ellipsoids no radius." :
             "Remove them if the particles are read as they are meant.";
  }

  void
  ParticleLayout::read_angle_unit(const std::vector<std::string> &texts,
                                  const std::string              &location)
  {
    if (columns.orientation != ParticleColumns::Orientation::angle ||
        columns.positions.back() >= texts.size())
      return;
    const std::string &text = texts[columns.positions.back()];

    // "Grad" is a degree in German, and a 400th of a turn in English, so it is
    // taken for neither.
    std::optional<double> unit;
    if (boost::icontains(text, "rad") && !boost::icontains(text, "grad"))
      unit = 1;
    else if (boost::icontains(text, "deg") || boost::contains(text, "\u00B0"))
      unit = numbers::PI / 180;
    if (!unit)
      return;

    static const std::vector<std::string> harmless =
      words_of("angle angledeg anglerad in deg degree degrees \u00B0 rad "
               "radian radians ccw counterclockwise anticlockwise from x axis");
    const std::vector<std::string> words = words_of(text);
    if (radians_per_angle.value_or(*unit) != *unit ||
        !std::all_of(words.begin(), words.end(), [](const std::string &word) {
          return find_name(word, harmless).has_value();
        }))
      throw input_error(
        location,
        ": ",
        quote(text),
        " says more of the angle than one unit. Kerf takes 'angle [deg]' or "
        "'angle [rad]', counterclockwise from x.");
    radians_per_angle = unit;
  }
} // namespace Kerf
