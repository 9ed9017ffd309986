#include "backends/linear/lean/approximate_inverse.h"

#include <kerf/base/communication.h>
#include <kerf/base/parallel_loop.h>
#include <kerf/lac/instruction_sets.h>

#include <deal.II/base/multithread_info.h>

#include "backends/linear/lean/matrix_rows.h"
#include "base/side_by_side.h"

namespace Kerf
{
  namespace
  {
    /** 1 for the unknowns of the band. That and the @p diagonal include the
     * ghosts. Collective. */
    std::vector<std::uint8_t>
    find_band(const LeanOperator &form, const std::vector<float> &diagonal)
    {
      std::vector<std::uint8_t> band(form.dofs.size());
      const auto                mark = [&](const auto &dofs) {
        for (const unsigned int dof : dofs)
          band[dof] = 1;
      };

      // A weak Robin condition leaves Jacobi's method as good as it was.
      const auto is_strong = [&](const TermView<8> &term) {
        constexpr float least_share = 0.02;
        for (unsigned int i = 0; i < 8; ++i)
          for (const float link : term.row(i))
            if (std::abs(link) > least_share * diagonal[term.dofs[i]])
              return true;
        return false;
      };
      for (const LayerTerms &terms : form.layers)
        {
          terms.pieces.for_each([&](const TermView<8> &term) {
            if (term.lumped->is_stiffness || is_strong(term))
              mark(term.dofs);
          });
          terms.patches.for_each([&](const auto &term) { mark(term.dofs); });
          for (const GhostTerm &face : terms.ghost_faces)
            std::for_each(face.dofs.begin(), face.dofs.end(), mark);
        }

      constexpr float most_anisotropy = 1.2;
      const auto &[gx, gy, gz]        = form.conductances;
      for (std::size_t cell = 0; cell < gx.size(); ++cell)
        if (std::max({gx[cell], gy[cell], gz[cell]}) >
            most_anisotropy * std::min({gx[cell], gy[cell], gz[cell]}))
          for (unsigned int v = 0; v < 8; ++v)
            band[cell + form.offset(v)] = 1;
      form.dofs.compress(band, std::bit_or<>());
      form.dofs.update_ghosts(band);
      return band;
    }

    /**
     * The last row of the inverse of the Cholesky factor of a @p matrix with @p
     * n rows. The diagonal is raised by the share @p shift. Only the lower
     * triangle is read, and it is overwritten.
     */
    template <std::size_t max_size>
    std::array<double, max_size>
    last_row_of_inverse_factor(
      std::array<std::array<double, max_size + 1>, max_size> &matrix,
      const unsigned int                                      n,
      const double                                            shift)
    {
      std::array<double, max_size> inverse_pivots{}, scaled{}, row{};
      for (unsigned int j = 0; j < n; ++j)
        {
          auto  &l     = matrix[j];
          double pivot = l[j] * (1 + shift);
          for (unsigned int k = 0; k < j; ++k)
            {
              scaled[k] = l[k];
              for (unsigned int m = 0; m < k; ++m)
                scaled[k] -= scaled[m] * matrix[k][m];
              l[k] = scaled[k] * inverse_pivots[k];
              pivot -= scaled[k] * l[k];
            }

          // An indefinite form is for CG to report.
          if (!(pivot > shift / 2 * l[j]))
            {
              std::fill_n(l.begin(), j, 0);
              pivot = l[j];
            }
          inverse_pivots[j] = pivot > 0 ? 1 / pivot : 0;
        }

      row[n - 1] = std::sqrt(inverse_pivots[n - 1]);
      for (unsigned int k = n - 1; k > 0; --k)
        for (unsigned int j = 0; j < k; ++j)
          row[j] -= matrix[k][j] * row[k];
      return row;
    }
  } // namespace

  /** Computes the factors, from the rows of a few layers at a time. */
  class ApproximateInverse::Factorization
  {
  public:
    /** Collective. */
    Factorization(const LeanOperator              &form,
                  const Digits                     digits,
                  const std::vector<std::uint8_t> &band,
                  std::vector<float>               diagonal)
      : dofs(form.dofs)
      , brick(dofs.brick)
      , sides(form.find_sides())
      , scales(std::move(diagonal))
      , row_sums(form.row_sums.begin(), form.row_sums.end())
      , matrix_rows(form, band, digits)
      , shift(digits == Digits::all ? 1e-12 : 1e-7)
      , rows(brick.owned[2] + 2)
    {
      for (std::size_t dof = 0; dof < scales.size(); ++dof)
        scales[dof] =
          band[dof] != 0 && scales[dof] > 0 ? 1 / std::sqrt(scales[dof]) : 0;
      dofs.update_ghosts(sides);
      if (!row_sums.empty())
        dofs.update_ghosts(row_sums);
    }

