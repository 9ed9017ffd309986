#include "backends/voxels/voxel_shapes.h"

#include <kerf/geometry/medium/material_layout.h>

#include <boost/math/tools/roots.hpp>

#include <algorithm>

namespace Kerf
{
  namespace
  {
    /** See make_voxel_shapes(). */
    template <int dim>
    class ShapesInBox : public VoxelShapes
    {
    public:
      explicit ShapesInBox(const VoxelMedium &medium)
        : medium(medium)
        , box(medium.parameters.mesh.box<dim>())
        , layout(medium.parameters, box)
      {
      }

      void
      apply(const unsigned int      layer,
            VoxelMedium::Materials &materials) const override
      {
        std::vector<Point<dim>> points(medium.size[0]);
        std::vector<List>       negatives;
        auto                    material = materials.begin();
        for (unsigned int y = 0; y < medium.size[1]; ++y)
          {
            for (unsigned int x = 0; x < points.size(); ++x)
              points[x] = in_space(medium.center({{x, y, layer}}));
            layout.find_negatives(points, negatives);
            for (const List &negative : negatives)
              {
                *material = layout.material(negative, {}, *material).value();
                ++material;
              }
          }
      }

      double
      share_of_interface(const VoxelMedium::Cell &cell,
                         const unsigned int       axis) const override
      {
        VoxelMedium::Cell next  = cell;
        next[axis]              = (cell[axis] + 1) % medium.size[axis];
        const unsigned int d    = std::min<unsigned int>(axis, dim - 1);
        const Point<dim>   from = in_space(medium.center(cell)),
                         to     = in_space(medium.center(next));
        if (next[axis] > 0)
          return normal_component(from, to, d).value_or(1);

        // A formula need not repeat, so each half of a link across a periodic
        // side stays within the box.
        Tensor<1, dim> to_side;
        to_side[d] = (0.5 - 1e-9) * medium.widths[axis];
        if (const auto share = normal_component(from, from + to_side, d))
          return *share;
        return normal_component(to - to_side, to, d).value_or(1);
      }

    private:
      using List = typename MaterialLayout<dim>::List;

      template <typename Coordinates>
      static Point<dim>
      in_space(const Coordinates &coordinates)
      {
        Point<dim> point;
        for (unsigned int d = 0; d < dim; ++d)
          point[d] = coordinates[d];
        return point;
      }

      /**
       * The value of the level set @p l. It is not finite where a formula is
       * undefined.
       */
      double
      value(const unsigned int l, const Point<dim> &point) const
      {
        const Field *const formula = layout.entry(l).level_set->formula();
        if (formula == nullptr)
          return layout.value(l, point);
        double result = 0;
        formula->evaluate_unchecked(&point, 1, &result);
        return result;
      }

      /** |n_d| of the first level set that changes the material on a segment
       * along the axis @p d, if there is one. */
      std::optional<double>
      normal_component(const Point<dim>  &from,
                       const Point<dim>  &to,
                       const unsigned int d) const
      {
        std::vector<List> ends;
        layout.find_negatives({from, to}, ends);
        List changing;
        std::set_symmetric_difference(ends[0].begin(),
                                      ends[0].end(),
                                      ends[1].begin(),
                                      ends[1].end(),
                                      std::back_inserter(changing));
        std::vector<std::pair<double, unsigned int>> crossings;
        for (const unsigned int l : changing)
          {
            const double first = value(l, from), last = value(l, to);
            crossings.emplace_back(first != last ? first / (first - last) : 0.5,
                                   l);
          }
        std::sort(crossings.begin(), crossings.end());

        List              &negative = ends[0];
        const unsigned int labelled = layout.labelled_material(from);
        const auto         material = layout.material(negative, {}, labelled);
        for (const auto &[position, l] : crossings)
          {
            if (const auto place =
                  std::lower_bound(negative.begin(), negative.end(), l);
                place != negative.end() && *place == l)
              negative.erase(place);
            else
              negative.insert(place, l);
            if (layout.material(negative, {}, labelled) == material)
              continue;
            const Tensor<1, dim> normal = normal_at(l, from, to, position, d);
            return std::abs(normal[d]) / normal.norm();
          }
        return {};
      }

      /** A normal of the level set @p l, of any length, where it crosses a
       * segment. The secant puts the crossing at the given @p position. */
      Tensor<1, dim>
      normal_at(const unsigned int l,
                const Point<dim>  &from,
                const Point<dim>  &to,
                const double       position,
                const unsigned int d) const
      {
        const double     length = to[d] - from[d], step = 1e-3 * length;
        const Point<dim> point = from + position * (to - from);
        Tensor<1, dim>   gradient;
        for (unsigned int e = 0; e < dim; ++e)
          {
            const Tensor<1, dim> shift = step * Point<dim>::unit_vector(e);
            gradient[e] =
              (value(l, point + shift) - value(l, point - shift)) / (2 * step);
          }

        // The gradient of a level set that jumps says nothing of its zeros.
        const double secant = (value(l, to) - value(l, from)) / length;
        if (std::abs(gradient[d] - secant) < gradient.norm() / 4)
          return gradient;
        return normal_from_signs(l, from, to, d);
      }

      /**
       * As normal_at(), from signs alone. Bisection finds the crossing, and
       * then the interface's slopes on small half circles round the crossing.
       */
      Tensor<1, dim>
      normal_from_signs(const unsigned int l,
                        const Point<dim>  &from,
                        const Point<dim>  &to,
                        const unsigned int d) const
      {
        const bool starts_inside = value(l, from) < 0;

        // Where a path from 0 to 1 leaves the side of the segment's start
        const auto find_change = [&](const auto &path) {
          const auto [low, high] = boost::math::tools::bisect(
            [&](const double t) {
              const bool is_before =
                t == 0 || (t < 1 && (value(l, path(t)) < 0) == starts_inside);
              return is_before ? -1. : 1.;
            },
            0.,
            1.,
            [](const double a, const double b) { return b - a < 1e-7; });
          return (low + high) / 2;
        };
        const auto segment = [&](const double t) {
          return from + t * (to - from);
        };
        const Point<dim> crossing = segment(find_change(segment));
        const double     radius   = 1e-2 * (to[d] - from[d]);
        Tensor<1, dim>   normal   = Point<dim>::unit_vector(d);
        for (unsigned int e = 0; e < dim; ++e)
          if (e != d)
            normal[e] =
              1 / std::tan(numbers::PI * find_change([&](const double t) {
                             Point<dim> point = crossing;
                             point[d] -= radius * std::cos(numbers::PI * t);
                             point[e] += radius * std::sin(numbers::PI * t);
                             return point;
                           }));
        return normal;
      }

      const VoxelMedium        &medium;
      const BoundingBox<dim>    box;
      const MaterialLayout<dim> layout;
    };
  } // namespace

  std::shared_ptr<const VoxelShapes>
  make_voxel_shapes(const VoxelMedium &medium)
  {
    if (medium.dim == 2)
      return std::make_shared<ShapesInBox<2>>(medium);
    return std::make_shared<ShapesInBox<3>>(medium);
  }
} // namespace Kerf
