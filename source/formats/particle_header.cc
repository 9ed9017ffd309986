#include "formats/particle_header.h"

#include <kerf/base/text.h>

#include <algorithm>

#include "formats/length_units.h"

namespace Kerf
{
  namespace
  {
    using Columns = std::vector<std::size_t>;
    using Kind    = ParticleColumns::Kind;

    /** The columns of the first of some @p forms that has one for each axis.
     * The letter of the axis takes the place of '#'. */
    Columns
    find_vector(const TableHeader              &header,
                const std::vector<std::string> &forms,
                const unsigned int              dim)
    {
      for (const std::string &form : forms)
        {
          std::vector<std::string> names(3, form);
          for (unsigned int d = 0; d < 3; ++d)
            names[d][form.find('#')] = "xyz"[d];
          if (header.find_all({names[0], names[1]}).empty())
            continue;
          if (header.find({names[2]}).has_value() != (dim == 3))
            throw input_error(header.location,
                              ": the header has ",
                              dim == 2 ? "a" : "no",
                              " column ",
                              quote(names[2]),
                              ", but Dimension is ",
                              dim,
                              '.');
          names.resize(dim);
          return header.find_all(names);
        }
      return {};
    }

    void
    append(Columns &columns, const Columns &more)
    {
      columns.insert(columns.end(), more.begin(), more.end());
    }

    /** Append the radius or the diameter, if there is one. */
    bool
    take_size(TableHeader header, ParticleColumns &columns)
    {
      std::vector<std::string> &quantities = header.quantities;
      for (std::size_t c = 0; c + 2 < quantities.size(); ++c)
        if (quantities[c] == "r" && quantities[c + 1] == "g" &&
            quantities[c + 2] == "b")
          quantities[c] = "red";

      // A whole word outranks a letter, which could stand for anything.
      const auto size =
        header.find({"radius", "diameter", "rad", "diam", "dia", "r", "d"});
      if (!size)
        return false;
      columns.positions.push_back(*size);
      columns.n_lengths       = columns.positions.size();
      columns.radius_per_size = quantities[*size][0] == 'd' ? 0.5 : 1;
      check_units(header.names, columns, header.location);
      return true;
    }

    Error
    no_size(const TableHeader &header)
    {
      return input_error(header.location,
                         ": the header has no column 'radius' or 'diameter'.");
    }

    Columns
    find_ends(const TableHeader &header, const unsigned int dim)
    {
      for (const auto &[first, second] :
           {std::pair<std::string, std::string>("1", "2"),
            {"0", "1"},
            {"start", "end"},
            {"a", "b"}})
        {
          Columns ends = find_vector(header, {'#' + first, first + '#'}, dim);
          append(ends, find_vector(header, {'#' + second, second + '#'}, dim));
          if (ends.size() == std::size_t(2) * dim)
            return ends;
        }
      return {};
    }

    Columns
    find_direction(const TableHeader &header, const unsigned int dim)
    {
      return find_vector(header,
                         {"direction#", "dir#", "axis#", "u#", "n#", "d#"},
                         dim);
    }

    Columns
    find_semi_axes(const TableHeader &header, const unsigned int dim)
    {
      for (const std::string prefix : {"semiaxis", "semi", ""})
        if (Columns axes = header.find_all({prefix + 'a', prefix + 'b'});
            !axes.empty())
          {
            if (dim == 3)
              append(axes, header.find_all({prefix + 'c'}));
            if (axes.size() == dim)
              return axes;
          }
      for (const std::string prefix : {"r", "a"})
        if (Columns axes =
              header.find_all({prefix + '1', prefix + '2', prefix + '3'});
            !axes.empty() && dim == 3)
          return axes;
      return find_vector(header, {"radius#", "r#"}, dim);
    }

