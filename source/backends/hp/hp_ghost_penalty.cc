#include <kerf/physics/diffusion/cell_integrals.h>

#include "backends/hp/hp_pieces.h"
#include "lac/blas_lock.h"
#include "physics/cell_measures.h"

namespace Kerf
{
  namespace
  {
    /** The coefficient at a point within a @p piece, since it may be undefined
     * outside its material. */
    template <int dim>
    CoefficientValues<dim>
    coefficient_within(const HpSpace<dim>                   &space,
                       const typename CutForest<dim>::Piece &piece,
                       ImmersedRules<dim>                   &rules,
                       PieceEvaluator<dim>                  &evaluator)
    {
      const CutForest<dim>     &mesh = space.mesh;
      const MaterialParameters &material =
        mesh.parameters.materials[mesh.material(piece)];
      Point<dim>       inside;
      ShapeValues<dim> shapes;
      if (!material.coefficient.is_constant())
        {
          rules.reinit(mesh.geometry[piece.cell].level_set.get());
          const VolumeRule<dim> &rule = rules.on_side(piece.side);
          const Point<dim>       reference =
            rule.points[std::max_element(rule.weights.begin(),
                                         rule.weights.end()) -
                        rule.weights.begin()];
          inside = mesh.forest.cells[piece.cell].box.unit_to_real(reference);
          if (material.coefficient.depends_on_solution())
            {
              evaluator.evaluate(piece, std::vector{reference}, shapes);
              shapes.evaluate_iterate(space,
                                      space.dofs(piece).begin(),
                                      material.solubility);
            }
        }
      CoefficientValues<dim> coefficient;
      coefficient.reinit(material.coefficient, {inside}, shapes.iterate);
      return coefficient;
    }

    /**
     * A factor of at most 1 that keeps the penalty between two slivers from
     * drowning their own energy.
     */
    template <int dim>
    double
    thinness(const CutForest<dim>                   &mesh,
             const typename CutForest<dim>::Contact &passage)
    {
      constexpr double sliver = 0.1;
      return std::min(1.,
                      std::max(mesh.fraction(passage.pieces[0]),
                               mesh.fraction(passage.pieces[1])) /
                        sliver);
    }
  } // namespace

  template <int dim>
  FullMatrix<double>
  hp_ghost_penalty(const HpSpace<dim>                     &space,
                   const typename CutForest<dim>::Contact &passage,
                   ImmersedRules<dim>                     &rules,
                   PieceEvaluator<dim>                    &evaluator,
                   const bool                              of_mass)
  {
    Assert(!of_mass || space.degree > 1, ExcNotImplemented());
    const CutForest<dim> &mesh = space.mesh;
    const auto           &link = passage.link;
    const double epsilon       = mesh.parameters.discretization.ghost_penalty;
    CoefficientValues<dim> coefficient;
    if (!of_mass)
      coefficient =
        coefficient_within(space, passage.pieces[0], rules, evaluator);
    std::array<ShapeValues<dim>, 2> shapes;
    FullMatrix<double>              matrix;

    // Equation (10), on the jump of the normal derivative
    if (space.degree == 1)
      {
        evaluator.evaluate(passage.pieces,
                           &link,
                           rules.on_face(nullptr, link.face)[0],
                           shapes);
        const double h =
          ghost_penalty_length(mesh.forest.mapping(link.cells[0]),
                               link.face,
                               mesh.forest.mapping(link.cells[1]),
                               link.face ^ 1U);
        integrate_derivative_jumps(shapes, coefficient, epsilon * h, matrix);
        return matrix;
      }

    // The counterpart of (10) for all derivatives at once. The polynomials u_1
    // and u_2 of the two cells are extended over the first and its mirror image
    // in the face:
    //
    //     epsilon_G alpha / (p^6 h^2) (u_1 - u_2, v_1 - v_2)
    //
    // An extended polynomial grows fast with p. Without the p^6, the term would
    // dominate the energy: at degree 4, CG would take three times the steps,
    // for six times the error.
    const unsigned int   axis   = link.face / 2;
    const Tensor<1, dim> normal = Point<dim>::unit_vector(axis);
    rules.reinit(nullptr);
    VolumeRule<dim> rule = rules.on_side(0);
    for (std::size_t q = 0, n = rule.points.size(); q < n; ++q)
      {
        rule.points.push_back(rule.points[q] +
                              (link.face % 2 == 0 ? -normal : normal));
        rule.weights.push_back(rule.weights[q]);
      }
    evaluator.evaluate(passage.pieces[0], rule, shapes[0]);
    for (Point<dim> &point : rule.points)
      point = link.to_neighbor(point);
    evaluator.evaluate(passage.pieces[1], rule.points, shapes[1]);

    const double h = mesh.forest.cells[link.cells[0]].box.side_length(axis),
                 weight = of_mass ?
                            1 :
                            normal * coefficient.apply(0, normal) / (h * h),
                 factor = epsilon * thinness(mesh, passage) * weight /
                          std::pow(space.degree, 6);
    const unsigned int n_first = shapes[0].n_dofs,
                       n       = n_first + shapes[1].n_dofs;
    FullMatrix<double> differences(rule.points.size(), n);
    for (unsigned int q = 0; q < differences.m(); ++q)
      {
        const double root = std::sqrt(factor * shapes[0].JxW[q]);
        for (unsigned int i = 0; i < n; ++i)
          differences(q, i) =
            root * (i < n_first ? shapes[0].value(i, q) :
                                  -shapes[1].value(i - n_first, q));
      }
    matrix.reinit(n, n);
    const std::lock_guard lock(blas_mutex);
    differences.Tmmult(matrix, differences);
    return matrix;
  }

  KERF_INSTANTIATE(hp_ghost_penalty);
} // namespace Kerf
