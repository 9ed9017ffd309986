#include <deal.II/base/quadrature_lib.h>

#include "backends/hp/hp_forms.h"
#include "backends/hp/mesh/piece_tiles.h"
#include "physics/vtu_writer.h"

namespace Kerf
{
  namespace
  {
    template <int dim>
    void
    select_piece(const HpSpace<dim>                 &space,
                 const typename HpSpace<dim>::Piece &piece,
                 FieldSampler<dim>                  &sampler)
    {
      sampler.material = space.mesh.material(piece);
      sampler.functions.clear();
      space.append(piece, sampler.functions);
    }
  } // namespace

  template <int dim>
  std::string
  write_vtu(const HpSpace<dim>             &space,
            const std::vector<OutputField> &fields,
            const std::filesystem::path    &directory,
            const std::string              &stem)
  {
    const CutForest<dim> &mesh   = space.mesh;
    const BoxForest<dim> &forest = mesh.forest;
    PieceEvaluator<dim>   evaluator(space);
    const auto            for_each_cell = [&](FieldSampler<dim>           &sampler,
                                   const std::function<void()> &add) {
      for (unsigned int cell = 0; cell < forest.cells.size(); ++cell)
        if (forest.cells[cell].is_owned)
          mesh.for_each_piece(cell, [&](const auto &piece) {
            // In 2D, a finer split for the curve costs little.
            const CellGeometry<dim> &geometry = mesh.geometry[cell];
            const bool is_curved = dim == 2 && geometry.is_cut() &&
                                   !geometry.level_set->is_multilinear();
            select_piece(space, piece, sampler);
            for (const auto &corners : tile_piece(
                   geometry, piece.side, (is_curved ? 2 : 1) * space.degree))
              {
                evaluator.evaluate(piece, corners, sampler.shapes);
                add();
              }
          });
    };

    Tensor<1, dim>     smallest;
    const unsigned int deepest = forest.triangulation().n_global_levels() - 1;
    for (unsigned int d = 0; d < dim; ++d)
      smallest[d] =
        forest.domain.side_length(d) /
        static_cast<double>(forest.n_cells(d, deepest) * space.degree);
    return write_vtu_files<dim>(space,
                                mesh.parameters,
                                fields,
                                forest.domain,
                                smallest,
                                directory,
                                stem,
                                for_each_cell);
  }

  template <int dim>
  std::vector<std::optional<Sample>>
  sample_field(const HpSpace<dim>          &space,
               const OutputField           &field,
               const std::vector<Position> &points)
  {
    // The rim of a piece belongs to it, up to this value of the scaled level
    // set.
    constexpr double      rim  = 1e-9;
    const CutForest<dim> &mesh = space.mesh;
    PieceEvaluator<dim>   evaluator(space);
    FieldSampler<dim>     sampler(space, mesh.parameters);
    return sample_on_all_ranks<dim>(
      mesh.forest.communicator, points, [&](const Point<dim> &point) {
        std::optional<Sample> found;
        double                deepest = -rim;
        for (const unsigned int cell : mesh.forest.cells_at(point))
          mesh.for_each_piece(cell, [&](const auto &piece) {
            const Point<dim> reference =
              mesh.forest.cells[cell].box.real_to_unit(point);
            const auto  &level_set = mesh.geometry[cell].level_set;
            const double depth     = level_set ? (piece.side == 0 ? -1 : 1) *
                                               level_set->value(reference) :
                                                 1;
            if (depth <= deepest)
              return;
            deepest = depth;
            select_piece(space, piece, sampler);
            evaluator.evaluate(piece, std::vector{reference}, sampler.shapes);
            found = sampler.sample(field)[0];
          });
        return found;
      });
  }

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
    FieldSampler<dim>   at(space, mesh.parameters);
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
  KERF_INSTANTIATE(write_vtu);
  KERF_INSTANTIATE(sample_field);
} // namespace Kerf
