#include <kerf/base/parallel_loop.h>
#include <kerf/linear/cell_batch.h>
#include <kerf/linear/error_norms.h>
#include <kerf/linear/patch_values.h>

namespace Kerf
{
  namespace
  {
    /** The squares of the norms of the value, the gradient and the interface
     * terms. */
    using Squares = std::array<double, 3>;

    /**
     * Integrates the squares of the errors over a range of cells or patches.
     */
    template <int dim>
    class ErrorIntegrator
    {
    public:
      ErrorIntegrator(const EnrichedSpace<dim>  &space,
                      const FormParameters      &parameters,
                      const std::vector<double> &solution)
        : space(space)
        , cut_mesh(space.cut_mesh)
        , parameters(parameters)
        , solution(solution)
        , rules(cut_mesh, 3)
        , batch(cut_mesh, rules.on_whole_cell())
      {
      }

      Squares
      over_cells(const unsigned int begin, const unsigned int end)
      {
        ShapeValues<dim> shapes;
        for (unsigned int cell = begin; cell < end; ++cell)
          if (cut_mesh.conducts(cut_mesh.first_piece(cell)) &&
              batch.reinit(cell, end))
            {
              evaluate_exact(cut_mesh.first_piece(cell), batch.points());
              for (; cell < batch.end; ++cell)
                add_volume(cut_mesh.first_piece(cell),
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
                  evaluate_exact(piece, shapes.points);
                  add_volume(piece, shapes, 0);
                }
        return squares;
      }

      Squares
      over_patches(const unsigned int begin, const unsigned int end)
      {
        PatchValues<dim> values(space, parameters);
        for (unsigned int p = begin; p < end; ++p)
          if (const auto &patch = cut_mesh.patches[p];
              space.mesh.is_owned(patch.cells[0]))
            {
              values.reinit(patch);
              if (values.data.area > 0)
                add_patch(patch, values);
            }
        return squares;
      }

    private:
      using Coefficients = std::array<double, LinearElement<dim>::max_vertices>;

      void
      evaluate_exact(const unsigned int             piece,
                     const std::vector<Point<dim>> &points)
      {
        parameters.materials[cut_mesh.material(piece)]
          .exact_solution->value_list(points, exact);
        stride = points.size();
      }

      Coefficients
      coefficients_of(const unsigned int piece) const
      {
        Coefficients u{};
        for (unsigned int i = 0; i < space.mesh.element.n_vertices; ++i)
          u[i] = solution[space.local_index(space.dofs(piece)[i])];
        return u;
      }

      /** The error and its gradient at point @p q of @p shapes, which is point
       * @p at of the exact values. */
      std::pair<double, Tensor<1, dim>>
      error_at(const Coefficients     &u,
               const ShapeValues<dim> &shapes,
               const unsigned int      q,
               const std::size_t       at) const
      {
        double         value = u[0] - exact[at];
        Tensor<1, dim> gradient;
        for (unsigned int d = 0; d < dim; ++d)
          gradient[d] = -exact[(d + 1) * stride + at];
        for (unsigned int i = 1; i < shapes.n_dofs; ++i)
          {
            value += (u[i] - u[0]) * shapes.value(i, q);
            gradient += (u[i] - u[0]) * shapes.gradient(i, q);
          }
        return {value, gradient};
      }

      void
      add_volume(const unsigned int      piece,
                 const ShapeValues<dim> &shapes,
                 const std::size_t       first_point)
      {
        const Coefficients u  = coefficients_of(piece);
        double             l2 = 0, h1 = 0;
        for (unsigned int q = 0; q < shapes.n_points(); ++q)
          {
            const auto [value, gradient] =
              error_at(u, shapes, q, first_point + q);
            l2 += value * value * shapes.JxW[q];
            h1 += gradient.norm_square() * shapes.JxW[q];
          }
        squares[0] += l2;
        squares[1] += h1;
      }

      /** The two interface terms of equation (6). */
      void
      add_patch(const typename CutMesh<dim>::Patch &patch,
                const PatchValues<dim>             &values)
      {
        const std::array<double, 2> weights =
          Nitsche::stabilize(values.data, parameters.discretization).weights;
        const ShapeValues<dim> &surface = values.shapes[0];
        std::vector<double> jump(surface.n_points()), mean(surface.n_points());
        for (unsigned int s = 0; s < 2; ++s)
          {
            evaluate_exact(patch.pieces[s], values.shapes[s].points);
            const Coefficients u = coefficients_of(patch.pieces[s]);
            for (unsigned int q = 0; q < surface.n_points(); ++q)
              {
                const auto [value, gradient] =
                  error_at(u, values.shapes[s], q, q);
                jump[q] += s == 0 ? value : -value;
                mean[q] += weights[s] * (gradient * surface.normals[q]);
              }
          }
        const double h = space.mesh.mapping(patch.cells[0]).diameter();
        for (unsigned int q = 0; q < surface.n_points(); ++q)
          squares[2] +=
            (jump[q] * jump[q] / h + h * mean[q] * mean[q]) * surface.JxW[q];
      }

      const EnrichedSpace<dim>  &space;
      const CutMesh<dim>        &cut_mesh;
      const FormParameters      &parameters;
      const std::vector<double> &solution;
      CutQuadratureRules<dim>    rules;
      CellBatch<dim>             batch;
      std::vector<double>        exact;
      std::size_t                stride = 0;
      Squares                    squares{};
    };
  } // namespace

