#include <kerf/base/text.h>

#include <deal.II/base/tensor.h>

#include <algorithm>

#include "formats/length_units.h"
#include "formats/tables/particle_layout.h"

namespace Kerf
{
  namespace
  {
    using Kind        = ParticleColumns::Kind;
    using Orientation = ParticleColumns::Orientation;
    using Vector      = Tensor<1, 3>;

    std::array<double, 3>
    as_array(const Vector &vector)
    {
      return {{vector[0], vector[1], vector[2]}};
    }

    /** Takes the numbers of a row one after another, and checks them. */
    class RowReader
    {
    public:
      RowReader(const NumberTable    &table,
                const std::size_t     row,
                const ParticleLayout &layout)
        : table(table)
        , row(row)
        , layout(layout)
        , dim(layout.dim)
        , next(table.row(row))
      {
      }

      Particle
      sphere()
      {
        const Vector center = vector();
        return {as_array(center), radius()};
      }

      Fibre
      fibre()
      {
        const Vector first = vector();
        if (layout.columns.kind == Kind::fibre_by_ends)
          {
            const Vector second = vector();
            return {{{as_array(first), as_array(second)}}, radius()};
          }
        const double length = positive("length"), size = radius();
        const Vector half = length / 2 * direction();
        return {{{as_array(first - half), as_array(first + half)}}, size};
      }

      Ellipsoid
      ellipsoid()
      {
        Ellipsoid result{as_array(vector()), {{1, 1, 1}}, {}};
        for (unsigned int d = 0; d < dim; ++d)
          result.semi_axes[d] = positive("semi-axis");
        if (layout.columns.orientation == Orientation::direction && dim == 3 &&
            result.semi_axes[1] != result.semi_axes[2])
          throw table.error(row,
                            "one direction does not fix an ellipsoid whose "
                            "second and third semi-axes differ. Give a "
                            "quaternion 'qw, qx, qy, qz'.");
        const Tensor<2, 3> axes = turned_axes();
        for (unsigned int d = 0; d < 3; ++d)
          result.directions[d] = as_array(axes[d]);
        if (layout.columns.is_superquadric)
          check_superquadric(result);
        return result;
      }

    private:
      /** Throw unless the rest of the row fits an @p ellipsoid. */
      void
      check_superquadric(const Ellipsoid &ellipsoid)
      {
        for (std::size_t k = 0; k < layout.columns.n_blockiness; ++k)
          if (const double exponent = *next++; std::abs(exponent - 2) > 1e-6)
            throw table.error(
              row,
              "the superquadric has the blockiness ",
              exponent,
              ". Kerf reads only ellipsoids, which have 2. "
              "Give other shapes as an STL surface or an image.");
        const double longest = *std::max_element(ellipsoid.semi_axes.begin(),
                                                 ellipsoid.semi_axes.end());
        if (layout.columns.has_bounding_sphere && radius() < 0.99 * longest)
          throw table.error(row,
                            "'shapex' to 'shapez' reach beyond the radius, so "
                            "they may be whole axes. Give the semi-axes as "
                            "'rx, ry, rz', and no radius.");
      }

      Vector
      vector()
      {
        Vector result;
        for (unsigned int d = 0; d < dim; ++d)
          result[d] = *next++;
        return result;
      }

      double
      positive(const char *const name)
      {
        if (*next <= 0)
          throw table.error(
            row, "the ", name, " must be positive, not ", *next, '.');
        return *next++;
      }

      double
      radius()
      {
        return positive("radius") * layout.columns.radius_per_size;
      }

      Vector
      direction()
      {
        const Vector given = vector();
        if (!std::isnormal(given.norm()))
          throw table.error(row, "the direction has no length.");
        return given / given.norm();
      }

      /** The images of x, y and z, by rows. */
      Tensor<2, 3>
      turned_axes()
      {
        Tensor<2, 3> axes;
        for (unsigned int d = 0; d < 3; ++d)
          axes[d][d] = 1;
        const Orientation orientation = layout.columns.orientation;
        if (orientation == Orientation::quaternion)
          {
            const double w      = *next++;
            const Vector q      = vector();
            const double square = w * w + q * q;
            if (!(std::abs(square - 1) < 0.05))
              throw table.error(row,
                                "the quaternion has the length ",
                                std::sqrt(square),
                                ", not 1.");
            for (unsigned int d = 0; d < 3; ++d)
              axes[d] +=
                2 / square *
                cross_product_3d(q, cross_product_3d(q, axes[d]) + w * axes[d]);
          }
        else if (orientation != Orientation::none)
          {
            const double angle = *next * layout.radians_per_angle.value_or(0);
            const Vector first =
              orientation == Orientation::angle ?
                Vector({std::cos(angle), std::sin(angle), 0}) :
                direction();
            const Vector second =
              cross_product_3d(axes[std::abs(first[2]) < 0.7 ? 2 : 1], first);
            axes[0] = first;
            axes[1] = second / second.norm();
            axes[2] = cross_product_3d(axes[0], axes[1]);
          }
        return axes;
      }

