#include <kerf/base/exceptions.h>
#include <kerf/physics/shape_values.h>

#include <numeric>

namespace Kerf
{
  namespace
  {
    template <int dim>
    bool
    is_diagonal(const Tensor<2, dim> &matrix)
    {
      for (unsigned int d = 0; d < dim; ++d)
        for (unsigned int e = 0; e < d; ++e)
          if (matrix[d][e] != 0 || matrix[e][d] != 0)
            return false;
      return true;
    }
  } // namespace

  template <int dim>
  void
  ShapeValues<dim>::evaluate(const CellMapping<dim>        &mapping,
                             const std::vector<Point<dim>> &reference_points)
  {
    const LinearElement<dim> &element = mapping.element;
    n_dofs                            = element.n_vertices;
    points.resize(reference_points.size());
    values.resize(points.size() * n_dofs);
    gradients.resize(points.size() * n_dofs);
    transformations.clear();
    cell_center = std::accumulate(mapping.vertices.begin(),
                                  mapping.vertices.begin() + n_dofs,
                                  Point<dim>()) /
                  n_dofs;

    std::array<Tensor<1, dim>, LinearElement<dim>::max_vertices>
                   reference_gradients;
    Tensor<2, dim> covariant;
    bool           is_box = false;
    for (std::size_t q = 0; q < points.size(); ++q)
      {
        const Point<dim> p = reference_points[q];
        if (q == 0 || !mapping.is_affine)
          {
            const Tensor<2, dim> jacobian = mapping.jacobian(p);
            covariant                     = transpose(invert(jacobian));
            transformations.emplace_back(covariant,
                                         std::abs(determinant(jacobian)));
            is_box = !element.is_simplex && is_diagonal(jacobian);
          }
        points[q] = mapping.to_real(p);
        element.shape_values(p, &values[q * n_dofs]);

        Tensor<1, dim> *const result = &gradients[q * n_dofs];
        if (is_box)
#pragma GCC unroll 8
          for (unsigned int i = 0; i < LinearElement<dim>::max_vertices; ++i)
            for (unsigned int d = 0; d < dim; ++d)
              result[i][d] =
                covariant[d][d] * element.hypercube_gradient(p, i)[d];
        else if (element.is_simplex && q > 0)
          std::copy_n(gradients.data(), n_dofs, result);
        else
          {
            element.shape_gradients(p, reference_gradients.data());
            for (unsigned int i = 0; i < n_dofs; ++i)
              result[i] = covariant * reference_gradients[i];
          }
      }
  }

  template <int dim>
  void
  ShapeValues<dim>::reinit(const CellMapping<dim> &mapping,
                           const VolumeRule<dim>  &rule)
  {
    evaluate(mapping, rule.points);
    JxW.resize(points.size());
    for (unsigned int q = 0; q < points.size(); ++q)
      JxW[q] =
        rule.weights[q] * transformations[mapping.is_affine ? 0 : q].second;
  }

  template <int dim>
  void
  ShapeValues<dim>::reinit(const CellMapping<dim> &mapping,
                           const SurfaceRule<dim> &rule)
  {
    evaluate(mapping, rule.points);
    JxW.resize(points.size());
    normals.resize(points.size());
    for (unsigned int q = 0; q < points.size(); ++q)
      {
        // Nanson's formula
        const auto &[covariant, volume_factor] =
          transformations[mapping.is_affine ? 0 : q];
        const Tensor<1, dim> direction = covariant * rule.weights[q];
        normals[q]                     = direction / direction.norm();
        JxW[q]                         = volume_factor * direction.norm();
      }
  }

  template <int dim>
  void
  ShapeValues<dim>::evaluate_iterate(const DofLayout         &layout,
                                     const GlobalIndex *const dofs,
                                     const double             solubility)
  {
    if (layout.iterate.empty())
      return;

    // Taken as differences, a constant stays exact.
    const double first =
      solubility * layout.iterate[layout.local_index(dofs[0])];
    iterate.assign(n_points(), first);
    for (unsigned int i = 1; i < n_dofs; ++i)
      {
        const double difference =
          solubility * layout.iterate[layout.local_index(dofs[i])] - first;
        for (unsigned int q = 0; q < n_points(); ++q)
          iterate[q] += difference * value(i, q);
      }
  }

  template <int dim>
  void
  CoefficientValues<dim>::reinit(const Field                   &coefficient,
                                 const std::vector<Point<dim>> &points,
                                 const std::vector<double>     &solution)
  {
    n_points =
      std::min(points.size(), coefficient.is_constant() ? 1 : points.size());
    values.resize(n_points * coefficient.components().size());
    coefficient.evaluate(points.data(),
                         n_points,
                         values.data(),
                         solution.empty() ? nullptr : solution.data());

    for (unsigned int q = 0; q < n_points; ++q)
      {
        bool is_definite = values[q] > 0;
        if (is_definite && values.size() > n_points)
          {
            const Tensor<2, dim> a = tensor(q) / values[q];
            is_definite = a[1][1] > a[0][1] * a[1][0] && determinant(a) > 0;
          }
        if (!is_definite)
          throw input_error(
            coefficient.origin(),
            ": the coefficient is not positive",
            values.size() > n_points ? " definite" : "",
            " at (",
            points[q],
            ')',
            coefficient.describe_solution(solution.data(), q),
            coefficient.depends_on_solution() ?
              ". Keep it above 0, as with max(..., 1e-6)." :
              ". A void needs a material of its own, with Coefficient = 0.");
      }
  }

  template <int dim>
  void
  CoefficientValues<dim>::reinit(const Field                   &coefficient,
                                 const std::vector<Point<dim>> &points,
                                 const Point<dim>              &cell_center,
                                 const std::vector<double>     &solution)
  {
    if (coefficient.varies_by_voxel())
      reinit(coefficient, {cell_center});
    else
      reinit(coefficient, points, solution);
  }

  template <int dim>
  Tensor<2, dim>
  CoefficientValues<dim>::tensor(const unsigned int q) const
  {
    Tensor<2, dim> result;
    for (unsigned int d = 0; d < dim; ++d)
      result[d] = apply(q, Point<dim>::unit_vector(d));
    return result;
  }

  template class ShapeValues<2>;
  template class ShapeValues<3>;
  template class CoefficientValues<2>;
  template class CoefficientValues<3>;
} // namespace Kerf
