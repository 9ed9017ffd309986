#include <kerf/geometry/meshes/linear_element.h>

#include <algorithm>
#include <numeric>

namespace Kerf
{
  template <int dim>
  LinearElement<dim>::LinearElement(const bool is_simplex)
    : is_simplex(is_simplex)
    , reference_cell(is_simplex ? ReferenceCells::get_simplex<dim>() :
                                  ReferenceCells::get_hypercube<dim>())
    , n_vertices(reference_cell.n_vertices())
    , n_faces(reference_cell.n_faces())
    , volume(is_simplex ? 1. / (dim * (dim - 1)) : 1.)
  {
    for (unsigned int v = 0; v < n_vertices; ++v)
      {
        vertices.push_back(reference_cell.template vertex<dim>(v));
        center += vertices.back() / n_vertices;
      }

    face_vertices.resize(n_faces);
    for (unsigned int f = 0; f < n_faces; ++f)
      for (const unsigned int v :
           reference_cell.face_reference_cell(f).vertex_indices())
        face_vertices[f].push_back(
          reference_cell.face_to_cell_vertices(f, v, 1));

    if (is_simplex)
      {
        simplices.resize(1);
        std::iota(simplices[0].begin(), simplices[0].end(), 0U);
        return;
      }

    // Kuhn's triangulation: one simplex for each order in which to walk along
    // the axes.
    std::array<unsigned int, dim> axes{};
    std::iota(axes.begin(), axes.end(), 0U);
    do
      {
        auto        &corners = simplices.emplace_back();
        Simplex<dim> points;
        for (unsigned int d = 0; d < dim; ++d)
          {
            corners[d + 1] = corners[d] + (1U << axes[d]);
            points[d + 1]  = vertices[corners[d + 1]];
          }
        if (signed_measure<dim>(points) < 0)
          std::swap(corners[dim - 1], corners[dim]);
      }
    while (std::next_permutation(axes.begin(), axes.end()));
  }

  template <int dim>
  CellMapping<dim>::CellMapping(const LinearElement<dim> &element,
                                const Vertices           &vertices,
                                const bool                is_affine)
    : element(element)
    , vertices(vertices)
    , is_affine(is_affine)
  {
    for (unsigned int d = 0; d < dim; ++d)
      for (unsigned int e = 0; e < dim; ++e)
        affine_part[e][d] =
          vertices[element.is_simplex ? d + 1 : 1U << d][e] - vertices[0][e];
  }

  template <int dim>
  Point<dim>
  CellMapping<dim>::multilinear_image(const Point<dim> &reference) const
  {
    std::array<double, LinearElement<dim>::max_vertices> values{};
    element.shape_values(reference, values.data());
    Point<dim> real = vertices[0];
    for (unsigned int v = 1; v < element.n_vertices; ++v)
      real += values[v] * (vertices[v] - vertices[0]);
    return real;
  }

  template <int dim>
  Point<dim>
  CellMapping<dim>::to_reference(const Point<dim> &real) const
  {
    if (is_affine)
      return Point<dim>(invert(affine_part) * (real - vertices[0]));

    // Newton's method converges quadratically, so after a step this small only
    // round-off is left.
    constexpr unsigned int max_steps = 20;
    constexpr double       tolerance = 1e-10;
    Point<dim>             reference = element.center;
    for (unsigned int step = 0; step < max_steps; ++step)
      {
        const Tensor<1, dim> update =
          invert(jacobian(reference)) * (real - to_real(reference));
        reference += update;
        if (update.norm() < tolerance)
          break;
      }
    return reference;
  }

  template <int dim>
  Tensor<2, dim>
  CellMapping<dim>::jacobian(const Point<dim> &reference) const
  {
    if (is_affine)
      return affine_part;
    std::array<Tensor<1, dim>, LinearElement<dim>::max_vertices> gradients;
    element.shape_gradients(reference, gradients.data());
    Tensor<2, dim> result;
    for (unsigned int v = 1; v < element.n_vertices; ++v)
      result += outer_product(vertices[v] - vertices[0], gradients[v]);
    return result;
  }

  template <int dim>
  double
  CellMapping<dim>::measure() const
  {
    if (is_affine)
      return std::abs(determinant(affine_part)) * element.volume;

    // The two-point Gauss rule is exact for the determinant.
    double sum = 0;
    for (const Point<dim> &vertex : element.vertices)
      sum += determinant(
        jacobian(element.center + (vertex - element.center) / std::sqrt(3.)));
    return std::abs(sum) / element.n_vertices;
  }

  template <int dim>
  Tensor<1, dim>
  CellMapping<dim>::face_area_vector(const unsigned int face) const
  {
    const auto           &corners = element.face_vertices[face];
    Simplex<dim - 1, dim> facet;
    for (unsigned int i = 0; i < dim; ++i)
      facet[i] = vertices[corners[i]];
    Tensor<1, dim> area = area_vector(facet);
    if (corners.size() > dim)
      {
        facet[0] = vertices[corners.back()];
        area -= area_vector(facet);
      }
    return area * (facet[0] - to_real(element.center)) > 0 ? area : -area;
  }

  template <int dim>
  double
  CellMapping<dim>::face_diameter(const unsigned int face) const
  {
    double square = 0;
    for (const unsigned int v : element.face_vertices[face])
      for (const unsigned int w : element.face_vertices[face])
        square = std::max(square, vertices[v].distance_square(vertices[w]));
    return std::sqrt(square);
  }

  template <int dim>
  double
  CellMapping<dim>::height(const unsigned int face) const
  {
    if (is_box())
      return std::abs(affine_part[face / 2][face / 2]);
    return (element.is_simplex ? dim : 1) * measure() /
           face_area_vector(face).norm();
  }

  template <int dim>
  double
  CellMapping<dim>::diameter() const
  {
    if (is_box())
      return vertices[0].distance(vertices.back());
    double square = 0;
    for (unsigned int v = 0; v < element.n_vertices; ++v)
      for (unsigned int w = 0; w < v; ++w)
        square = std::max(square, vertices[v].distance_square(vertices[w]));
    return std::sqrt(square);
  }

  template <int dim>
  std::vector<Simplex<dim>>
  CellMapping<dim>::simplices() const
  {
    std::vector<Simplex<dim>> result(element.simplices.size());
    for (std::size_t s = 0; s < result.size(); ++s)
      for (unsigned int i = 0; i <= dim; ++i)
        result[s][i] = vertices[element.simplices[s][i]];
    return result;
  }

  template struct LinearElement<2>;
  template struct LinearElement<3>;
  template class CellMapping<2>;
  template class CellMapping<3>;
} // namespace Kerf
