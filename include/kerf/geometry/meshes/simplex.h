#ifndef kerf_geometry_meshes_simplex_h
#define kerf_geometry_meshes_simplex_h

#include <kerf/base/config.h>

#include <deal.II/base/point.h>

#include <array>
#include <cmath>
#include <vector>

namespace Kerf
{
  /** A simplex of dimension @p structdim in a space of dimension @p dim. */
  template <int structdim, int dim = structdim>
  using Simplex = std::array<Point<dim>, structdim + 1>;

  template <int dim>
  double
  signed_measure(const std::array<Point<dim>, dim + 1> &simplex)
  {
    Tensor<2, dim> edges;
    for (unsigned int d = 0; d < dim; ++d)
      edges[d] = simplex[d + 1] - simplex[0];
    return determinant(edges) / (dim == 3 ? 6 : dim);
  }

  template <int dim>
  double
  total_measure(const std::vector<Simplex<dim>> &simplices)
  {
    double sum = 0;
    for (const Simplex<dim> &simplex : simplices)
      sum += std::abs(signed_measure<dim>(simplex));
    return sum;
  }

  /** The normal of an oriented facet, times its measure. */
  inline Tensor<1, 2>
  area_vector(const Simplex<1, 2> &facet)
  {
    return cross_product_2d(facet[1] - facet[0]);
  }

  inline Tensor<1, 3>
  area_vector(const Simplex<2, 3> &facet)
  {
    return 0.5 * cross_product_3d(facet[1] - facet[0], facet[2] - facet[0]);
  }

  /** The corners other than @p omitted, oriented outward if the simplex has
   * positive measure. */
  template <typename Corner, std::size_t n>
  std::array<Corner, n - 1>
  facet_of(const std::array<Corner, n> &simplex, const unsigned int omitted)
  {
    std::array<Corner, n - 1> facet{};
    for (unsigned int i = 0; i + 1 < n; ++i)
      facet[i] = simplex[i < omitted ? i : i + 1];
    if (omitted % 2 == 1)
      std::swap(facet[0], facet[n - 2]);
    return facet;
  }

  /** The point of @p simplex that has the coordinates @p local on the unit
   * simplex. */
  template <int structdim, int dim, std::size_t n>
  Point<dim>
  point_in(const std::array<Point<dim>, n> &simplex,
           const Point<structdim>          &local)
  {
    Point<dim> point = simplex[0];
    for (unsigned int d = 0; d < structdim; ++d)
      point += local[d] * (simplex[d + 1] - simplex[0]);
    return point;
  }

  /** Where a linear function with values of opposite sign at @p a and @p b
   * vanishes. */
  template <int dim>
  Point<dim>
  root_between(const Point<dim> &a,
               const Point<dim> &b,
               const double      value_a,
               const double      value_b)
  {
    Assert(value_a * value_b <= 0 && value_a != value_b,
           ExcMessage("The function has no root between the points."));
    return a + value_a / (value_a - value_b) * (b - a);
  }

  /** Append simplices that tile the intersection of @p a and @p b. They have
   * the orientation of @p a. */
  template <int dim>
  void
  intersect(const Simplex<dim>        &a,
            const Simplex<dim>        &b,
            std::vector<Simplex<dim>> &result);

  /** Append simplices that tile the part of @p simplex where the linear
   * function with these @p values at its corners is positive. */
  template <int dim>
  void
  clip(const Simplex<dim>                &simplex,
       const std::array<double, dim + 1> &values,
       std::vector<Simplex<dim>>         &result);
} // namespace Kerf

#endif
