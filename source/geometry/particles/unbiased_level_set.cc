#include "geometry/particles/unbiased_level_set.h"

#include <numeric>

#include "geometry/meshes/boxes.h"

namespace Kerf
{
  template <int dim>
  UnbiasedLevelSet<dim>::UnbiasedLevelSet(
    std::unique_ptr<const LevelSet<dim>>              exact,
    const double                                      radius,
    const double                                      share,
    const Tensor<1, dim>                             &cell_widths,
    std::vector<const LevelSet<dim> *>                neighbors,
    std::vector<std::unique_ptr<const LevelSet<dim>>> sides)
    : exact(std::move(exact))
    , cell_widths(cell_widths)
    , neighbors(std::move(neighbors))
    , sides(std::move(sides))
    , radius(radius)
    , share(share)
    , max_bias(cell_widths.norm_square() / (12 * radius))
  {
    for (const auto &side : this->sides)
      this->neighbors.push_back(side.get());
  }

  template <int dim>
  void
  UnbiasedLevelSet<dim>::evaluate_within(
    const double                       low,
    const double                       high,
    const ArrayView<const Point<dim>> &points,
    const ArrayView<double>           &values) const
  {
    exact->evaluate(points, values);
    constexpr unsigned int n = 2 * (dim + 1);
    for (std::size_t q = 0; q < points.size(); ++q)
      if (values[q] >= low && values[q] <= high)
        {
          std::array<Point<dim>, n> around;
          around.fill(points[q]);
          for (unsigned int d = 0; d < dim; ++d)
            for (const unsigned int e : {d, unsigned(dim)})
              {
                around[2 * e][d] += cell_widths[d];
                around[2 * e + 1][d] -= cell_widths[d];
              }
          std::array<double, n> there{};
          exact->evaluate({around.data(), n}, {there.data(), n});
          double bias =
            share *
            (std::accumulate(there.begin(), there.end(), 0.) - n * values[q]) /
            24;
          for (const LevelSet<dim> *const neighbor : neighbors)
            bias =
              std::min(bias,
                       std::abs(values[q] + neighbor->value(points[q])) / 4);
          values[q] -= std::max(bias, 0.);
        }
  }

  template <int dim>
  void
  UnbiasedLevelSet<dim>::evaluate(const ArrayView<const Point<dim>> &points,
                                  const ArrayView<double> &values) const
  {
    // No vertex of a cell that the surface crosses lies farther from the
    // surface than this.
    const double reach = cell_widths.norm() + max_bias;
    evaluate_within(-reach, reach, points, values);
  }

  template <int dim>
  void
  UnbiasedLevelSet<dim>::evaluate_signs(
    const ArrayView<const Point<dim>> &points,
    const ArrayView<double>           &signs) const
  {
    evaluate_within(0, max_bias, points, signs);
  }

  template <int dim>
  std::optional<BoundingBox<dim>>
  UnbiasedLevelSet<dim>::bounding_box() const
  {
    std::vector<BoundingBox<dim>> boxes = covering_boxes();
    for (const BoundingBox<dim> &box : boxes)
      boxes[0].merge_with(box);
    return boxes[0];
  }

  template <int dim>
  std::vector<BoundingBox<dim>>
  UnbiasedLevelSet<dim>::covering_boxes() const
  {
    // Along its long axes, an ellipsoid grows in proportion.
    std::vector<BoundingBox<dim>> boxes = exact->covering_boxes();
    for (BoundingBox<dim> &box : boxes)
      box.extend(max_bias / radius * diagonal_of(box) / 2);
    return boxes;
  }

  template class UnbiasedLevelSet<2>;
  template class UnbiasedLevelSet<3>;
} // namespace Kerf
