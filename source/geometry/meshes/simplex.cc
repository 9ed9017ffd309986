#include <kerf/geometry/meshes/simplex.h>

#include <algorithm>

namespace Kerf
{
  namespace
  {
    /** The side of facet @p f of @p simplex on which @p point lies: positive
     * towards the simplex. */
    template <int dim>
    double
    side(Simplex<dim> simplex, const unsigned int f, const Point<dim> &point)
    {
      // Differences from a corner of the facet keep the digits of thin
      // simplices.
      const unsigned int anchor = f == 0 ? 1 : 0;
      simplex[f]                = point;
      std::swap(simplex[0], simplex[anchor]);
      return (anchor == 0 ? 1 : -1) * signed_measure<dim>(simplex);
    }

    /** Visit tiles of the part of a simplex where the linear function with the
     * given @p values is positive. An edge that crosses zero is split, until
     * none does. */
    template <int dim, typename Function>
    void
    bisect(const Simplex<dim>                &part,
           const std::array<double, dim + 1> &values,
           const Function                    &visit)
    {
      const auto [low, high] =
        std::minmax_element(values.begin(), values.end());
      if (*high <= 0)
        return;
      if (*low >= 0)
        return visit(part);

      const auto outside = low - values.begin(), inside = high - values.begin();
      const Point<dim> root =
        root_between(part[outside], part[inside], *low, *high);
      for (const auto replaced : {outside, inside})
        {
          Simplex<dim>                half        = part;
          std::array<double, dim + 1> half_values = values;
          half[replaced]                          = root;
          half_values[replaced]                   = 0;
          bisect<dim>(half, half_values, visit);
        }
    }

    template <int dim>
    struct Clipper
    {
      using Values = std::array<double, dim + 1>;

      /** Clip @p part by facet @p f of the window and by all later ones. */
      void
      clip(const Simplex<dim> &part, const unsigned int f) const
      {
        if (f > dim)
          {
            result.push_back(part);
            return;
          }
        Values values;
        for (unsigned int i = 0; i <= dim; ++i)
          values[i] = orientation * side<dim>(window, f, part[i]);
        bisect<dim>(part, values, [&](const Simplex<dim> &inside) {
          clip(inside, f + 1);
        });
      }

      const Simplex<dim>        &window;
      double                     orientation;
      std::vector<Simplex<dim>> &result;
    };
  } // namespace

  template <int dim>
  void
  intersect(const Simplex<dim>        &a,
            const Simplex<dim>        &b,
            std::vector<Simplex<dim>> &result)
  {
    const double measure = signed_measure<dim>(b);
    if (measure == 0)
      return;
    const double orientation = measure > 0 ? 1 : -1;

    // Most pairs are apart, which shows without any splitting.
    for (unsigned int f = 0; f <= dim; ++f)
      if (std::all_of(a.begin(), a.end(), [&](const Point<dim> &p) {
            return orientation * side<dim>(b, f, p) <= 0;
          }))
        return;
    Clipper<dim>{b, orientation, result}.clip(a, 0);
  }

  template <int dim>
  void
  clip(const Simplex<dim>                &simplex,
       const std::array<double, dim + 1> &values,
       std::vector<Simplex<dim>>         &result)
  {
    bisect<dim>(simplex, values, [&](const Simplex<dim> &part) {
      result.push_back(part);
    });
  }

  template void
  clip<2>(const Simplex<2> &,
          const std::array<double, 3> &,
          std::vector<Simplex<2>> &);
  template void
  clip<3>(const Simplex<3> &,
          const std::array<double, 4> &,
          std::vector<Simplex<3>> &);
  template void
  intersect<1>(const Simplex<1> &,
               const Simplex<1> &,
               std::vector<Simplex<1>> &);
  template void
  intersect<2>(const Simplex<2> &,
               const Simplex<2> &,
               std::vector<Simplex<2>> &);
  template void
  intersect<3>(const Simplex<3> &,
               const Simplex<3> &,
               std::vector<Simplex<3>> &);
} // namespace Kerf
