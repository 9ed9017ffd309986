#include "physics/diffusion/error_norms.h"

#include <kerf/base/communication.h>
#include <kerf/base/parallel_loop.h>

#include "physics/diffusion/diffusion_values.h"

namespace Kerf
{
  namespace
  {
    /**
     * The extra Gauss points per axis, since the error at degree p is mainly a
     * polynomial of degree p + 1.
     */
    constexpr unsigned int n_error_points = 1;

    /** Integrates the terms of equation (6). */
    template <int dim>
    class ErrorSums : public PieceWorker<dim>
    {
    public:
      ErrorSums(const PieceSpace<dim>     &space,
                const FormParameters      &form,
                const std::vector<double> &solution)
        : values(space.make_values(n_error_points))
        , layout(space.layout)
        , form(form)
        , solution(solution)
        , diffusion(*values, form)
      {
      }

      void
      on_piece(const CellPiece &piece) override
      {
        const FieldValues exact =
          values->evaluate_field(exact_in(piece), piece);
        gather(piece, exact.shapes.n_dofs);
        double l2 = 0, h1 = 0;
        for (unsigned int q = 0; q < exact.shapes.n_points(); ++q)
          {
            const auto [value, gradient] = error_at(exact, q);
            l2 += value * value * exact.shapes.JxW[q];
            h1 += gradient.norm_square() * exact.shapes.JxW[q];
          }
        const double s = form.materials[piece.material].solubility;
        squares[0] += s * s * l2;
        squares[1] += s * s * h1;
      }

      /** The mean of the derivatives has the weights of the Nitsche variant. */
      void
      on_patch(const PiecePair<dim> &patch) override
      {
        if (patch.void_side || !diffusion.evaluate_patch(patch))
          return;
        const std::array<double, 2> weights =
          Nitsche::stabilize(values->patch_data, form.discretization).weights;
        const ShapeValues<dim> &surface = values->patch_shapes[0];
        const unsigned int      n       = surface.n_points();
        std::vector<double>     jump(n), mean(n), exact;
        for (unsigned int s = 0; s < 2; ++s)
          {
            const ShapeValues<dim> &shapes = values->patch_shapes[s];
            exact_in(patch.pieces[s]).value_list(shapes.points, exact);
            gather(patch.pieces[s], shapes.n_dofs);
            const double solubility =
              form.materials[patch.pieces[s].material].solubility;
            for (unsigned int q = 0; q < n; ++q)
              {
                const auto [value, gradient] =
                  error_at({shapes, exact.data(), n}, q);
                jump[q] += solubility * (s == 0 ? value : -value);
                mean[q] +=
                  solubility * weights[s] * (gradient * surface.normals[q]);
              }
          }
        const double h = values->patch_diameter;
        for (unsigned int q = 0; q < n; ++q)
          squares[2] +=
            (jump[q] * jump[q] / h + h * mean[q] * mean[q]) * surface.JxW[q];
      }

      const std::unique_ptr<PieceValues<dim>> values;

      /** The squares of the norms of the error, its gradient, and its interface
       * terms. */
      std::array<double, 3> squares{};

    private:
      using FieldValues = typename PieceValues<dim>::FieldValues;

      const Field &
      exact_in(const CellPiece &piece) const
      {
        return *form.materials[piece.material].exact_solution;
      }

      void
      gather(const CellPiece &piece, const unsigned int n_dofs)
      {
        u.resize(n_dofs);
        for (unsigned int i = 0; i < n_dofs; ++i)
          u[i] = solution[layout.local_index(piece.dofs[i])];
      }

      /** The error and its gradient at point @p q of the @p exact values. */
      std::pair<double, Tensor<1, dim>>
      error_at(const FieldValues &exact, const unsigned int q) const
      {
        double         value = u[0] - exact(0, q);
        Tensor<1, dim> gradient;
        for (unsigned int d = 0; d < dim; ++d)
          gradient[d] = -exact(d + 1, q);
        for (unsigned int i = 1; i < exact.shapes.n_dofs; ++i)
          {
            value += (u[i] - u[0]) * exact.shapes.value(i, q);
            gradient += (u[i] - u[0]) * exact.shapes.gradient(i, q);
          }
        return {value, gradient};
      }

