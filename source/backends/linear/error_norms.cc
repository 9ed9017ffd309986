#include <kerf/backends/linear/cell_batch.h>
#include <kerf/backends/linear/error_norms.h>
#include <kerf/backends/linear/patch_values.h>
#include <kerf/base/parallel_loop.h>

#include "physics/diffusion/error_sums.h"

namespace Kerf
{
  namespace
  {
    template <int dim>
    void
    add_cells(const EnrichedSpace<dim> &space,
              const unsigned int        begin,
              const unsigned int        end,
              ErrorSums<dim>           &sums)
    {
      const CutMesh<dim>     &cut_mesh = space.cut_mesh;
      CutQuadratureRules<dim> rules(cut_mesh, 3);
      CellBatch<dim>          batch(cut_mesh, rules.on_whole_cell());
      ShapeValues<dim>        shapes;
      for (unsigned int cell = begin; cell < end; ++cell)
        if (cut_mesh.conducts(cut_mesh.first_piece(cell)) &&
            batch.reinit(cell, end))
          {
            sums.evaluate_exact(cut_mesh.material(cut_mesh.first_piece(cell)),
                                batch.points());
            for (; cell < batch.end; ++cell)
              sums.add_volume(space.dofs(cut_mesh.first_piece(cell)),
                              batch.shapes(cell),
                              (cell - batch.begin) *
                                batch.shapes(cell).n_points());
            --cell;
          }
        else if (space.mesh.is_owned(cell))
          for (unsigned int piece = cut_mesh.first_piece(cell);
               piece < cut_mesh.end_piece(cell);
               ++piece)
            if (cut_mesh.conducts(piece))
              {
                shapes.reinit(space.mesh.mapping(cell),
                              rules.on_piece(cell, piece));
                sums.evaluate_exact(cut_mesh.material(piece), shapes.points);
                sums.add_volume(space.dofs(piece), shapes);
              }
    }

    template <int dim>
    void
    add_patches(const EnrichedSpace<dim> &space,
                const FormParameters     &parameters,
                const unsigned int        begin,
                const unsigned int        end,
                ErrorSums<dim>           &sums)
    {
      PatchValues<dim> values(space, parameters);
      for (unsigned int p = begin; p < end; ++p)
        if (const auto &patch = space.cut_mesh.patches[p];
            space.mesh.is_owned(patch.cells[0]))
          {
            values.reinit(patch);
            const auto [a, b] = patch.pieces;
            if (values.data.area > 0)
              sums.add_patch(
                {{space.cut_mesh.material(a), space.cut_mesh.material(b)}},
                {{space.dofs(a), space.dofs(b)}},
                values.shapes,
                Nitsche::stabilize(values.data, parameters.discretization)
                  .weights,
                space.mesh.mapping(patch.cells[0]).diameter());
          }
    }
  } // namespace

  template <int dim>
  ErrorNorms
  compute_errors(const EnrichedSpace<dim>  &space,
                 const FormParameters      &parameters,
                 const std::vector<double> &solution)
  {
    AssertDimension(solution.size(), space.n_local());
    Assert(parameters.has_exact_solution(), ExcNotInitialized());
    ErrorSquares total;
    const auto   integrate = [&](const std::size_t size,
                               const std::size_t chunk_size,
                               const auto       &add_range) {
      parallel_loop(size,
                    chunk_size,
                    [&](const std::size_t begin, const std::size_t end) {
                      ErrorSums<dim> sums(space, parameters, solution);
                      add_range(begin, end, sums);
                      return [&total, part = sums.squares]() { total += part; };
                    });
    };
    collectively(space.mesh.communicator, [&]() {
      integrate(space.mesh.n_cells(),
                4096,
                [&](const auto begin, const auto end, auto &sums) {
                  add_cells(space, begin, end, sums);
                });
      if (parameters.discretization.method().is_enriched())
        integrate(space.cut_mesh.patches.size(),
                  256,
                  [&](const auto begin, const auto end, auto &sums) {
                    add_patches(space, parameters, begin, end, sums);
                  });
    });
    return total.norms(space.mesh.communicator);
  }

  template <int dim>
  VectorType
  exact_moments(const EnrichedSpace<dim> &space,
                const FormParameters     &parameters)
  {
    std::vector<double>     moments(space.n_local());
    CutQuadratureRules<dim> rules(space.cut_mesh, 3);
    ShapeValues<dim>        shapes;
    ErrorSums<dim>          sums(space, parameters, moments);
    collectively(space.mesh.communicator, [&]() {
      space.cut_mesh.for_each_owned_piece(
        [&](const unsigned int cell, const unsigned int piece) {
          shapes.reinit(space.mesh.mapping(cell), rules.on_piece(cell, piece));
          sums.add_moments(space.cut_mesh.material(piece),
                           space.dofs(piece),
                           shapes,
                           moments);
        });
    });
    return space.compress(moments);
  }

  template ErrorNorms
  compute_errors(const EnrichedSpace<2> &,
                 const FormParameters &,
                 const std::vector<double> &);
  template ErrorNorms
  compute_errors(const EnrichedSpace<3> &,
                 const FormParameters &,
                 const std::vector<double> &);
  template VectorType
  exact_moments(const EnrichedSpace<2> &, const FormParameters &);
  template VectorType
  exact_moments(const EnrichedSpace<3> &, const FormParameters &);
} // namespace Kerf
