#include "backends/hp/mesh/cell_level_set.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/base/utilities.h>
#include <deal.II/lac/full_matrix.h>

#include <numeric>

namespace Kerf
{
  namespace
  {
    using Basis = std::array<double, CellLevelSet<2>::max_degree + 1>;

    /** A derivative of all Bernstein polynomials of a @p degree, by de
     * Casteljau's recursion. */
    Basis
    bernstein(const unsigned int degree,
              const unsigned int order,
              const double       x)
    {
      Basis b{};
      b[0] = order <= degree ? 1 : 0;
      for (unsigned int n = 1; n <= degree; ++n)
        {
          const bool   differentiates = n + order > degree;
          const double left           = differentiates ? n : x,
                       right          = differentiates ? -double(n) : 1 - x;
          for (unsigned int i = n; i > 0; --i)
            b[i] = left * b[i - 1] + right * b[i];
          b[0] *= right;
        }
      return b;
    }

    /** The nodes of one degree on [0, 1], and the map from values there to
     * coefficients. */
    struct Interpolation
    {
      std::vector<Point<1>> nodes;
      FullMatrix<double>    to_coefficients;
    };

    const Interpolation &
    interpolation(const unsigned int degree)
    {
      static const std::vector<Interpolation> all = []() {
        std::vector<Interpolation> list;
        for (unsigned int n = 2; n <= Basis().size(); ++n)
          {
            Interpolation entry{QGaussLobatto<1>(n).get_points(),
                                FullMatrix<double>(n, n)};
            for (unsigned int i = 0; i < n; ++i)
              std::copy_n(bernstein(n - 1, 0, entry.nodes[i][0]).begin(),
                          n,
                          &entry.to_coefficients(i, 0));
            entry.to_coefficients.gauss_jordan();
            list.push_back(entry);
          }
        return list;
      }();
      AssertIndexRange(degree - 1, all.size());
      return all[degree - 1];
    }

    template <int dim>
    std::vector<Point<dim>>
    tensor_nodes(const unsigned int degree)
    {
      const std::vector<Point<1>> &nodes = interpolation(degree).nodes;
      std::vector<Point<dim>>      points(Utilities::pow(degree + 1, dim));
      for (std::size_t q = 0; q < points.size(); ++q)
        for (std::size_t d = 0, rest = q; d < dim; ++d, rest /= nodes.size())
          points[q][d] = nodes[rest % nodes.size()][0];
      return points;
    }
  } // namespace

  template <int dim>
  std::vector<double>
  CellLevelSet<dim>::sample(const LevelSet<dim>    &level_set,
                            const BoundingBox<dim> &box,
                            const unsigned int      degree)
  {
    // In this form, two cells get the very same points on their common face.
    std::vector<Point<dim>> points = tensor_nodes<dim>(degree);
    for (Point<dim> &point : points)
      for (unsigned int d = 0; d < dim; ++d)
        point[d] =
          (1 - point[d]) * box.lower_bound(d) + point[d] * box.upper_bound(d);
    std::vector<double> values(points.size());
    level_set.value_list(points, values);
    return values;
  }

  template <int dim>
  CellLevelSet<dim>::CellLevelSet(const LevelSet<dim>       &level_set,
                                  const BoundingBox<dim>    &box,
                                  const unsigned int         highest_degree,
                                  const std::vector<double> &samples)
  {
    // A power of two scales without round-off.
    const auto [low, high] =
      std::minmax_element(samples.begin(), samples.end());
    const double size  = std::max(*high - *low, std::max(-*low, *high));
    const double scale = size > 0 ? std::ldexp(1., -std::ilogb(size)) : 1;

    // Far from the origin, a coordinate has fewer digits left for the position
    // within its cell.
    constexpr double operations        = 16;
    double           cells_from_origin = 1;
    for (unsigned int d = 0; d < dim; ++d)
      cells_from_origin =
        std::max(cells_from_origin,
                 std::max(-box.lower_bound(d), box.upper_bound(d)) /
                   box.side_length(d));
    noise =
      operations * std::numeric_limits<double>::epsilon() * cells_from_origin;

    const auto scaled = [&](std::vector<double> values) {
      for (double &value : values)
        value = std::abs(value * scale) > noise ? value * scale : 0;
      return values;
    };
    const std::vector<Point<dim>> nodes = tensor_nodes<dim>(highest_degree);
    for (unsigned int trial = 1; trial <= 2 && !is_exact; ++trial)
      {
        interpolate(trial, scaled(sample(level_set, box, trial)));
        is_exact = true;
        for (std::size_t q = 0; q < nodes.size() && is_exact; ++q)
          is_exact = std::abs(derivative(nodes[q], {}) - samples[q] * scale) <=
                     4 * noise;
      }
    if (!is_exact)
      interpolate(highest_degree, scaled(samples));
    lowest  = *std::min_element(coefficients.begin(), coefficients.end());
    highest = *std::max_element(coefficients.begin(), coefficients.end());
  }

