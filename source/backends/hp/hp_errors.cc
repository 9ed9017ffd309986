#include <kerf/base/parallel_loop.h>

#include "backends/hp/hp_forms.h"
#include "backends/hp/hp_patch_values.h"
#include "physics/diffusion/error_sums.h"

namespace Kerf
{
  namespace
  {
    /** Move HpPatchValues::volume_shapes to each piece of a cell, and call
     * <tt>visit(piece)</tt>. */
    template <int dim, typename Function>
    void
    on_each_piece(const CutForest<dim> &mesh,
                  const unsigned int    cell,
                  HpPatchValues<dim>   &values,
                  const Function       &visit)
    {
      mesh.for_each_piece(cell, [&](const auto &piece) {
        values.rules.reinit(mesh.geometry[cell].level_set.get());
        values.evaluator.evaluate(piece,
                                  values.rules.on_side(piece.side),
                                  values.volume_shapes);
        visit(piece);
      });
    }

    /**
     * The extra Gauss points per axis, since the error at degree p is mainly a
     * polynomial of degree p + 1.
     */
    constexpr unsigned int n_error_points = 1;
  } // namespace

  template <int dim>
  ErrorNorms
  compute_errors(const HpSpace<dim> &space, const std::vector<double> &solution)
  {
    const CutForest<dim> &mesh      = space.mesh;
    const auto            add_patch = [&](const HpPatchValues<dim> &values,
                               ErrorSums<dim>           &sums) {
      const auto [a, b] = values.pieces;
      if (values.surface == nullptr)
        sums.add_patch({{mesh.material(a), mesh.material(b)}},
                       {{space.dofs(a).begin(), space.dofs(b).begin()}},
                       values.shapes,
                       Nitsche::stabilize(values.data,
                                          mesh.parameters.discretization)
                         .weights,
                       mesh.forest.mapping(a.cell).diameter());
    };

    // The cells are numbered first, and then the patches on faces.
    const std::size_t n_cells = mesh.geometry.size();
    ErrorSquares      total;
    collectively(mesh.forest.communicator, [&]() {
      parallel_loop(
        n_cells + mesh.face_patches.size(),
        256,
        [&](const std::size_t begin, const std::size_t end) {
          ErrorSums<dim>     sums(space, mesh.parameters, solution);
          HpPatchValues<dim> values(space, n_error_points);
          for (std::size_t k = begin; k < end; ++k)
            if (k < n_cells && mesh.forest.cells[k].is_owned)
              {
                on_each_piece(mesh, k, values, [&](const auto &piece) {
                  sums.evaluate_exact(mesh.material(piece),
                                      values.volume_shapes.points);
                  sums.add_volume(space.dofs(piece).begin(),
                                  values.volume_shapes);
                });
                values.on_cell(k, [&]() { add_patch(values, sums); });
              }
            else if (k >= n_cells &&
                     mesh.forest
                       .cells[mesh.face_patches[k - n_cells].link.cells[0]]
                       .is_owned)
              {
                values.reinit(mesh.face_patches[k - n_cells]);
                add_patch(values, sums);
              }
          return [&total, part = sums.squares]() { total += part; };
        });
    });
    return total.norms(mesh.forest.communicator);
  }

  template <int dim>
  VectorType
  exact_moments(const HpSpace<dim> &space)
  {
    const CutForest<dim> &mesh = space.mesh;
    std::vector<double>   moments(space.n_local());
    ErrorSums<dim>        sums(space, mesh.parameters, moments);
    HpPatchValues<dim>    values(space, n_error_points);
    collectively(mesh.forest.communicator, [&]() {
      for (unsigned int cell = 0; cell < mesh.geometry.size(); ++cell)
        if (mesh.forest.cells[cell].is_owned)
          on_each_piece(mesh, cell, values, [&](const auto &piece) {
            sums.add_moments(mesh.material(piece),
                             space.dofs(piece).begin(),
                             values.volume_shapes,
                             moments);
          });
    });
    return space.compress(moments);
  }

  template ErrorNorms
  compute_errors(const HpSpace<2> &, const std::vector<double> &);
  template VectorType
  exact_moments(const HpSpace<2> &);
  template ErrorNorms
  compute_errors(const HpSpace<3> &, const std::vector<double> &);
  template VectorType
  exact_moments(const HpSpace<3> &);
} // namespace Kerf
