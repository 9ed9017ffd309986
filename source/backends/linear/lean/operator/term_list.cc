#include "backends/linear/lean/operator/term_list.h"

#include <kerf/lac/instruction_sets.h>

namespace Kerf
{
  template <std::size_t n>
  void
  TermList<n>::add(const Dofs          &dofs,
                   const TermMatrix<n> &matrix,
                   const Digits         digits)
  {
    const std::size_t lane = lumped.size() % batch_size;
    if (lane == 0)
      {
        batches.emplace_back();
        if (digits == Digits::all)
          remainders.emplace_back();
        for (std::size_t i = 0; i < n; ++i)
          batches.back().dofs[i].fill(dofs[i]);
      }
    AssertDimension(remainders.size(),
                    (digits == Digits::all ? batches.size() : 0));
    Batch &batch = batches.back();
    for (std::size_t i = 0, k = 0; i < n; ++i)
      {
        batch.dofs[i][lane] = dofs[i];
        for (std::size_t j = 0; j < i; ++j, ++k)
          {
            batch.links[k][lane] = matrix.links[i][j];
            if (digits == Digits::all)
              remainders.back()[k][lane] = matrix.remainders[i][j];
          }
      }
    lumped.push_back(matrix.lumped);
  }

  template <std::size_t n>
  void
  TermList<n>::shrink_to_fit()
  {
    shared.shrink_to_fit();
    batches.shrink_to_fit();
    remainders.shrink_to_fit();
    lumped.shrink_to_fit();
  }

  template <std::size_t n>
  template <Digits digits, typename Number>
  void
  TermList<n>::apply_shared(Number *const result, const Number *const u) const
  {
    // GCC drops the attributes of an alias.
    // NOLINTBEGIN(modernize-use-using)
    typedef Number Lanes __attribute__((vector_size(n * sizeof(Number))));
    typedef float  Row
      __attribute__((vector_size(n * sizeof(float)), aligned(4), may_alias));
    // NOLINTEND(modernize-use-using)
    for (const auto &[dofs, matrix] : shared)
      {
        Lanes values = {}, sums[2] = {};
#pragma GCC unroll 16
        for (std::size_t i = 0; i < n; ++i)
          values[i] = u[dofs[i]];
#pragma GCC unroll 16
        for (std::size_t j = 0; j < n; ++j)
          {
            Lanes links = __builtin_convertvector(
              *reinterpret_cast<const Row *>(matrix->links[j].data()), Lanes);
            if constexpr (digits == Digits::all)
              links += __builtin_convertvector(*reinterpret_cast<const Row *>(
                                                 matrix->remainders[j].data()),
                                               Lanes);
            sums[j % 2] += links * (values - u[dofs[j]]);
          }
        const Lanes currents = sums[0] + sums[1];
#pragma GCC unroll 16
        for (std::size_t i = 0; i < n; ++i)
          result[dofs[i]] += currents[i];
      }
  }

  template <std::size_t n>
  template <Digits digits, typename Number>
  void
  TermList<n>::apply_batches(Number *const result, const Number *const u) const
  {
    alignas(64) Number values[n][batch_size], currents[n][batch_size];
    for (std::size_t b = 0; b < batches.size(); ++b)
      {
        const Batch                             &batch = batches[b];
        [[maybe_unused]] const BatchLinks *const rest =
          digits == Digits::all ? &remainders[b] : nullptr;
        for (std::size_t i = 0; i < n; ++i)
#pragma GCC unroll 8
          for (std::size_t lane = 0; lane < batch_size; ++lane)
            values[i][lane] = u[batch.dofs[i][lane]];

        const auto apply = [&](const std::size_t lane) {
          Number sums[n] = {};
#pragma GCC unroll 16
          for (std::size_t i = 1; i < n; ++i)
#pragma GCC unroll 16
            for (std::size_t j = 0; j < i; ++j)
              {
                Number c = batch.links[(i - 1) * i / 2 + j][lane];
                if constexpr (digits == Digits::all)
                  c += (*rest)[(i - 1) * i / 2 + j][lane];
                const Number difference = values[i][lane] - values[j][lane];
                sums[i] += c * difference;
                sums[j] -= c * difference;
              }
#pragma GCC unroll 16
          for (std::size_t i = 0; i < n; ++i)
            currents[i][lane] = sums[i];
        };
#pragma omp simd
        for (std::size_t lane = 0; lane < batch_size; ++lane)
          apply(lane);

        // The lanes share unknowns, and so add one after another.
        for (std::size_t lane = 0; lane < batch_size; ++lane)
#pragma GCC unroll 16
          for (std::size_t i = 0; i < n; ++i)
            result[batch.dofs[i][lane]] += currents[i][lane];
      }
  }

  template <std::size_t n>
  template <typename Number>
  void
  TermList<n>::vmult_add(Number *const                 result,
                         const Number *const           u,
                         [[maybe_unused]] const Digits digits) const
  {
    if constexpr (std::is_same_v<Number, double>)
      if (digits == Digits::all)
        {
          AssertDimension(remainders.size(), batches.size());
          return with_widest_registers([&](auto /*width*/) {
            apply_shared<Digits::all>(result, u);
            apply_batches<Digits::all>(result, u);
          });
        }
    with_widest_registers([&](auto /*width*/) {
      apply_shared<Digits::rounded>(result, u);
      apply_batches<Digits::rounded>(result, u);
    });
  }

  template class TermList<8>;
  template class TermList<16>;
  template void
  TermList<8>::vmult_add(float *, const float *, Digits) const;
  template void
  TermList<8>::vmult_add(double *, const double *, Digits) const;
  template void
  TermList<16>::vmult_add(float *, const float *, Digits) const;
  template void
  TermList<16>::vmult_add(double *, const double *, Digits) const;
} // namespace Kerf
