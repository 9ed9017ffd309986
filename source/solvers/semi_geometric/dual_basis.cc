#include <kerf/solvers/semi_geometric/dual_basis.h>

namespace Kerf
{
  template <int dim>
  DualBasis<dim>::DualBasis(const LinearElement<dim> &element,
                            const VolumeRule<dim>    &rule)
    : element(element)
    , lower(rule.points[0])
    , upper(lower)
    , coefficients(element.n_vertices, element.n_vertices)
  {
    for (const Point<dim> &point : rule.points)
      for (unsigned int d = 0; d < dim; ++d)
        {
          lower[d] = std::min(lower[d], point[d]);
          upper[d] = std::max(upper[d], point[d]);
        }

    const unsigned int n = element.n_vertices;
    FullMatrix<double> mass(n, n);
    Values             integrals{}, nodal{};
    for (unsigned int q = 0; q < rule.points.size(); ++q)
      {
        const Values scaled = scaled_basis(rule.points[q]);
        element.shape_values(rule.points[q], nodal.data());
        for (unsigned int i = 0; i < n; ++i)
          {
            integrals[i] += nodal[i] * rule.weights[q];
            for (unsigned int j = 0; j < n; ++j)
              mass(i, j) += scaled[i] * scaled[j] * rule.weights[q];
          }
      }

    // The shift keeps the mass matrix invertible on an oblique layer, which no
    // box fits. The iteration below removes the effect of the shift.
    constexpr double shift = 1e-15;
    const double     size  = mass.trace();
    mass /= size;
    mass.diagadd(shift);
    mass.gauss_jordan();

    // Testing with psi_i projects a function on the piece, and evaluates the
    // result at vertex i.
    FullMatrix<double> defect(n, n);
    for (unsigned int step = 0; step < 4; ++step)
      {
        for (unsigned int i = 0; i < n; ++i)
          for (unsigned int j = 0; j < n; ++j)
            defect(i, j) = integrals[i] * scaled_basis(element.vertices[i])[j];
        for (unsigned int q = 0; q < rule.points.size() && step > 0; ++q)
          {
            const Values scaled = scaled_basis(rule.points[q]);
            Values       dual{};
            values(rule.points[q], dual.data());
            for (unsigned int i = 0; i < n; ++i)
              for (unsigned int j = 0; j < n; ++j)
                defect(i, j) -= dual[i] * scaled[j] * rule.weights[q];
          }
        defect /= size;
        defect.mmult(coefficients, mass, /*adding*/ true);

        // If the inverse is smaller than this, the first step is right to ten
        // digits.
        constexpr double well_conditioned = 1e5;
        if (mass.frobenius_norm() < well_conditioned)
          break;
      }
  }

  template <int dim>
  typename DualBasis<dim>::Values
  DualBasis<dim>::scaled_basis(const Point<dim> &point) const
  {
    Point<dim> scaled;
    for (unsigned int d = 0; d < dim; ++d)
      scaled[d] = (point[d] - lower[d]) / (upper[d] - lower[d]);
    Values result{};
    element.shape_values(scaled, result.data());
    return result;
  }

  template <int dim>
  void
  DualBasis<dim>::values(const Point<dim> &point, double *const result) const
  {
    const Values scaled = scaled_basis(point);
    for (unsigned int i = 0; i < element.n_vertices; ++i)
      result[i] = std::inner_product(scaled.begin(),
                                     scaled.begin() + element.n_vertices,
                                     &coefficients(i, 0),
                                     0.);
  }

  template class DualBasis<2>;
  template class DualBasis<3>;
} // namespace Kerf
