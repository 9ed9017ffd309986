#include "physics/diffusion/initial_values.h"

#include <kerf/base/communication.h>
#include <kerf/base/parallel_loop.h>
#include <kerf/physics/diffusion/cell_integrals.h>

#include <set>

namespace Kerf
{
  namespace
  {
    /** Whether @p f has an operation that can jump. Nodes that were @p seen are
     * skipped. */
    bool
    may_jump(const Expression &f, std::set<const void *> &seen)
    {
      using Op = Expression::Operation;
      for (const Op operation :
           {Op::select, Op::less, Op::equal, Op::floor, Op::round, Op::lookup})
        if (f.operation() == operation)
          return true;
      return seen.insert(f.identity()).second &&
             std::any_of(f.operands().begin(),
                         f.operands().end(),
                         [&](const Expression &operand) {
                           return may_jump(operand, seen);
                         });
    }

    /** Overwrite @p x with the solution of <tt>matrix solution = x</tt>, for a
     * positive definite @p matrix, which is destroyed. */
    void
    solve_small(FullMatrix<double> &matrix, std::vector<double> &x)
    {
      const unsigned int n = x.size();
      for (unsigned int k = 0; k < n; ++k)
        for (unsigned int i = 0; i < n && matrix(k, k) > 0; ++i)
          if (i != k)
            {
              const double factor = matrix(i, k) / matrix(k, k);
              for (unsigned int j = k; j < n; ++j)
                matrix(i, j) -= factor * matrix(k, j);
              x[i] -= factor * x[k];
            }
      for (unsigned int i = 0; i < n; ++i)
        x[i] = matrix(i, i) > 0 ? x[i] / matrix(i, i) : 0;
    }

    /** Fits the initial value on each piece. Each thread has its own object. */
    template <int dim>
    class InitialValueFitter : public PieceWorker<dim>
    {
    public:
      /** What a piece says of one unknown. */
      struct Vote
      {
        unsigned int index;
        double       value, weight, visibility;
      };

      InitialValueFitter(const PieceSpace<dim>   &space,
                         const FormParameters    &form,
                         const std::vector<char> &jumps)
        : values(space.make_values(
            std::count(jumps.begin(), jumps.end(), 1) > 0 ? 2 : 0))
        , layout(space.layout)
        , form(form)
        , jumps(jumps)
      {
      }

      void
      on_piece(const CellPiece &piece) override
      {
        const Field &field   = form.materials[piece.material].initial_value;
        const auto   initial = values->evaluate_field(field, piece);
        const ShapeValues<dim> &shapes = initial.shapes;
        if (shapes.n_points() == 0)
          return;

        // Each function's weighted mean of the initial value, less its first
        // value
        const unsigned int n = shapes.n_dofs;
        weights.assign(n, 0);
        moments.assign(n, 0);
        for (unsigned int i = 0; i < n; ++i)
          {
            double largest = 0;
            for (unsigned int q = 0; q < shapes.n_points(); ++q)
              {
                const double phi    = shapes.value(i, q),
                             weight = (lumps_mass(form) ? phi : phi * phi) *
                                      shapes.JxW[q];
                weights[i] += weight;
                moments[i] += weight * (initial(0, q) - initial(0, 0));
                largest = std::max(largest, std::abs(phi));
              }
            votes.push_back({layout.local_index(piece.dofs[i]),
                             initial(0, 0),
                             weights[i],
                             largest});
          }

        if (lumps_mass(form) && !field.is_constant() &&
            jumps[piece.material] == 0)
          project(shapes);
        else
          for (unsigned int i = 0; i < n; ++i)
            moments[i] = weights[i] > 0 ? moments[i] / weights[i] : 0;
        for (unsigned int i = 0; i < n; ++i)
          votes[votes.size() - n + i].value += moments[i];
      }

      const std::unique_ptr<PieceValues<dim>> values;
      std::vector<Vote>                       votes;

    private:
      /**
       * Turn the #moments into the coefficients of the L2 projection on a
       * piece. A small share of the lumped matrix keeps that of a sliver
       * regular.
       */
      void
      project(const ShapeValues<dim> &shapes)
      {
        constexpr double lumped_share = 1e-10;
        factors.assign(shapes.n_points(), 1 - lumped_share);
        matrix.reinit(shapes.n_dofs, shapes.n_dofs);
        add_mass_integrals(shapes, factors.data(), matrix);
        for (unsigned int i = 0; i < shapes.n_dofs; ++i)
          matrix(i, i) += lumped_share * weights[i];
        solve_small(matrix, moments);
      }

      const DofLayout         &layout;
      const FormParameters    &form;
      const std::vector<char> &jumps;
      std::vector<double>      weights, moments, factors;
      FullMatrix<double>       matrix;
    };
  } // namespace

  template <int dim>
  InitialValues
  fit_initial_values(const PieceSpace<dim> &space, const FormParameters &form)
  {
    std::vector<char> jumps;
    for (const MaterialParameters &material : form.materials)
      {
        std::set<const void *> seen;
        jumps.push_back(
          may_jump(material.initial_value.components()[0], seen) ? 1 : 0);
      }

    const DofLayout    &layout = space.layout;
    std::vector<double> sums(layout.n_local()), weights(sums),
      visibilities(sums);
    collectively(layout.partition.communicator, [&]() {
      parallel_loop(space.n_items,
                    space.chunk_size,
                    [&](const std::size_t begin, const std::size_t end) {
                      InitialValueFitter<dim> fitter(space, form, jumps);
                      fitter.values->walk(begin, end, fitter);
                      return [&, votes = std::move(fitter.votes)]() {
                        for (const auto &[index, value, weight, visibility] :
                             votes)
                          {
                            sums[index] += weight * value;
                            weights[index] += weight;
                            visibilities[index] += visibility;
                          }
                      };
                    });
    });

    InitialValues    result{layout.compress(std::move(sums)), {}};
    const VectorType total = layout.compress(std::move(weights));
    for (unsigned int i = 0; i < layout.partition.n_owned; ++i)
      if (total.local_element(i) > 0)
        result.values.local_element(i) /= total.local_element(i);
    for (const double sum : layout.compress(std::move(visibilities)))
      result.visibility.push_back(static_cast<float>(std::min(1., 2 * sum)));
    return result;
  }

  KERF_INSTANTIATE(fit_initial_values);
} // namespace Kerf