    /** Whether columns beside a centre and a radius seem to give a shape. */
    bool
    hints_at_shape(const TableHeader &header)
    {
      const auto has = [&](const char *const quantity) {
        return find_name(quantity, header.quantities).has_value();
      };
      return has("x1") || has("x2") || has("xend") || has("endx") ||
             has("rx") || has("aspectratio") ||
             (has("a") && has("b") && !has("g"));
    }

    /** An orientation in a form that Kerf does not know must not be skipped. */
    void
    take_orientation(const TableHeader &header,
                     const unsigned int dim,
                     ParticleColumns   &columns)
    {
      using Orientation = ParticleColumns::Orientation;
      const auto angle  = header.find({"angle", "angledeg", "anglerad"});
      for (const auto &[orientation, found] :
           {std::pair(Orientation::angle,
                      angle && dim == 2 ? Columns{*angle} : Columns()),
            {Orientation::quaternion,
             dim == 3 ? header.find_all({"qw", "qx", "qy", "qz"}) : Columns()},
            {Orientation::direction, find_direction(header, dim)}})
        if (!found.empty())
          {
            columns.orientation = orientation;
            return append(columns.positions, found);
          }

      for (std::size_t c = 0; c < header.names.size(); ++c)
        if (std::count(columns.positions.begin(), columns.positions.end(), c) ==
              0 &&
            !find_name(header.quantities[c],
                       {"",
                        "id",
                        "index",
                        "label",
                        "name",
                        "no",
                        "number",
                        "type",
                        "volume"}))
          throw input_error(
            header.location,
            ": the column ",
            quote(header.names[c]),
            " is unknown, and might turn the ellipsoids. Remove it, or give ",
            dim == 2 ?
              "an 'angle'." :
              "a quaternion 'qw, qx, qy, qz' or a direction 'ux, uy, uz'.");
    }
  } // namespace

  void
  check_units(const std::vector<std::string> &texts,
              const ParticleColumns          &columns,
              const std::string              &location)
  {
    std::string first;
    for (std::size_t k = 0; k < columns.n_lengths; ++k)
      if (const std::size_t column = columns.positions[k];
          column >= texts.size())
        continue;
      else if (const std::string unit = unit_of(texts[column]); first.empty())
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
  understand_sphere_header(const TableHeader &header, const unsigned int dim)
  {
    ParticleColumns columns;
    columns.positions = find_vector(header, {"#"}, dim);
    if (columns.positions.empty())
      return {};
    if (!take_size(header, columns))
      throw no_size(header);
    return columns;
  }

  std::optional<ParticleColumns>
  understand_header(const TableHeader &header, const unsigned int dim)
  {
    ParticleColumns columns;
    columns.positions = find_vector(header, {"#", "c#"}, dim);
    if (columns.positions.empty())
      {
        columns.kind      = Kind::fibre_by_ends;
        columns.positions = find_ends(header, dim);
        if (columns.positions.empty())
          return {};
        if (!take_size(header, columns))
          throw no_size(header);
        return columns;
      }

    const auto length = header.find({"length", "len"});
    if (const Columns direction =
          length ? find_direction(header, dim) : Columns();
        !direction.empty())
      {
        columns.kind = Kind::fibre_by_center;
        columns.positions.push_back(*length);
        if (!take_size(header, columns))
          throw no_size(header);
        append(columns.positions, direction);
        return columns;
      }

    // A centre and a radius make a sphere, whatever else the table holds.
    if (take_size(header, columns))
      {
        if (length || hints_at_shape(header))
          columns.doubt = header.location +
                          ": the particles are read as round, since they have "
                          "a centre and a radius. Fibres need two ends or a "
                          "length and a direction, and ellipsoids no radius.";
        return columns;
      }

    const Columns semi_axes = find_semi_axes(header, dim);
    if (semi_axes.empty())
      throw no_size(header);
    columns.kind = Kind::ellipsoid;
    append(columns.positions, semi_axes);
    columns.n_lengths = columns.positions.size();
    check_units(header.names, columns, header.location);
    take_orientation(header, dim, columns);
    return columns;
  }
} // namespace Kerf
