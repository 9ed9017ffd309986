#include <kerf/geometry/simplex.h>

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
        bisect(part, values, f);
      }

      /** Split an edge that crosses the facet, until none does. */
      void
      bisect(const Simplex<dim> &part,
             const Values       &values,
             const unsigned int  f) const
      {
        const auto [low, high] =
          std::minmax_element(values.begin(), values.end());
        if (*high <= 0)
          return;
        if (*low >= 0)
          return clip(part, f + 1);

        const auto outside = low - values.begin(),
                   inside  = high - values.begin();
        const Point<dim> root =
          root_between(part[outside], part[inside], *low, *high);
        for (const auto replaced : {outside, inside})
          {
            Simplex<dim> half        = part;
            Values       half_values = values;
            half[replaced]           = root;
            half_values[replaced]    = 0;
            bisect(half, half_values, f);
          }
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
