#include "geometry/shapes/elongated_particles.h"

#include "geometry/meshes/boxes.h"
#include "geometry/particles/necks.h"
#include "geometry/particles/volume_correction.h"
#include "model/pack.h"

namespace Kerf
{
  namespace
  {
    /** The signed distance from a capsule. */
    template <int dim>
    class FibreLevelSet : public ElongatedLevelSet<dim>
    {
    public:
      /** @p is_long is is_long_fibre() of the whole fibre, of which this level
       * set may be a short part. */
      FibreLevelSet(const Point<dim> &start,
                    const Point<dim> &end,
                    const double      radius,
                    const bool        is_long)
        : start(start)
        , length(start.distance(end))
        , axis(length > 0 ? (end - start) / length : Tensor<1, dim>())
        , radius(radius)
      {
        this->is_slender = is_long;
        if (is_long)
          this->fibre_axis = axis;
      }

      void
      evaluate(const ArrayView<const Point<dim>> &points,
               const ArrayView<double>           &values) const override
      {
        for (std::size_t q = 0; q < points.size(); ++q)
          {
            const Tensor<1, dim> offset = points[q] - start;
            values[q] =
              (offset - std::clamp(offset * axis, 0., length) * axis).norm() -
              radius;
          }
      }

      std::optional<BoundingBox<dim>>
      bounding_box() const override
      {
        return box_of_part(0, length);
      }

      /**
       * Several boxes along the axis, since one box round an oblique fibre
       * would be mostly empty.
       */
      std::vector<BoundingBox<dim>>
      covering_boxes() const override
      {
        const double n = std::clamp(std::ceil(length / (4 * radius)), 1., 64.);
        std::vector<BoundingBox<dim>> boxes;
        for (unsigned int part = 0; part < n; ++part)
          boxes.push_back(
            box_of_part(part * length / n, (part + 1) * length / n));
        return boxes;
      }

    private:
      BoundingBox<dim>
      box_of_part(const double from, const double to) const
      {
        BoundingBox<dim> box(
          std::vector<Point<dim>>{start + from * axis, start + to * axis});
        box.extend(radius);
        return box;
      }

      const Point<dim>     start;
      const double         length;
      const Tensor<1, dim> axis;
      const double         radius;
    };

    /** Whether a @p fibre is slender, or long enough to span the @p domain. */
    template <int dim>
    bool
    is_long_fibre(const Fibre &fibre, const BoundingBox<dim> &domain)
    {
      double least_length = 6 * fibre.radius;
      for (unsigned int d = 0; d < dim; ++d)
        least_length = std::min(least_length, 0.99 * domain.side_length(d));
      return to_point<dim>(fibre.ends[0])
               .distance(to_point<dim>(fibre.ends[1])) >= least_length;
    }

    /** r (|A (x - c)| - 1), where A maps the ellipsoid to the unit ball. With
     * its least semi-axis r, the slope is at most 1. */
    template <int dim>
    class EllipsoidLevelSet : public ElongatedLevelSet<dim>
    {
    public:
      EllipsoidLevelSet(const Ellipsoid &ellipsoid, const Tensor<1, dim> &shift)
        : extent(extent_of(ellipsoid, dim))
        , center(to_point<dim>(ellipsoid.center) + shift)
      {
        for (unsigned int a = 0; a < dim; ++a)
          {
            to_ball[a] =
              to_point<dim>(ellipsoid.directions[a]) / ellipsoid.semi_axes[a];
            if (3 * extent.least_radius * to_ball[a].norm() < 1)
              this->is_slender = true;
          }
      }

      void
      evaluate(const ArrayView<const Point<dim>> &points,
               const ArrayView<double>           &values) const override
      {
        for (std::size_t q = 0; q < points.size(); ++q)
          values[q] =
            extent.least_radius * ((to_ball * (points[q] - center)).norm() - 1);
      }

      std::optional<BoundingBox<dim>>
      bounding_box() const override
      {
        const Tensor<1, dim> half = to_point<dim>(extent.half_widths);
        return BoundingBox<dim>(std::pair(center - half, center + half));
      }

    private:
      const ParticleExtent extent;
      const Point<dim>     center;
      Tensor<2, dim>       to_ball;
    };

    /** The domain of one material, and how its particles repeat. */
    template <int dim>
    class PeriodicDomain
    {
    public:
      PeriodicDomain(const GeometryParameters &parameters,
                     const MaterialParameters &material,
                     const BoundingBox<dim>   &domain)
        : near(domain)
        , pack(parameters, material)
      {
        // A particle this far outside still has a part in the values at the
        // vertices of cut cells.
        if (!parameters.mesh.file)
          near.extend(3 * parameters.mesh.width_range(dim)[1]);
      }

