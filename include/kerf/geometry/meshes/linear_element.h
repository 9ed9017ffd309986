#ifndef kerf_geometry_meshes_linear_element_h
#define kerf_geometry_meshes_linear_element_h

#include <kerf/geometry/meshes/simplex.h>

#include <deal.II/base/bounding_box.h>
#include <deal.II/grid/reference_cell.h>

#include <vector>

namespace Kerf
{
  /**
   * The reference cell with its Q1 or P1 shape functions, in deal.II's
   * numbering. Every cut cell has its own quadrature points, so they are
   * evaluated inline and not tabulated by FEValues.
   */
  template <int dim>
  struct LinearElement
  {
    static constexpr unsigned int max_vertices = 1 << dim;

    explicit LinearElement(bool is_simplex);

    /** Write the values of all #n_vertices functions at @p p. */
    void
    shape_values(const Point<dim> p, double *const values) const
    {
      if (is_simplex)
        {
          double rest = 1;
          for (unsigned int d = 0; d < dim; ++d)
            {
              values[d + 1] = p[d];
              rest -= p[d];
            }
          values[0] = rest;
        }
      else
#pragma GCC unroll 8
        for (unsigned int i = 0; i < max_vertices; ++i)
          values[i] = factor(p, i, 0) * factor(p, i, 1) * factor(p, i, 2);
    }

    /** The gradient of a Q1 function. */
    static Tensor<1, dim>
    hypercube_gradient(const Point<dim> &p, const unsigned int i)
    {
      Tensor<1, dim> gradient;
#pragma GCC unroll 3
      for (unsigned int d = 0; d < dim; ++d)
        {
          const double product =
            factor(p, i, (d + 1) % 3) * factor(p, i, (d + 2) % 3);
          gradient[d] = (i >> d & 1) != 0 ? product : -product;
        }
      return gradient;
    }

    void
    shape_gradients(const Point<dim> &p, Tensor<1, dim> *const gradients) const
    {
      if (is_simplex)
        for (unsigned int d = 0; d < dim; ++d)
          {
            gradients[0][d]  = -1;
            gradients[d + 1] = Point<dim>::unit_vector(d);
          }
      else
        for (unsigned int i = 0; i < max_vertices; ++i)
          gradients[i] = hypercube_gradient(p, i);
    }

    bool                                   is_simplex;
    ReferenceCell                          reference_cell;
    unsigned int                           n_vertices;
    unsigned int                           n_faces;
    double                                 volume;
    Point<dim>                             center;
    std::vector<Point<dim>>                vertices;
    std::vector<std::vector<unsigned int>> face_vertices;

    /** Simplices of positive measure that tile the cell. Those of a hypercube
     * share its main diagonal. */
    std::vector<std::array<unsigned int, dim + 1>> simplices;

  private:
    /** The factor for axis @p d in the Q1 function @p i. */
    static double
    factor(const Point<dim> &p, const unsigned int i, const unsigned int d)
    {
      if (d >= dim)
        return 1;
      return (i >> d & 1) != 0 ? p[d] : 1 - p[d];
    }
  };

  /** The map from the reference cell to one cell of the mesh. */
  template <int dim>
  class CellMapping
  {
  public:
    using Vertices = std::array<Point<dim>, LinearElement<dim>::max_vertices>;

    CellMapping(const LinearElement<dim> &element,
                const Vertices           &vertices,
                bool                      is_affine);

    Point<dim>
    to_real(const Point<dim> &reference) const
    {
      return is_affine ? vertices[0] + affine_part * reference :
                         multilinear_image(reference);
    }

    /** The image of a @p facet in the reference cell. */
    Simplex<dim - 1, dim>
    real_facet(Simplex<dim - 1, dim> facet) const
    {
      for (Point<dim> &corner : facet)
        corner = to_real(corner);
      return facet;
    }

    BoundingBox<dim>
    bounding_box() const
    {
      return BoundingBox<dim>(
        ArrayView<const Point<dim>>(vertices.data(), element.n_vertices));
    }

    /**
     * The inverse of to_real(), by Newton's method unless the map is affine.
     */
    Point<dim>
    to_reference(const Point<dim> &real) const;

    Tensor<2, dim>
    jacobian(const Point<dim> &reference) const;

    double
    measure() const;

    /**
     * Whether the cell is a hypercube whose edges follow the axes in their
     * order.
     */
    bool
    is_box() const
    {
      bool result = is_affine && !element.is_simplex;
      for (unsigned int d = 0; d < dim; ++d)
        for (unsigned int e = 0; e < d; ++e)
          result = result && affine_part[d][e] == 0 && affine_part[e][d] == 0;
      return result;
    }

    /** The outward normal of a face, times its measure. */
    Tensor<1, dim>
    face_area_vector(unsigned int face) const;

    double
    face_diameter(unsigned int face) const;

    /** The extent of the cell across a face. */
    double
    height(unsigned int face) const;

    double
    diameter() const;

    /** The images of LinearElement::simplices. */
    std::vector<Simplex<dim>>
    simplices() const;

    const LinearElement<dim> &element;
    const Vertices            vertices;
    const bool                is_affine;

  private:
    Point<dim>
    multilinear_image(const Point<dim> &reference) const;

    Tensor<2, dim> affine_part;
  };
} // namespace Kerf

#endif
