#ifndef kerf_physics_shape_values_h
#define kerf_physics_shape_values_h

#include <kerf/expressions/field.h>
#include <kerf/geometry/cutting/cell_partition.h>
#include <kerf/physics/dof_layout.h>

namespace Kerf
{
  /** The counterpart of FEValues for rules that change from cell to cell. */
  template <int dim>
  class ShapeValues
  {
  public:
    void
    reinit(const CellMapping<dim> &mapping, const VolumeRule<dim> &rule);

    /** Evaluate on a surface, which also sets #normals. */
    void
    reinit(const CellMapping<dim> &mapping, const SurfaceRule<dim> &rule);

    /**
     * Evaluate at the points of @p first_side, as the cell across the face of
     * @p link sees them.
     */
    template <typename Link>
    void
    reinit(const CellMapping<dim> &mapping,
           const Link             &link,
           const SurfaceRule<dim> &first_side)
    {
      mirrored.clear();
      for (const Point<dim> &point : first_side.points)
        mirrored.push_back(link.to_cell(1, link.to_face(0, point)));
      evaluate(mapping, mirrored);
    }

    /** Make room for another element, which fills in all members itself. */
    void
    resize(const unsigned int n_points, const unsigned int n_functions)
    {
      n_dofs = n_functions;
      points.resize(n_points);
      values.resize(std::size_t(n_points) * n_dofs);
      gradients.resize(values.size());
    }

    /** Set function @p i at point @p q. */
    void
    set(const unsigned int    i,
        const unsigned int    q,
        const double          value,
        const Tensor<1, dim> &gradient)
    {
      values[q * n_dofs + i]    = value;
      gradients[q * n_dofs + i] = gradient;
    }

    unsigned int
    n_points() const
    {
      return points.size();
    }

    double
    value(const unsigned int i, const unsigned int q) const
    {
      return values[q * n_dofs + i];
    }

    const Tensor<1, dim> &
    gradient(const unsigned int i, const unsigned int q) const
    {
      return gradients[q * n_dofs + i];
    }

    unsigned int                n_dofs = 0;
    std::vector<Point<dim>>     points;
    std::vector<double>         JxW;
    std::vector<Tensor<1, dim>> normals;

    /** Set by reinit(), but not by resize(). */
    Point<dim> cell_center;

    /** In a nonlinear problem, u at the #points. See evaluate_iterate(). */
    std::vector<double> iterate;

    /** Set #iterate from DofLayout::iterate, if there is one. The functions
     * have the unknowns @p dofs, in a material of this @p solubility. */
    void
    evaluate_iterate(const DofLayout   &layout,
                     const GlobalIndex *dofs,
                     double             solubility);

  private:
    void
    evaluate(const CellMapping<dim>        &mapping,
             const std::vector<Point<dim>> &reference_points);

    std::vector<double>         values;
    std::vector<Tensor<1, dim>> gradients;

    /** The inverse transposed Jacobian and its volume factor, for each point
     * or, on an affine cell, once. */
    std::vector<std::pair<Tensor<2, dim>, double>> transformations;
    std::vector<Point<dim>>                        mirrored;
  };

  /** The coefficient of a material at some points, checked to be positive
   * definite. */
  template <int dim>
  class CoefficientValues
  {
  public:
    /** A coefficient that depends on u needs the @p solution at the @p points.
     */
    void
    reinit(const Field                   &coefficient,
           const std::vector<Point<dim>> &points,
           const std::vector<double>     &solution = {});

    /**
     * Evaluate at points that may lie on the faces of a cell. A coefficient
     * that varies by voxel is taken at the @p cell_center.
     */
    void
    reinit(const Field                   &coefficient,
           const std::vector<Point<dim>> &points,
           const Point<dim>              &cell_center,
           const std::vector<double>     &solution = {});

    /** alpha times @p vector, at point @p q. */
    Tensor<1, dim>
    apply(const unsigned int q, const Tensor<1, dim> &vector) const
    {
      const std::size_t at = n_points > 1 ? q : 0;
      if (values.size() == n_points)
        return values[at] * vector;
      Tensor<1, dim> result;
      for (unsigned int i = 0; i < dim; ++i)
        for (unsigned int j = 0; j < dim; ++j)
          result[i] += values[(i * dim + j) * n_points + at] * vector[j];
      return result;
    }

    Tensor<2, dim>
    tensor(unsigned int q) const;

  private:
    std::size_t         n_points = 0;
    std::vector<double> values;
  };
} // namespace Kerf

#endif
