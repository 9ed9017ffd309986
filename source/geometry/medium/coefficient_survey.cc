#include "geometry/medium/coefficient_survey.h"

#include <deal.II/base/quadrature_lib.h>

namespace Kerf
{
  namespace
  {
    /** n.alpha n at all @p points, for each direction n in turn. The axes alone
     * would miss a change off the diagonal. */
    template <int dim>
    std::vector<double>
    evaluate_by_direction(const Field                   &coefficient,
                          const std::vector<Point<dim>> &points)
    {
      const std::size_t   n = points.size();
      std::vector<double> entries(n * coefficient.components().size());
      coefficient.evaluate_unchecked(points.data(), n, entries.data());
      if (coefficient.components().size() == 1)
        return entries;

      const auto entry = [&](const unsigned int i, const unsigned int j) {
        return &entries[(i * dim + j) * n];
      };
      std::vector<double> values;
      for (unsigned int i = 0; i < dim; ++i)
        {
          values.insert(values.end(), entry(i, i), entry(i, i) + n);
          for (unsigned int j = 0; j < i; ++j)
            if (!coefficient.components()[i * dim + j].is_constant())
              for (const double sign : {-1, 1})
                for (std::size_t q = 0; q < n; ++q)
                  values.push_back((entry(i, i)[q] + entry(j, j)[q]) / 2 +
                                   sign * entry(i, j)[q]);
        }
      return values;
    }
  } // namespace

  template <int dim>
  std::vector<Point<dim>>
  scattered_points(const BoundingBox<dim> &box, const unsigned int n)
  {
    // A Kronecker sequence. Its steps, and their sums and differences, are far
    // from all simple fractions.
    const std::array<double, 3> steps = {
      {std::sqrt(2.) - 1, (std::sqrt(5.) - 1) / 2, std::sqrt(3.) - 1}};
    double phase = 0;
    for (unsigned int d = 0; d < dim; ++d)
      phase += box.lower_bound(d) / box.side_length(d) * std::sqrt(7. + 4 * d);

    std::vector<Point<dim>> points(n);
    for (unsigned int d = 0; d < dim; ++d)
      {
        double share = phase * (d + 1) - std::floor(phase * (d + 1));
        for (Point<dim> &point : points)
          {
            share += share + steps[d] < 1 ? steps[d] : steps[d] - 1;
            point[d] = box.lower_bound(d) + share * box.side_length(d);
          }
      }
    return points;
  }

  unsigned int
  scattered_points_per_cell(const double n_cells)
  {
    return static_cast<unsigned int>(std::clamp(1e6 / n_cells, 4., 2048.));
  }

  template <int dim>
  CoefficientSurvey<dim>::CoefficientSurvey(const unsigned int n_points_1d)
    : rules{{QGauss<dim>(n_points_1d), QGauss<dim>(n_points_1d + 1)}}
  {
  }

  template <int dim>
  std::vector<Point<dim>>
  CoefficientSurvey<dim>::points_in(const BoundingBox<dim> &cell,
                                    const unsigned int      n_scattered) const
  {
    std::vector<Point<dim>> points = scattered_points(cell, n_scattered);
    for (const Quadrature<dim> &rule : rules)
      for (const Point<dim> &point : rule.get_points())
        points.push_back(cell.unit_to_real(point));
    return points;
  }

  template <int dim>
  typename CoefficientSurvey<dim>::Finding
  CoefficientSurvey<dim>::operator()(const Field            &coefficient,
                                     const BoundingBox<dim> &cell,
                                     const unsigned int      n_scattered,
                                     const double            shift) const
  {
    const std::vector<Point<dim>> points = points_in(cell, n_scattered);
    std::vector<double> all_values = evaluate_by_direction(coefficient, points);
    for (double &value : all_values)
      value += shift;
    const auto is_valid = [](const double alpha) {
      return alpha > 0 && std::isfinite(alpha);
    };

    Finding finding;
    for (std::size_t first = 0; first < all_values.size();
         first += points.size())
      {
        const double *const scattered = &all_values[first];
        const double       *value     = scattered + n_scattered;
        if (!std::all_of(value, scattered + points.size(), is_valid))
          continue;
        const auto ends = std::minmax_element(value, scattered + points.size());
        const double          low = *ends.first, high = *ends.second;
        std::array<double, 2> means{};
        double                mean_of_inverse = 0;
        for (const double weight : rules[0].get_weights())
          means[0] += weight * *value++;
        for (const double weight : rules[1].get_weights())
          {
            means[1] += weight * *value;
            mean_of_inverse += weight / *value++;
          }
        finding.variation =
          std::max(finding.variation, means[1] * mean_of_inverse - 1);

        // A smooth coefficient stays within the range [low, high] at the Gauss
        // points, widened at each end by the factor high / low.
        const double ratio  = high / low * (1 + 1e-9);
        double       missed = 0;
        for (unsigned int q = 0; q < n_scattered; ++q)
          if (const double alpha = scattered[q];
              is_valid(alpha) && (alpha > high * ratio || alpha < low / ratio))
            missed +=
              (std::max(alpha / means[1], means[1] / alpha) - 1) / n_scattered;

        // At a jump, the means by the two rules differ by a fifth of the jump
        // or more.
        constexpr double negligible = 1e-7, jump_share = 0.02, steep = 4;
        const double     change = std::abs(means[0] - means[1]);
        const bool       has_jump =
          missed > negligible ||
          change > jump_share * (high - low) + negligible * means[0];
        finding.has_jump = finding.has_jump || has_jump;
        finding.is_steep = finding.is_steep || ratio > steep;
        finding.error    = std::max(finding.error, change / means[0] + missed);
        if (!has_jump)
          continue;

        // Across a jump the harmonic mean holds, and polynomials see the
        // arithmetic one.
        double sum = 0, sum_of_inverses = 0, n = 0;
        for (std::size_t q = 0; q < points.size(); ++q)
          if (is_valid(scattered[q]))
            {
              sum += scattered[q];
              sum_of_inverses += 1 / scattered[q];
              ++n;
            }
        finding.error =
          std::max(finding.error, sum * sum_of_inverses / (n * n) - 1);
      }
    return finding;
  }

  KERF_INSTANTIATE(scattered_points);
  template class CoefficientSurvey<2>;
  template class CoefficientSurvey<3>;
} // namespace Kerf
