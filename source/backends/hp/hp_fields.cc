#include <deal.II/base/quadrature_lib.h>

#include "backends/hp/hp_forms.h"

namespace Kerf
{
  template <int dim>
  void
  add_solution_sums(const HpSpace<dim>        &space,
                    const OutputField         &field,
                    std::vector<SolutionSums> &sums)
  {
    const CutForest<dim>         &mesh = space.mesh;
    const std::vector<Point<dim>> lattice =
      QIterated<dim>(QTrapezoid<1>(), space.degree).get_points();
    PieceEvaluator<dim> evaluator(space);
    ImmersedRules<dim>  rules(space.degree);
    PiecePoints<dim>    at;
    LocalField<dim>     local;
    for (unsigned int cell = 0; cell < mesh.forest.cells.size(); ++cell)
      if (mesh.forest.cells[cell].is_owned)
        {
          const auto *const level_set = mesh.geometry[cell].level_set.get();
          rules.reinit(level_set);
          mesh.for_each_piece(cell, [&](const auto &piece) {
            select_piece(space, piece, at);
            local.reinit(space, field, at.functions);
            SolutionSums &own = sums[at.material];
            evaluator.evaluate(piece, rules.on_side(piece.side), at.shapes);
            for (unsigned int q = 0; q < at.shapes.n_points(); ++q)
              {
                const double value = local.value(at.shapes, q);
                own.integrate(value, at.shapes.JxW[q]);
                own.widen_range(value);
              }

            std::vector<Point<dim>> rim;
            if (level_set != nullptr)
              rim = rules.on_interface().points;
            for (const Point<dim> &point : lattice)
              if (level_set == nullptr ||
                  (piece.side == 0) == (level_set->value(point) < 0))
                rim.push_back(point);
            evaluator.evaluate(piece, rim, at.shapes);
            for (unsigned int q = 0; q < at.shapes.n_points(); ++q)
              own.widen_range(local.value(at.shapes, q));
          });
        }
  }

  KERF_INSTANTIATE(add_solution_sums);
} // namespace Kerf