      /**
       * The shifts of those periodic images of a particle whose bounding box
       * comes near the domain. There are none along an @p endless axis.
       */
      std::vector<Tensor<1, dim>>
      shifts(const ParticleExtent             &extent,
             const std::optional<unsigned int> endless = {}) const
      {
        std::vector<Tensor<1, dim>> list(1);
        for (unsigned int d = 0; d < dim; ++d)
          if (const double period = pack.period(d); period > 0 && endless != d)
            {
              const double first =
                             std::ceil((near.lower_bound(d) - extent.center[d] -
                                        extent.half_widths[d]) /
                                       period),
                           last = std::floor((near.upper_bound(d) -
                                              extent.center[d] +
                                              extent.half_widths[d]) /
                                             period);
              std::vector<Tensor<1, dim>> extended;
              for (Tensor<1, dim> shift : list)
                for (unsigned int k = 0; k <= last - first; ++k)
                  {
                    shift[d] = (first + k) * period;
                    extended.push_back(shift);
                  }
              list = std::move(extended);
            }
        return list;
      }

      /** The parts of a fibre's images that come near, by their ends. */
      std::vector<std::array<Point<dim>, 2>>
      images(Fibre fibre) const
      {
        // A fibre that meets its own image head on has no ends.
        const std::optional<unsigned int> endless = pack.endless_axis(fibre);
        const BoundingBox<dim>            reach   = widened(near, fibre.radius);
        if (endless)
          {
            fibre.ends[1]           = fibre.ends[0];
            fibre.ends[0][*endless] = reach.lower_bound(*endless);
            fibre.ends[1][*endless] = reach.upper_bound(*endless);
          }

        std::vector<std::array<Point<dim>, 2>> parts;
        const Tensor<1, dim>                   span =
          to_point<dim>(fibre.ends[1]) - to_point<dim>(fibre.ends[0]);
        for (const Tensor<1, dim> &shift : shifts(extent_of(fibre), endless))
          {
            const Point<dim> start = to_point<dim>(fibre.ends[0]) + shift;
            double           from = 0, to = 1;
            for (unsigned int d = 0; d < dim; ++d)
              if (const double low = reach.lower_bound(d) - start[d],
                  high             = reach.upper_bound(d) - start[d];
                  span[d] != 0)
                {
                  from =
                    std::max(from, std::min(low / span[d], high / span[d]));
                  to = std::min(to, std::max(low / span[d], high / span[d]));
                }
              else if (low > 0 || high < 0)
                to = -1;
            if (from <= to)
              parts.push_back({{start + from * span, start + to * span}});
          }
        return parts;
      }

    private:
      BoundingBox<dim> near;
      const Pack       pack;
    };
  } // namespace

  template <int dim>
  void
  add_elongated_particles(const GeometryParameters &parameters,
                          const unsigned int        m,
                          LevelSetCollection<dim>  &collection)
  {
    const MaterialParameters &material = parameters.materials[m];
    const ParticleFile *const file     = material.particle_file.get();
    if (file == nullptr)
      return;
    const PeriodicDomain<dim> domain(parameters,
                                     material,
                                     collection.necks.domain);
    unsigned int              particle = 0;
    const auto add = [&](std::unique_ptr<const LevelSet<dim>> level_set,
                         const double                         radius) {
      collection.add({std::move(level_set),
                      m,
                      LevelSetCollection<dim>::Part::none,
                      particle,
                      radius});
    };
    for (const Fibre &fibre : file->fibres)
      {
        const bool is_long = is_long_fibre(fibre, collection.necks.domain);
        for (const auto &[start, end] : domain.images(fibre))
          add(std::make_unique<FibreLevelSet<dim>>(
                start, end, fibre.radius, is_long),
              fibre.radius);
        ++particle;
      }
    for (const Ellipsoid &ellipsoid : file->ellipsoids)
      {
        for (const Tensor<1, dim> &shift :
             domain.shifts(extent_of(ellipsoid, dim)))
          add(std::make_unique<EllipsoidLevelSet<dim>>(ellipsoid, shift),
              extent_of(ellipsoid, dim).least_radius);
        ++particle;
      }
  }

  KERF_INSTANTIATE(add_elongated_particles);
} // namespace Kerf