      const DofLayout           &layout;
      const FormParameters      &form;
      const std::vector<double> &solution;
      DiffusionValues<dim>       diffusion;
      std::vector<double>        u;
    };

    /** Integrates the exact solution times each function. */
    template <int dim>
    struct ExactMoments : PieceWorker<dim>
    {
      ExactMoments(const PieceSpace<dim> &space, const MediumParameters &medium)
        : layout(space.layout)
        , medium(medium)
        , values(space.make_values(n_error_points))
        , moments(layout.n_local())
      {
      }

      void
      on_piece(const CellPiece &piece) override
      {
        const auto exact = values->evaluate_field(
          *medium.materials[piece.material].exact_solution, piece);
        for (unsigned int i = 0; i < exact.shapes.n_dofs; ++i)
          for (unsigned int q = 0; q < exact.shapes.n_points(); ++q)
            moments[layout.local_index(piece.dofs[i])] +=
              exact(0, q) * exact.shapes.value(i, q) * exact.shapes.JxW[q];
      }

      const DofLayout                        &layout;
      const MediumParameters                 &medium;
      const std::unique_ptr<PieceValues<dim>> values;
      std::vector<double>                     moments;
    };
  } // namespace

  template <int dim>
  void
  ErrorSquares::add(const PieceSpace<dim>     &space,
                    const FormParameters      &form,
                    const std::vector<double> &solution)
  {
    AssertDimension(solution.size(), space.layout.n_local());
    Assert(form.has_exact_solution(), ExcNotInitialized());
    parallel_loop(space.n_items,
                  space.chunk_size,
                  [&](const std::size_t begin, const std::size_t end) {
                    ErrorSums<dim> sums(space, form, solution);
                    sums.values->walk(begin, end, sums);
                    return [this, part = sums.squares]() {
                      for (std::size_t k = 0; k < part.size(); ++k)
                        squares[k] += part[k];
                    };
                  });
  }

  ErrorNorms
  ErrorSquares::norms(const MPI_Comm communicator) const
  {
    std::vector<double> total(squares.begin(), squares.end());
    sum_in_place(communicator, total);
    return {std::sqrt(total[0]),
            std::sqrt(total[1]),
            std::sqrt(total[1] + total[2])};
  }

  template <int dim>
  ErrorNorms
  integrate_errors(const PieceSpace<dim>     &space,
                   const FormParameters      &form,
                   const std::vector<double> &solution)
  {
    const MPI_Comm communicator = space.layout.partition.communicator;
    ErrorSquares   squares;
    collectively(communicator, [&]() { squares.add(space, form, solution); });
    return squares.norms(communicator);
  }

  template <int dim>
  std::vector<double>
  local_exact_moments(const PieceSpace<dim>  &space,
                      const MediumParameters &medium)
  {
    ExactMoments<dim> worker(space, medium);
    worker.values->walk(0, space.n_items, worker);
    return std::move(worker.moments);
  }

  template <int dim>
  VectorType
  integrate_exact_moments(const PieceSpace<dim>  &space,
                          const MediumParameters &medium)
  {
    std::vector<double> moments;
    collectively(space.layout.partition.communicator,
                 [&]() { moments = local_exact_moments(space, medium); });
    return space.layout.compress(std::move(moments));
  }

  KERF_INSTANTIATE(integrate_errors);
  KERF_INSTANTIATE(local_exact_moments);
  KERF_INSTANTIATE(integrate_exact_moments);
  template void
  ErrorSquares::add(const PieceSpace<3> &,
                    const FormParameters &,
                    const std::vector<double> &);
} // namespace Kerf
