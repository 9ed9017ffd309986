#include <kerf/geometry/cutting/cell_partition.h>

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/non_matching/quadrature_generator.h>

#include <numeric>

namespace Kerf
{
  namespace
  {
    /** The Q1 function with given vertex values, and the derivatives that
     * QuadratureGenerator needs. */
    template <int dim>
    class MultilinearFunction : public Function<dim>
    {
    public:
      explicit MultilinearFunction(const std::vector<double> &vertex_values)
        : vertex_values(vertex_values)
      {
      }

      double
      value(const Point<dim> &p,
            const unsigned int /*component*/) const override
      {
        return derivative(p, 0);
      }

      Tensor<1, dim>
      gradient(const Point<dim> &p,
               const unsigned int /*component*/) const override
      {
        Tensor<1, dim> result;
        for (unsigned int d = 0; d < dim; ++d)
          result[d] = derivative(p, 1U << d);
        return result;
      }

      SymmetricTensor<2, dim>
      hessian(const Point<dim> &p,
              const unsigned int /*component*/) const override
      {
        SymmetricTensor<2, dim> result;
        for (unsigned int d = 0; d < dim; ++d)
          for (unsigned int e = 0; e < d; ++e)
            result[d][e] = derivative(p, 1U << d | 1U << e);
        return result;
      }

    private:
      /** The mixed derivative along the axes in the bit mask @p axes. */
      double
      derivative(const Point<dim> &p, const unsigned int axes) const
      {
        std::array<double, 1 << dim> v{};
        std::copy_n(vertex_values.begin(), v.size(), v.begin());
        for (unsigned int d = dim; d-- > 0;)
          for (unsigned int i = 0; i < 1U << d; ++i)
            {
              const double slope = v[i + (1U << d)] - v[i];
              v[i] = (axes >> d & 1) != 0 ? slope : v[i] + p[d] * slope;
            }
        return v[0];
      }

      const std::vector<double> &vertex_values;
    };
  } // namespace

  template <int dim>
  void
  add_curved_rules(const std::vector<double> &level_set,
                   CellPartition<dim>        &partition)
  {
    AssertDimension(level_set.size(), 1U << dim);

    // The generator has absolute tolerances: it gets values of size one, and no
    // cut that grazes a vertex.
    constexpr double grazing = 1e-3;
    const auto [smallest, largest] =
      std::minmax_element(level_set.begin(),
                          level_set.end(),
                          [](const double a, const double b) {
                            return std::abs(a) < std::abs(b);
                          });
    if (partition.pieces.size() != 2 ||
        std::abs(*smallest) < grazing * std::abs(*largest))
      return;

    // The sign of the scale makes the level set negative in piece 0, the
    // generator's inside.
    double scale = 0;
    for (const auto &tile : partition.tiles)
      for (const unsigned int corner : tile.corners)
        if (corner < level_set.size() && tile.piece == 0)
          scale = std::copysign(1 / *largest, -level_set[corner]);
    std::vector<double> values = level_set;
    for (double &value : values)
      value *= scale;

    const hp::QCollection<1>              line_rule(QGauss<1>(4));
    NonMatching::QuadratureGenerator<dim> generator(line_rule);
    generator.generate(MultilinearFunction<dim>(values),
                       create_unit_bounding_box<dim>());
    const auto &inside  = generator.get_inside_quadrature(),
               &outside = generator.get_outside_quadrature();
    const auto &surface = generator.get_surface_quadrature();
    if (inside.size() == 0 || outside.size() == 0 || surface.size() == 0)
      return;

    typename CellPartition<dim>::CurvedRules rules{
      {{{inside.get_points(), inside.get_weights()},
        {outside.get_points(), outside.get_weights()}}},
      {surface.get_points(), {}}};
    for (unsigned int q = 0; q < surface.size(); ++q)
      rules.interface.weights.push_back(surface.weight(q) *
                                        surface.normal_vector(q));
    for (const unsigned int p : {0, 1})
      partition.pieces[p].volume_fraction =
        std::accumulate(rules.pieces[p].weights.begin(),
                        rules.pieces[p].weights.end(),
                        0.);
    partition.curved_rules =
      std::make_shared<decltype(rules)>(std::move(rules));
  }

  KERF_INSTANTIATE(add_curved_rules);
} // namespace Kerf
