#include <numeric>

#include "backends/hp/hp_space.h"

namespace Kerf
{
  template <int dim>
  void
  PieceEvaluator<dim>::evaluate(const Piece                   &piece,
                                const std::vector<Point<dim>> &reference_points,
                                ShapeValues<dim>              &shapes)
  {
    const unsigned int n        = space.unit_nodes.size(),
                       n_points = reference_points.size();
    if (reference_points != last_points)
      {
        last_points = reference_points;
        values.resize(std::max<std::size_t>(values.size(), n_points),
                      std::vector<double>(n));
        gradients.resize(values.size(), std::vector<Tensor<1, dim>>(n));
        std::vector<Tensor<2, dim>> no_second;
        std::vector<Tensor<3, dim>> no_third;
        std::vector<Tensor<4, dim>> no_fourth;
        for (unsigned int q = 0; q < n_points; ++q)
          space.polynomials->evaluate(reference_points[q],
                                      values[q],
                                      gradients[q],
                                      no_second,
                                      no_third,
                                      no_fourth);
      }

    const BoundingBox<dim> &box   = space.mesh.forest.cells[piece.cell].box;
    const Point<dim>       &lower = box.get_boundary_points().first;
    const Tensor<1, dim>    sides = box.get_boundary_points().second - lower;
    Tensor<1, dim>          inverse_sides;
    for (unsigned int d = 0; d < dim; ++d)
      inverse_sides[d] = 1 / sides[d];

    const FullMatrix<double> *const constraints = space.constraints(piece);
    shapes.resize(n_points, space.dofs(piece).size());
    for (unsigned int q = 0; q < n_points; ++q)
      shapes.points[q] =
        lower +
        schur_product<1, dim, double, double>(reference_points[q], sides);

    std::vector<std::pair<unsigned int, double>> terms;
    for (unsigned int j = 0; j < shapes.n_dofs && constraints != nullptr; ++j)
      {
        terms.clear();
        for (unsigned int i = 0; i < n; ++i)
          if ((*constraints)(i, j) != 0)
            terms.emplace_back(i, (*constraints)(i, j));
        for (unsigned int q = 0; q < n_points; ++q)
          {
            double         value = 0;
            Tensor<1, dim> gradient;
            for (const auto &[i, weight] : terms)
              {
                value += weight * values[q][i];
                gradient += weight * gradients[q][i];
              }
            shapes.set(j, q, value, schur_product(gradient, inverse_sides));
          }
      }
    for (unsigned int q = 0; q < n_points && constraints == nullptr; ++q)
      for (unsigned int i = 0; i < n; ++i)
        shapes.set(i,
                   q,
                   values[q][i],
                   schur_product(gradients[q][i], inverse_sides));
  }

  template <int dim>
  void
  PieceEvaluator<dim>::evaluate(const Piece           &piece,
                                const VolumeRule<dim> &rule,
                                ShapeValues<dim>      &shapes)
  {
    evaluate(piece, rule.points, shapes);
    const double volume = space.mesh.forest.cells[piece.cell].box.volume();
    shapes.JxW          = rule.weights;
    for (double &weight : shapes.JxW)
      weight *= volume;
  }

  template <int dim>
  void
  PieceEvaluator<dim>::set_weights(const unsigned int      cell,
                                   const SurfaceRule<dim> &rule,
                                   ShapeValues<dim>       &shapes) const
  {
    // Nanson's formula
    const BoundingBox<dim> &box = space.mesh.forest.cells[cell].box;
    shapes.normals              = rule.weights;
    shapes.JxW.resize(rule.weights.size());
    for (std::size_t q = 0; q < rule.weights.size(); ++q)
      {
        for (unsigned int d = 0; d < dim; ++d)
          shapes.normals[q][d] /= box.side_length(d);
        shapes.JxW[q] = box.volume() * shapes.normals[q].norm();
        shapes.normals[q] /= shapes.normals[q].norm();
      }
  }

  template <int dim>
  void
  PieceEvaluator<dim>::evaluate(const Piece            &piece,
                                const SurfaceRule<dim> &rule,
                                ShapeValues<dim>       &shapes)
  {
    evaluate(piece, rule.points, shapes);
    set_weights(piece.cell, rule, shapes);
  }

  template <int dim>
  void
  PieceEvaluator<dim>::evaluate(const std::array<Piece, 2> &pieces,
                                const typename CutForest<dim>::Link *const link,
                                const SurfaceRule<dim>                    &rule,
                                std::array<ShapeValues<dim>, 2> &shapes)
  {
    std::vector<Point<dim>> points = rule.points;
    for (unsigned int s = 0; s < 2; ++s)
      if (space.mesh.conducts(pieces[s]))
        {
          for (std::size_t q = 0;
               q < points.size() && s == 1 && link != nullptr;
               ++q)
            points[q] = link->to_neighbor(points[q]);
          evaluate(pieces[s], points, shapes[s]);
          set_weights(pieces[0].cell, rule, shapes[s]);
        }
  }

  template <int dim>
  std::vector<Tensor<2, dim>>
  PieceEvaluator<dim>::hessians(
    const Piece                   &piece,
    const std::vector<double>     &factors,
    const std::vector<Point<dim>> &reference_points) const
  {
    std::vector<double> nodal = factors;
    if (const FullMatrix<double> *const constraints = space.constraints(piece))
      {
        nodal.resize(constraints->m());
        for (unsigned int i = 0; i < nodal.size(); ++i)
          nodal[i] = std::inner_product(factors.begin(),
                                        factors.end(),
                                        &(*constraints)(i, 0),
                                        0.);
      }

    const BoundingBox<dim>     &box = space.mesh.forest.cells[piece.cell].box;
    std::vector<double>         no_values;
    std::vector<Tensor<1, dim>> no_gradients;
    std::vector<Tensor<2, dim>> second(nodal.size()),
      result(reference_points.size());
    std::vector<Tensor<3, dim>> no_third;
    std::vector<Tensor<4, dim>> no_fourth;
    for (std::size_t q = 0; q < result.size(); ++q)
      {
        space.polynomials->evaluate(reference_points[q],
                                    no_values,
                                    no_gradients,
                                    second,
                                    no_third,
                                    no_fourth);
        for (unsigned int i = 0; i < nodal.size(); ++i)
          result[q] += nodal[i] * second[i];
        for (unsigned int d = 0; d < dim; ++d)
          for (unsigned int e = 0; e < dim; ++e)
            result[q][d][e] /= box.side_length(d) * box.side_length(e);
      }
    return result;
  }

  template class PieceEvaluator<2>;
  template class PieceEvaluator<3>;
} // namespace Kerf
