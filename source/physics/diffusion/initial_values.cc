#include "physics/diffusion/initial_values.h"

#include <kerf/base/communication.h>
#include <kerf/base/parallel_loop.h>
#include <kerf/physics/diffusion/cell_integrals.h>

#include <set>

#include "lac/small_matrices.h"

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

    /** Fits the initial value on each piece. Each thread has its own object. */
    template <int dim>
    class InitialValueFitter : public PieceWorker<dim>
    {
    public:
      /** What a piece says of one unknown. */
      struct Vote
      {
        unsigned int index, material;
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
                             piece.material,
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

  InitialSums::InitialSums(const std::size_t size)
  {
    for (std::vector<double> &list : lists)
      list.resize(size);
  }

  template <int dim>
  void
  InitialSums::add(const PieceSpace<dim>           &space,
                   const FormParameters            &form,
                   const std::vector<unsigned int> &targets)
  {
    std::vector<char> jumps;
    for (const MaterialParameters &material : form.materials)
      {
        std::set<const void *> seen;
        jumps.push_back(
          may_jump(material.initial_value.components()[0], seen) ? 1 : 0);
      }

    parallel_loop(
      space.n_items,
      space.chunk_size,
      [&](const std::size_t begin, const std::size_t end) {
        InitialValueFitter<dim> fitter(space, form, jumps);
        fitter.values->walk(begin, end, fitter);
        return [&, votes = std::move(fitter.votes)]() {
          for (const auto &[index, material, value, weight, visibility] : votes)
            {
              const unsigned int i = targets.empty() ? index : targets[index];
              lists[weighted_values][i] += weight * value;
              lists[weights][i] += weight;
              lists[visibilities][i] += visibility;
              lists[weighted_materials][i] += weight * material;
            }
        };
      });
  }

  InitialValues
  InitialSums::finish(
    const std::function<VectorType(std::vector<double> &&)> &compress)
  {
    InitialValues    result{compress(std::move(lists[weighted_values])), {}};
    const VectorType total     = compress(std::move(lists[weights])),
                     materials = compress(std::move(lists[weighted_materials]));
    result.materials.resize(total.locally_owned_size());
    for (unsigned int i = 0; i < result.materials.size(); ++i)
      if (const double weight = total.local_element(i); weight > 0)
        {
          result.values.local_element(i) /= weight;
          result.materials[i] = static_cast<std::uint16_t>(
            std::lround(materials.local_element(i) / weight));
        }
    for (const double sum : compress(std::move(lists[visibilities])))
      result.visibility.push_back(static_cast<float>(std::min(1., 2 * sum)));
    return result;
  }

  template <int dim>
  InitialValues
  fit_initial_values(const PieceSpace<dim> &space, const FormParameters &form)
  {
    InitialSums sums(space.layout.n_local());
    collectively(space.layout.partition.communicator,
                 [&]() { sums.add(space, form, {}); });
    return sums.finish([&](std::vector<double> &&list) {
      return space.layout.compress(std::move(list));
    });
  }

  KERF_INSTANTIATE(fit_initial_values);
  template void
  InitialSums::add(const PieceSpace<3> &,
                   const FormParameters &,
                   const std::vector<unsigned int> &);
} // namespace Kerf