  template <int dim>
  void
  CellLevelSet<dim>::interpolate(const unsigned int  new_degree,
                                 std::vector<double> values)
  {
    degree                            = new_degree;
    const FullMatrix<double> &inverse = interpolation(degree).to_coefficients;
    const std::size_t         n       = degree + 1;
    coefficients.resize(values.size());
    for (std::size_t stride = 1; stride < values.size(); stride *= n)
      {
        for (std::size_t q = 0; q < values.size(); ++q)
          {
            const std::size_t i = q / stride % n;
            coefficients[q]     = 0;
            for (std::size_t j = 0; j < n; ++j)
              coefficients[q] += inverse(i, j) * values[q + (j - i) * stride];
          }
        values = coefficients;
      }
  }

  template <int dim>
  double
  CellLevelSet<dim>::derivative(
    const Point<dim>                    &point,
    const std::array<unsigned int, dim> &orders) const
  {
    std::array<Basis, 3> b{};
    b[2][0] = 1;
    for (unsigned int d = 0; d < dim; ++d)
      b[d] = bernstein(degree, orders[d], point[d]);

    double        sum  = 0;
    const double *line = coefficients.data();
    for (unsigned int k = 0; k <= (dim == 3 ? degree : 0); ++k)
      for (unsigned int j = 0; j <= degree; ++j, line += degree + 1)
        sum += b[2][k] * b[1][j] *
               std::inner_product(line, line + degree + 1, b[0].begin(), 0.);
    return sum;
  }

  template <int dim>
  double
  CellLevelSet<dim>::value(const Point<dim> &point,
                           const unsigned int /*component*/) const
  {
    // The generator would search an edge on which the function is zero for
    // ever.
    constexpr double shift = 1e-14;
    return derivative(point, {}) + shift;
  }

  template <int dim>
  Tensor<1, dim>
  CellLevelSet<dim>::gradient(const Point<dim> &point,
                              const unsigned int /*component*/) const
  {
    Tensor<1, dim> result;
    for (unsigned int d = 0; d < dim; ++d)
      {
        std::array<unsigned int, dim> orders{};
        orders[d] = 1;
        result[d] = derivative(point, orders);
      }
    return result;
  }

  template <int dim>
  SymmetricTensor<2, dim>
  CellLevelSet<dim>::hessian(const Point<dim> &point,
                             const unsigned int /*component*/) const
  {
    SymmetricTensor<2, dim> result;
    for (unsigned int d = 0; d < dim; ++d)
      for (unsigned int e = 0; e <= d; ++e)
        {
          std::array<unsigned int, dim> orders{};
          ++orders[d];
          ++orders[e];
          result[d][e] = derivative(point, orders);
        }
    return result;
  }

  template <int dim>
  bool
  CellLevelSet<dim>::is_resolved() const
  {
    // An interpolant can miss a zero set that is nearer than this share of its
    // range, such as a speck between the nodes.
    constexpr double near = 0.5;
    const double     distance =
      lowest * highest > 0 ? std::min(std::abs(lowest), std::abs(highest)) : 0;
    if (!may_cross() && (is_exact || distance > near * (highest - lowest)))
      return true;

    // The gradient must stay within 60 degrees of that at the centre. A circle
    // passes if its radius is about one cell or more.
    constexpr double              min_cosine = 0.5;
    const std::vector<Point<dim>> nodes      = tensor_nodes<dim>(2);
    const Tensor<1, dim>          central = gradient(nodes[nodes.size() / 2]);
    return std::all_of(nodes.begin(), nodes.end(), [&](const Point<dim> &node) {
      const Tensor<1, dim> there = gradient(node);
      return there * central > min_cosine * there.norm() * central.norm();
    });
  }

  template <int dim>
  int
  CellLevelSet<dim>::multiple_of(const CellLevelSet &other) const
  {
    // Interpolation amplifies the noise up to a hundredfold.
    const double tolerance = 100 * std::max(noise, other.noise);
    for (const int sign : {1, -1})
      if (degree == other.degree &&
          std::equal(coefficients.begin(),
                     coefficients.end(),
                     other.coefficients.begin(),
                     [&](const double a, const double b) {
                       return std::abs(a / (highest - lowest) -
                                       sign * b /
                                         (other.highest - other.lowest)) <=
                              tolerance;
                     }))
        return sign;
    return 0;
  }

  template class CellLevelSet<2>;
  template class CellLevelSet<3>;
} // namespace Kerf
