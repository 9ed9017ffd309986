#ifndef kerf_geometry_linear_element_h
#define kerf_geometry_linear_element_h

#include <kerf/geometry/simplex.h>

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

    void
    shape_values(const Point<dim> &p, double *const values) const
    {
      values[0] = 1;
      for (unsigned int d = 0; d < dim; ++d)
        if (is_simplex)
          {
            values[0] -= p[d];
            values[d + 1] = p[d];
          }
        else
          for (unsigned int i = 0; i < 1U << d; ++i)
            {
              values[i + (1U << d)] = values[i] * p[d];
              values[i] *= 1 - p[d];
            }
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
          for (unsigned int d = 0; d < dim; ++d)
            {
              double product = (i >> d & 1) != 0 ? 1 : -1;
              for (unsigned int e = 0; e < dim; ++e)
                if (e != d)
                  product *= (i >> e & 1) != 0 ? p[e] : 1 - p[e];
              gradients[i][d] = product;
            }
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

    Point<dim>
    to_reference(const Point<dim> &real) const;

    Tensor<2, dim>
    jacobian(const Point<dim> &reference) const;

    double
    measure() const;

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
