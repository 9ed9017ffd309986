#include <kerf/base/text.h>
#include <kerf/formats/particles.h>

#include <deal.II/base/tensor.h>

#include <boost/algorithm/string/predicate.hpp>

#include "formats/particle_file.h"
#include "formats/particle_header.h"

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

    class ParticleLayout : public TableLayout
    {
    public:
      explicit ParticleLayout(const unsigned int dim)
        : dim(dim)
      {
        item             = "particle";
        expected_columns = dim == 2 ? "x, y, radius" : "x, y, z, radius";
      }

      std::optional<std::vector<std::size_t>>
      read_header(const std::vector<std::string> &names,
                  const std::string              &location) override
      {
        const auto found = understand_header({names, location}, dim);
        if (!found)
          return {};
        columns = *found;
        read_angle_unit(names);
        return columns.positions;
      }

      bool
      read_units(const std::vector<std::string> &cells,
                 const std::string              &location) override
      {
        for (std::size_t k = 0; k < columns.n_lengths; ++k)
          if (const std::size_t c = columns.positions[k];
              c < cells.size() &&
              cells[c].find_first_not_of("-[]()") != std::string::npos &&
              (!quantity_of(cells[c]).empty() || unit_of(cells[c]).empty()))
            return false;
        check_units(cells, columns, location);
        read_angle_unit(cells);
        return true;
      }

      void
      take_without_header(const std::size_t  width,
                          const std::string &location) override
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
      contradicts(const std::string &title) const override
      {
        return boost::icontains(title, "diam");
      }

      ParticleColumns       columns;
      std::optional<double> radians_per_angle;

    private:
      void
      read_angle_unit(const std::vector<std::string> &texts)
      {
        if (columns.orientation != Orientation::angle ||
            columns.positions.back() >= texts.size())
          return;
        const std::string &text = texts[columns.positions.back()];
        if (boost::icontains(text, "rad"))
          radians_per_angle = 1;
        else if (boost::icontains(text, "deg") ||
                 boost::contains(text, "\u00B0"))
          radians_per_angle = numbers::PI / 180;
      }

      const unsigned int dim;
    };

    /** Takes the numbers of a row one after another, and checks them. */
    class RowReader
    {
    public:
      RowReader(const NumberTable    &table,
                const std::size_t     row,
                const ParticleLayout &layout,
                const unsigned int    dim)
        : table(table)
        , row(row)
        , layout(layout)
        , dim(dim)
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
        return result;
      }

    private:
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

    ParticleFile
    read_particle_table(const std::string &text,
                        const std::string &file,
                        const unsigned int dim)
    {
      ParticleLayout         layout(dim);
      const NumberTable      table   = read_number_table(text, file, layout);
      const ParticleColumns &columns = layout.columns;
      if (columns.orientation == Orientation::angle &&
          !layout.radians_per_angle)
        throw input_error(file,
                          ": the column 'angle' has no unit. Name it 'angle "
                          "[deg]' or 'angle [rad]'.");

      ParticleFile result;
      for (std::size_t r = 0; r < table.n_rows(); ++r)
        if (RowReader row(table, r, layout, dim); columns.kind == Kind::sphere)
          result.particles.push_back(row.sphere());
        else if (columns.kind == Kind::ellipsoid)
          result.ellipsoids.push_back(row.ellipsoid());
        else
          result.fibres.push_back(row.fibre());

      if (!columns.doubt.empty())
        result.warnings.push_back(columns.doubt);
      if (columns.kind != Kind::sphere)
        result.notes.push_back(concatenate(
          file,
          " has ",
          table.n_rows(),
          columns.kind == Kind::ellipsoid ?
            " ellipsoid(s), given by their semi-axes." :
            " fibre(s). Their round caps reach one radius beyond their ends."));
      return result;
    }
  } // namespace

  ParticleExtent
  extent_of(const Fibre &fibre)
  {
    ParticleExtent extent{{}, {}, fibre.radius};
    for (unsigned int d = 0; d < 3; ++d)
      {
        extent.center[d] = (fibre.ends[0][d] + fibre.ends[1][d]) / 2;
        extent.half_widths[d] =
          std::abs(fibre.ends[0][d] - extent.center[d]) + fibre.radius;
      }
    return extent;
  }

  ParticleExtent
  extent_of(const Ellipsoid &ellipsoid, const unsigned int dim)
  {
    const auto    &radii = ellipsoid.semi_axes;
    ParticleExtent extent{ellipsoid.center,
                          {},
                          *std::min_element(radii.begin(),
                                            radii.begin() + dim)};
    for (unsigned int d = 0; d < dim; ++d)
      for (unsigned int a = 0; a < dim; ++a)
        extent.half_widths[d] =
          std::hypot(extent.half_widths[d],
                     radii[a] * ellipsoid.directions[a][d]);
    return extent;
  }

  std::vector<ParticleExtent>
  ParticleFile::extents(const unsigned int dim) const
  {
    std::vector<ParticleExtent> all;
    all.reserve(particles.size() + fibres.size() + ellipsoids.size());
    for (const auto &[center, radius] : particles)
      all.push_back({center, {{radius, radius, radius}}, radius});
    for (const Fibre &fibre : fibres)
      all.push_back(extent_of(fibre));
    for (const Ellipsoid &ellipsoid : ellipsoids)
      all.push_back(extent_of(ellipsoid, dim));
    return all;
  }

  ParticleFile
  read_particle_file(const std::filesystem::path &path, const unsigned int dim)
  {
    const std::string text = read_text_file(path, max_table_megabytes);
    if (boost::starts_with(text, "ITEM:") || boost::contains(text, "\nITEM:"))
      return read_particle_dump(text, path.string(), dim);
    return read_particle_table(text, path.string(), dim);
  }

  std::vector<Particle>
  read_particles(const std::filesystem::path &path, const unsigned int dim)
  {
    ParticleFile file = read_particle_file(path, dim);
    if (file.particles.empty())
      throw input_error(path.string(), ": these particles are not round.");
    return std::move(file.particles);
  }
} // namespace Kerf