      const NumberTable    &table;
      const std::size_t     row;
      const ParticleLayout &layout;
      const unsigned int    dim;
      const double         *next;
    };

    /** Superquadrics that are all spheres become particles, which have necks.
     */
    void
    settle_superquadrics(const NumberTable     &table,
                         const ParticleColumns &columns,
                         ParticleFile          &file)
    {
      if (columns.n_blockiness < 2)
        file.warnings.push_back(
          table.file + ": without 'blockiness1' and 'blockiness2', the "
                       "particles are taken for ellipsoids.");
      if (std::all_of(file.ellipsoids.begin(),
                      file.ellipsoids.end(),
                      [](const Ellipsoid &ellipsoid) {
                        const auto [a, b, c] = ellipsoid.semi_axes;
                        return a == b && b == c;
                      }))
        for (const Ellipsoid &sphere : std::exchange(file.ellipsoids, {}))
          file.particles.push_back({sphere.center, sphere.semi_axes[0]});
      else if (columns.orientation == Orientation::none)
        file.warnings.push_back(table.file +
                                ": without 'quat1' to 'quat4', the semi-axes "
                                "are taken to lie along x, y and z.");
    }

    /** Print the unit that the header gives to the lengths. */
    void
    report_length_unit(const NumberTable     &table,
                       const ParticleColumns &columns,
                       ParticleFile          &file)
    {
      std::vector<std::string> with_unit;
      std::string              unit;
      for (std::size_t k = 0; k < columns.n_lengths; ++k)
        if (!unit_of(table.names[k]).empty())
          {
            with_unit.push_back(quote(table.names[k]));
            unit = unit_of(table.names[k]);
          }
      if (with_unit.empty())
        return;
      file.metres_per_length = metres_per(unit);
      if (with_unit.size() == columns.n_lengths && file.metres_per_length)
        file.notes.push_back(table.file + ": the lengths are in " +
                             quote(unit) +
                             ", which is taken for the unit of the mesh.");
      else
        file.warnings.push_back(
          table.file + ": the unit of " + join(with_unit, ", ") +
          " is not used. All lengths are taken as they stand, in the unit of "
          "the mesh.");
    }

    std::string
    describe_particles(const NumberTable &table, const ParticleLayout &layout)
    {
      const ParticleColumns &columns = layout.columns;
      const std::string      source =
        table.names.empty() ?
               "columns without a header, taken as " + layout.expected_columns :
               table.describe_columns();
      const std::string start =
        concatenate(table.file, " has ", table.n_rows());
      if (columns.kind == Kind::ellipsoid)
        return start + " ellipsoid(s), given by their semi-axes, from " +
               source + '.';
      const std::string size = columns.radius_per_size == 1 ?
                                 " by their radius, from " :
                                 " by their diameter, from ";
      if (columns.kind == Kind::sphere)
        return start + " round particle(s), given" + size + source + '.';
      return start + " fibre(s), given" + size + source +
             ". Their round caps reach one radius beyond their ends.";
    }
  } // namespace

  ParticleFile
  make_particles(const NumberTable &table, const ParticleLayout &layout)
  {
    const ParticleColumns &columns = layout.columns;
    if (columns.orientation == Orientation::angle && !layout.radians_per_angle)
      throw input_error(table.file,
                        ": the column 'angle' has no unit. Name it 'angle "
                        "[deg]' or 'angle [rad]'.");

    ParticleFile file;
    for (std::size_t r = 0; r < table.n_rows(); ++r)
      if (RowReader row(table, r, layout); columns.kind == Kind::sphere)
        file.particles.push_back(row.sphere());
      else if (columns.kind == Kind::ellipsoid)
        file.ellipsoids.push_back(row.ellipsoid());
      else
        file.fibres.push_back(row.fibre());

    file.notes    = table.notes;
    file.warnings = table.warnings;
    file.notes.insert(file.notes.begin(), describe_particles(table, layout));
    report_length_unit(table, columns, file);
    if (columns.is_superquadric)
      settle_superquadrics(table, columns, file);
    return file;
  }
} // namespace Kerf
