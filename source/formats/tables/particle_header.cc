#include "formats/tables/particle_header.h"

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
          {
            quantities[c]       = "red";
            columns.has_colours = true;
          }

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
      return find_vector(
        header,
        {"direction#", "dir#", "axis#", "u#", "n#", "d#", "orientation#"},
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

    Columns
    find_quaternion(const TableHeader &header)
    {
      const Columns columns = header.find_all({"qw", "qx", "qy", "qz"});
      return columns.empty() ?
               header.find_all({"quatw", "quati", "quatj", "quatk"}) :
               columns;
    }

    /**
     * LIGGGHTS gives the semi-axes of a superquadric as "shapex" and so on, the
     * real part of its quaternion as "quat1", and as "radius" that of the
     * bounding sphere. Its exponents were once called "roundness".
     */
    bool
    take_superquadric(const TableHeader &header, ParticleColumns &columns)
    {
      const Columns semi_axes = header.find_all({"shapex", "shapey", "shapez"});
      if (semi_axes.empty())
        return false;
      Columns quaternion =
        header.find_all({"quat1", "quat2", "quat3", "quat4"});
      Columns exponents;
      for (const char *const name :
           {"blockiness1", "blockiness2", "roundness1", "roundness2"})
        append(exponents, header.find_all({name}));
      const auto bound = header.find({"radius", "diameter"});
      if (quaternion.empty() && exponents.empty() && !bound)
        throw input_error(
          header.location,
          ": 'shapex' is a semi-axis or a whole axis, depending "
          "on the version of LAMMPS. Give the semi-axes as "
          "'rx, ry, rz'.");
      if (quaternion.empty())
        quaternion = find_quaternion(header);

      columns.kind            = Kind::ellipsoid;
      columns.is_superquadric = true;
      append(columns.positions, semi_axes);
      columns.n_lengths = columns.positions.size();
      check_units(header.names, columns, header.location);
      if (!quaternion.empty())
        columns.orientation = ParticleColumns::Orientation::quaternion;
      append(columns.positions, quaternion);
      append(columns.positions, exponents);
      columns.n_blockiness = exponents.size();
      if (bound)
        {
          columns.has_bounding_sphere = true;
          columns.radius_per_size =
            header.quantities[*bound] == "diameter" ? 0.5 : 1;
          columns.positions.push_back(*bound);
        }
      return true;
    }

    /**
     * The @p quantity without a leading name of a body: "length" for
     * "fibrelength".
     */
    std::string
    without_body(const std::string &quantity)
    {
      static const std::vector<std::string> bodies = words_of(
        "capsule cylinder ellipsoid fiber fibre grain particle rod sphere");
      for (const std::string &body : bodies)
        if (quantity.size() > body.size() && quantity.rfind(body, 0) == 0)
          return quantity.substr(body.size());
      return quantity;
    }

    /**
     * Append the columns of an ellipsoid's orientation. Without any, throw on
     * unknown columns, since they might hold an orientation in another form.
     */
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
             dim == 3 ? find_quaternion(header) : Columns()},
            {Orientation::direction, find_direction(header, dim)}})
        if (!found.empty())
          {
            columns.orientation = orientation;
            return append(columns.positions, found);
          }

      for (std::size_t c = 0; c < header.names.size(); ++c)
        if (std::count(columns.positions.begin(), columns.positions.end(), c) ==
              0 &&
            !header.quantities[c].empty() &&
            !is_harmless_for_particles(header.quantities[c]))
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
    // In "a (diameter)", the bracket holds no unit.
    for (std::size_t k = 0; k < columns.n_lengths; ++k)
      if (const std::size_t column = columns.positions[k];
          column < texts.size() && columns.radius_per_size == 1 &&
          find_name(unit_of(texts[column]),
                    words_of("diameter diam dia full whole")))
        throw input_error(
          location,
          ": the column ",
          quote(texts[column]),
          " is named like a radius or a semi-axis, but says that it is a "
          "diameter. Halve its values, or name it 'diameter'.");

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

  bool
  is_harmless_for_particles(const std::string &quantity)
  {
    // The last three lines are attributes of the atoms of LAMMPS.
    static const std::vector<std::string> known = words_of(
      "label type group volume temperature temp speed velocity velocityx "
      "velocityy velocityz forcex forcey forcez "
      "mol proc procp1 element q vx vy vz fx fy fz tqx tqy tqz ix iy iz "
      "omegax omegay omegaz angmomx angmomy angmomz "
      "xs ys zs xu yu zu xsu ysu zsu");
    const std::string own = without_body(quantity);
    return is_annotation(own) || find_name(own, known);
  }

  std::optional<ParticleColumns>
  understand_header(TableHeader header, const unsigned int dim)
  {
    for (std::string &quantity : header.quantities)
      quantity = without_body(quantity);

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

    if (dim == 3 && take_superquadric(header, columns))
      return columns;

    const auto length = header.find({"length", "len", "l", "height", "h"});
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

    // A centre and a radius make a sphere. Other columns get a warning.
    if (take_size(header, columns))
      return columns;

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