    std::vector<Layer>
    run()
    {
      const auto in_parallel =
        [](const unsigned int begin, const unsigned int end, const auto &work) {
          parallel_loop(end - begin, 1, [&](const std::size_t i, std::size_t) {
            work(begin + i);
            return nullptr;
          });
        };
      const unsigned int top  = brick.owned[2],
                         step = MultithreadInfo::n_threads();
      std::vector<Layer> layers(top);
      for (unsigned int begin = 1, n_taken = 0; begin <= top; begin += step)
        {
          const unsigned int end    = std::min(begin + step, top + 1),
                             needed = std::min(end + reach, top + 2);
          in_parallel(std::exchange(n_taken, needed),
                      needed,
                      [&](unsigned int l) { rows[l] = matrix_rows.take(l); });
          in_parallel(begin, end, [&](const unsigned int l) {
            layers[l - 1] = factor_layer(l);
          });
          for (unsigned int l = 0; l + reach < end; ++l)
            rows[l] = {};
        }
      return layers;
    }

  private:
    using Place = MatrixRows::Place;

    /** A row has its columns within this many layers. */
    static constexpr unsigned int reach = 2;

    /** An unknown of J, as seen from i. */
    struct Member
    {
      float        strength;
      unsigned int dof, layer;
      Place        place;
    };

    struct Set
    {
      std::array<Member, max_size> members{};
      unsigned int                 size = 0;
    };

    /** The order: by the number of sides, by the diagonal, and by the
     * position in the whole lattice. All ranks agree on it. The places of the
     * members count from the @p center. */
    bool
    precedes(const Member          &a,
             const Member          &b,
             const Brick::Position &center) const
    {
      if (sides[a.dof] != sides[b.dof])
        return (sides[a.dof] & ~sides[b.dof]) == 0;
      if (scales[a.dof] != scales[b.dof])
        return scales[a.dof] > scales[b.dof];
      const auto number = [&](const Member &member) {
        const MatrixRows::Offset    offset = MatrixRows::offset(member.place);
        std::array<unsigned int, 4> key    = {
             {0, 0, 0, member.place / MatrixRows::n_offsets}};
        for (unsigned int d = 0; d < 3; ++d)
          {
            const int i = center[d] + offset[d],
                      n = static_cast<int>(brick.size[d]);
            key[2 - d]  = i + (i < 0 ? n : 0) - (i >= n ? n : 0);
          }
        return key;
      };
      return number(a) < number(b);
    }

    ArrayView<const MatrixRows::Link>
    row(const Member &member) const
    {
      return rows[member.layer].row(matrix_rows.slot(member.layer, member.dof));
    }

    /** The set J of an unknown, with that unknown last. Its members are owned
     * or ghosts. */
    Set
    choose_set(const Member &own, const Brick::Position &position) const
    {
      // The strength of a link is |a_ij| / sqrt(a_ii a_jj).
      constexpr float least_strength = 0.03;
      Set             set;
      float           weakest = least_strength / scales[own.dof];
      for (const auto &[place, conductance] : row(own))
        {
          const MatrixRows::Offset offset = MatrixRows::offset(place);
          Brick::Position          beside{};
          for (unsigned int d = 0; d < 3; ++d)
            beside[d] = position[d] + offset[d];
          if (!brick.has_entry(beside))
            continue;
          const unsigned int layer = own.layer + offset[2],
                             dof   = dofs.dof(brick.index(beside),
                                            place / MatrixRows::n_offsets);
          const Member other{static_cast<float>(std::abs(conductance)) *
                               scales[dof],
                             dof,
                             layer,
                             place};
          if (other.strength <= weakest || !precedes(other, own, position))
            continue;

          // The members are sorted, and the last place takes the one that drops
          // out.
          unsigned int k = set.size;
          for (; k > 0 && set.members[k - 1].strength < other.strength; --k)
            set.members[k] = set.members[k - 1];
          set.members[k] = other;
          set.size       = std::min(set.size + 1, max_size - 1);
          if (set.size == max_size - 1)
            weakest = set.members[set.size - 1].strength;
        }
      set.members[set.size++] = own;
      return set;
    }

