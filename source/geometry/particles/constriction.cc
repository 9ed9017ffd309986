#include "geometry/particles/constriction.h"

#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/vector.h>

#include <boost/math/special_functions/ellint_1.hpp>
#include <boost/math/special_functions/ellint_2.hpp>

#include "lac/blas_lock.h"

namespace Kerf
{
  namespace
  {
    /** The temperature at @p rho on a half-space of coefficient 1, into which a
     * unit flux density flows within the radius @p c. In 2D it is fixed by a
     * constant that cancels later. */
    double
    disc_potential(const unsigned int dim, const double c, const double rho)
    {
      if (c == 0)
        return 0;
      if (dim == 2)
        {
          const auto primitive = [](const double s) {
            return s - s * std::log(std::abs(s) / 4);
          };
          return (primitive(rho + c) - primitive(rho - c)) / M_PI;
        }
      using boost::math::ellint_1, boost::math::ellint_2;
      constexpr boost::math::policies::policy<
        boost::math::policies::promote_double<false>>
        fast;
      if (rho < c)
        return M_2_PI * c * ellint_2(rho / c, fast);
      const double k = c / rho;
      return M_2_PI * rho *
             (ellint_2(k, fast) - (1 - k * k) * ellint_1(k, fast));
    }

    double
    disc_area(const unsigned int dim, const double radius)
    {
      return dim == 2 ? 2 * radius : M_PI * radius * radius;
    }

    /**
     * The resistance between two half-spaces that exchange heat in rings, by
     * the integral equation of Batchelor and O'Brien (1977): the drop across a
     * ring and those in the half-spaces add up to 1. Lengths are in units of
     * the outer radius, and the half-spaces' 1/alpha add up to 1.
     */
    template <typename Function>
    double
    ring_resistance(const unsigned int         dim,
                    const std::vector<double> &edges,
                    const Function            &resistance_at)
    {
      const unsigned int         n = edges.size() - 1;
      dealii::FullMatrix<double> drops(n, n);
      std::vector<double>        scales(n);
      for (unsigned int i = 0; i < n; ++i)
        {
          const double rho = (edges[i] + edges[i + 1]) / 2;
          for (unsigned int j = 0; j < n; ++j)
            {
              const double potential = disc_potential(dim, edges[j + 1], rho);
              drops(i, j) += potential;
              if (j + 1 < n)
                drops(i, j + 1) -= potential;
            }
          scales[i] = 1 / (drops(i, i) += resistance_at(rho));
          for (unsigned int j = 0; j < n; ++j)
            drops(i, j) *= scales[i];
        }
      const std::lock_guard lock(blas_mutex);
      drops.gauss_jordan();

      double flux = 0;
      for (unsigned int i = 0; i < n; ++i)
        for (unsigned int j = 0; j < n; ++j)
          flux += (disc_area(dim, edges[i + 1]) - disc_area(dim, edges[i])) *
                  drops(i, j) * scales[j];
      return 1 / flux;
    }

    /**
     * The edges of rings that narrow towards the neck's rim at @p a, where the
     * flux is singular. With a film, the rings go on to the radius 1.
     */
    std::vector<double>
    graded_rings(const double a, const bool has_film)
    {
      // The ratio of the distances of two successive edges from the rim.
      constexpr double       film_grading = 0.6;
      constexpr unsigned int n_in_neck = 10, n_in_film = 20;
      std::vector<double>    edges = {0};
      for (unsigned int i = 1; i <= n_in_neck && a > 0; ++i)
        edges.push_back(a * (1 - std::pow(1 - double(i) / n_in_neck, 3)));
      for (unsigned int i = 1; i <= n_in_film && has_film && a < 1; ++i)
        edges.push_back(a + (1 - a) * std::pow(film_grading, n_in_film - i));
      return edges;
    }
  } // namespace

  double
  Constriction::separation(const double rho) const
  {
    double sum = gap;
    for (const double r : radii)
      sum += std::isinf(r) ?
               0 :
               rho * rho / (r + std::sqrt(std::max(r * r - rho * rho, 0.)));
    return sum;
  }

  double
  Constriction::disc_resistance(const double b) const
  {
    const double compliance = 1 / coefficients[0] + 1 / coefficients[1],
                 unit = compliance * b, a = std::min(neck_radius / b, 1.);
    const std::vector<double> rings = graded_rings(a, film_coefficient > 0);
    Assert(rings.size() > 1,
           dealii::ExcMessage("Neither a neck nor a film conducts."));
    double wanted = ring_resistance(dim, rings, [&](const double rho) {
      return (rho < a ? contact_resistance :
                        std::max(separation(rho * b), 0.) / film_coefficient +
                          film_resistance) /
             unit;
    });

    // A ball is no half-space: its surface adds -ln(rho) / (4 pi alpha r) to
    // the potential, from the neck's equivalent radius out to b.
    if (dim == 3)
      {
        const double curvature = b *
                                 (1 / (radii[0] * coefficients[0]) +
                                  1 / (radii[1] * coefficients[1])) /
                                 compliance;
        wanted += curvature * std::max(std::log(4 * wanted), 0.) / (4 * M_PI);
      }

    // The half-spaces add a resistance of their own, which lies between the
    // values for a disc of even temperature and for one of even flux. The disc
    // gets the rest.
    const double isothermal = dim == 2 ? std::log(8) / M_PI : 0.25,
                 isoflux    = dim == 2 ? (std::log(2) + 1.5) / M_PI :
                                         8 / (3 * M_PI * M_PI);
    const double excess     = std::max(wanted - isothermal, 0.),
                 range      = isoflux - isothermal;
    return unit * disc_area(dim, 1) *
           (excess - range * excess / (excess + 3 * range));
  }
} // namespace Kerf