  template <int dim>
  ErrorNorms
  compute_errors(const EnrichedSpace<dim>  &space,
                 const FormParameters      &parameters,
                 const std::vector<double> &solution)
  {
    AssertDimension(solution.size(), space.n_local());
    Assert(parameters.has_exact_solution(), ExcNotInitialized());
    std::vector<double> total(3);
    const auto          integrate = [&](const std::size_t size,
                               const std::size_t chunk_size,
                               const auto        member) {
      parallel_loop(size,
                    chunk_size,
                    [&](const std::size_t begin, const std::size_t end) {
                      const Squares part =
                        (ErrorIntegrator<dim>(space, parameters, solution).*
                         member)(begin, end);
                      return [&total, part]() {
                        std::transform(part.begin(),
                                       part.end(),
                                       total.begin(),
                                       total.begin(),
                                       std::plus<>());
                      };
                    });
    };
    collectively(space.mesh.communicator, [&]() {
      integrate(space.mesh.n_cells(), 4096, &ErrorIntegrator<dim>::over_cells);
      if (parameters.discretization.method().is_enriched())
        integrate(space.cut_mesh.patches.size(),
                  256,
                  &ErrorIntegrator<dim>::over_patches);
    });
    sum_in_place(space.mesh.communicator, total);
    return {std::sqrt(total[0]),
            std::sqrt(total[1]),
            std::sqrt(total[1] + total[2])};
  }

  template <int dim>
  VectorType
  exact_moments(const EnrichedSpace<dim> &space,
                const FormParameters     &parameters)
  {
    std::vector<double>     moments(space.n_local()), exact;
    CutQuadratureRules<dim> rules(space.cut_mesh, 3);
    ShapeValues<dim>        shapes;
    collectively(space.mesh.communicator, [&]() {
      space.cut_mesh.for_each_owned_piece(
        [&](const unsigned int cell, const unsigned int piece) {
          shapes.reinit(space.mesh.mapping(cell), rules.on_piece(cell, piece));
          parameters.materials[space.cut_mesh.material(piece)]
            .exact_solution->value_list(shapes.points, exact);
          for (unsigned int i = 0; i < shapes.n_dofs; ++i)
            for (unsigned int q = 0; q < shapes.n_points(); ++q)
              moments[space.local_index(space.dofs(piece)[i])] +=
                exact[q] * shapes.value(i, q) * shapes.JxW[q];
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
