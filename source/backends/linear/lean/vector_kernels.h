#ifndef kerf_backends_linear_lean_vector_kernels_h
#define kerf_backends_linear_lean_vector_kernels_h

#include <kerf/lac/instruction_sets.h>

#include "solvers/aggregation/brick.h"
#include "solvers/aggregation/layer_chunks.h"

namespace Kerf
{
  /** Call <tt>kernel(i)</tt> for i below @p n, on all threads and in the
   * widest registers. */
  template <typename Kernel>
  void
  for_each_entry(const std::size_t n, const Kernel &kernel)
  {
    LayerChunks::of_indices(n).run(
      [&](const std::size_t begin, const std::size_t end) {
        with_widest_registers([&](auto /*width*/) {
          const Kernel local = kernel;
#pragma omp simd
          for (std::size_t i = begin; i < end; ++i)
            local(i);
        });
      });
  }

  /** The scalar products of @p n pairs of vectors. Collective. */
  template <typename Number, std::size_t n>
  LayerChunks::Sums
  scalar_products(
    const std::array<std::array<const std::vector<Number> *, 2>, n> &pairs,
    const MPI_Comm communicator)
  {
    return LayerChunks::of_indices(pairs[0][0]->size())
      .sum(communicator, [&](const std::size_t begin, const std::size_t end) {
        LayerChunks::Sums sums{};
        with_widest_registers([&](auto /*width*/) {
          for (std::size_t k = 0; k < n; ++k)
            {
              const Number *const a = pairs[k][0]->data(), *const b =
                                                             pairs[k][1]
                                                               ->data();
              double sum = 0;
#pragma omp simd reduction(+ : sum)
              for (std::size_t i = begin; i < end; ++i)
                sum += double(a[i]) * b[i];
              sums[k] = sum;
            }
        });
        return sums;
      });
  }
} // namespace Kerf

#endif