    /** @p columns has an entry for each place, which is max_size before and
     * after. */
    Factor
    factor(const Set &set, std::vector<std::uint8_t> &columns) const
    {
      // The last column takes the entries outside of J.
      std::array<std::array<double, max_size + 1>, max_size> matrix{};
      const auto &[members, n] = set;
      for (unsigned int j = 0; j < n; ++j)
        {
          const Place step =
            members[j].place % MatrixRows::n_offsets - MatrixRows::place(0);
          double diagonal = row_sums.empty() ? 0 : row_sums[members[j].dof];
          for (const auto &[place, conductance] : row(members[j]))
            {
              matrix[j][columns[place + step]] = -conductance;
              diagonal += conductance;
            }
          matrix[j][j]              = diagonal;
          columns[members[j].place] = j;
        }

      const auto values =
        last_row_of_inverse_factor<max_size>(matrix, n, shift);
      Factor result{};
      result.dofs.fill(members[n - 1].dof);
      for (unsigned int j = 0; j < n; ++j)
        {
          columns[members[j].place] = max_size;
          result.dofs[n - 1 - j]    = members[j].dof;
          result.values[n - 1 - j]  = static_cast<float>(values[j]);
        }
      return result;
    }

    Layer
    factor_layer(const unsigned int layer) const
    {
      Layer                     result;
      std::vector<std::uint8_t> columns(MatrixRows::n_places, max_size);
      for (unsigned int y = 0; y < brick.owned[1]; ++y)
        for (unsigned int x = 0; x < brick.owned[0]; ++x)
          dofs.for_each_at(
            brick.index(x, y, layer - 1), [&](const unsigned int dof) {
              if (scales[dof] == 0)
                return;
              const Member own{0,
                               dof,
                               layer,
                               MatrixRows::place(dofs.copy(dof))};
              const Factor g =
                factor(choose_set(own, brick.position(dofs.node(dof))),
                       columns);
              if (sides[dof] == 0)
                result.inside.push_back(g);
              else
                result.on_sides.emplace_back(g, sides[dof]);
            });
      result.inside.shrink_to_fit();
      return result;
    }

    const LatticeDofs        &dofs;
    const Brick              &brick;
    std::vector<std::uint8_t> sides;

    /** One over the root of the diagonal, and 0 outside the band. */
    std::vector<float> scales;

    /** Those of the form, with their ghosts. */
    std::vector<float> row_sums;

    MatrixRows matrix_rows;

    /** A speck of a good conductor makes A_JJ all but singular. Its diagonal is
     * raised by this share, which outweighs the round-off of the digits. */
    const double shift;

    std::vector<MatrixRows::Layer> rows;
  };

  ApproximateInverse::ApproximateInverse(const LeanOperator          &form,
                                         const Digits                 digits,
                                         const std::function<void()> &meanwhile)
    : form(form)
  {
    std::vector<float> diagonal = form.diagonal();
    form.dofs.update_ghosts(diagonal);
    band = find_band(form, diagonal);
    std::optional<Factorization> factorization(
      std::in_place, form, digits, band, std::move(diagonal));

    // The other work communicates, and so must stay out of collectively().
    std::exception_ptr failure;
    side_by_side(
      [&]() {
        failure = exception_of([&]() { layers = factorization->run(); });
        factorization.reset();
      },
      meanwhile);
    collectively(form.dofs.brick.communicator, [&]() {
      if (failure)
        std::rethrow_exception(failure);
    });
  }

  template <typename Number>
  void
  ApproximateInverse::vmult_add(std::vector<Number>       &x,
                                const std::vector<Number> &r,
                                const Number               weight,
                                const unsigned int         fixed_sides) const
  {
    const auto apply =
      [weight, result = x.data(), source = r.data()](const Factor &g) {
        Number sums[2] = {};
#pragma GCC unroll 8
        for (unsigned int k = 0; k < max_size; ++k)
          sums[k % 2] += g.values[k] * source[g.dofs[k]];
        const Number product = weight * (sums[0] + sums[1]);
#pragma GCC unroll 8
        for (unsigned int k = 0; k < max_size; ++k)
          result[g.dofs[k]] += product * g.values[k];
      };

    // A factor reaches two layers up and down, and a chunk has four or more.
    form.chunks.run_apart(
      false, [&](const unsigned int begin, const unsigned int end) {
        with_widest_registers([&](auto /*width*/) {
          for (unsigned int layer = begin; layer < end; ++layer)
            {
              for (const Factor &g : layers[layer].inside)
                apply(g);
              for (const auto &[g, sides] : layers[layer].on_sides)
                if ((sides & fixed_sides) == 0)
                  apply(g);
            }
        });
      });
  }

  template void
  ApproximateInverse::vmult_add(std::vector<float> &,
                                const std::vector<float> &,
                                float,
                                unsigned int) const;
  template void
  ApproximateInverse::vmult_add(std::vector<double> &,
                                const std::vector<double> &,
                                double,
                                unsigned int) const;
} // namespace Kerf
