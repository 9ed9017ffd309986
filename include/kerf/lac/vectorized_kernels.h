#ifndef kerf_lac_vectorized_kernels_h
#define kerf_lac_vectorized_kernels_h

#include <kerf/lac/instruction_sets.h>
#include <kerf/lac/sliced_rows.h>
#include <kerf/lac/stencil_matrix.h>

#include <algorithm>
#include <cstring>
#include <utility>

namespace Kerf
{
  namespace Kernels
  {
    /**
     * The product with the first row of a run, as sum_j a_j (x_j - c) + (row
     * sum) c. For a constant x, the sum over j is exactly zero.
     *
     * Four partial sums hide the latency of the additions. The entries of the
     * next rows, in the given direction, are requested on the way: the hardware
     * does not foresee rows that are read upward but visited downward.
     */
    inline double
    product_about(const double              center,
                  const double              row_sum,
                  const StencilMatrix      &A,
                  const StencilMatrix::Run &run,
                  const double *const       x,
                  const double *const       x_ghosts,
                  const bool                forward)
    {
      const unsigned int *const columns = A.columns.data() + run.begin;
      const double *const       values  = A.values.data() + run.begin;
      const std::ptrdiff_t      ahead   = forward ? 512 : -512;

      double      a = 0, b = 0, c = 0, d = 0;
      std::size_t k = 0;
      for (; k + 4 <= run.n_owned_entries; k += 4)
        {
          __builtin_prefetch(values + k + ahead);
          __builtin_prefetch(columns + k + ahead);
          a += values[k] * (x[columns[k]] - center);
          b += values[k + 1] * (x[columns[k + 1]] - center);
          c += values[k + 2] * (x[columns[k + 2]] - center);
          d += values[k + 3] * (x[columns[k + 3]] - center);
        }
      for (; k < run.n_owned_entries; ++k)
        a += values[k] * (x[columns[k]] - center);
      for (; k < run.n_entries; ++k)
        b += values[k] * (x_ghosts[columns[k] - A.domain.n_owned] - center);
      return (a + b) + (c + d) + row_sum * center;
    }

    /**
     * product_about() the entry of x in the column of the largest |a_j|. In
     * effect no a_j changes by more than its own round-off.
     */
    inline double
    product_about_largest(const StencilMatrix      &A,
                          const StencilMatrix::Run &run,
                          const double *const       x,
                          const double *const       x_ghosts,
                          const bool                forward = true)
    {
      if (run.n_entries == 0)
        return 0;
      const std::size_t  r = &run - A.runs.data(), k = A.largest_entries[r];
      const unsigned int j = A.columns[run.begin + k];
      return product_about(k < run.n_owned_entries ?
                             x[j] :
                             x_ghosts[j - A.domain.n_owned],
                           A.row_sums[r],
                           A,
                           run,
                           x,
                           x_ghosts,
                           forward);
    }

    /** The product with the first row of a run, in the form that suits the row.
     */
    inline double
    single_product(const StencilMatrix      &A,
                   const StencilMatrix::Run &run,
                   const double *const       x,
                   const double *const       x_ghosts,
                   const bool                forward = true)
    {
      if (!run.is_balanced && !A.row_sums.empty())
        return product_about_largest(A, run, x, x_ghosts, forward);
      return product_about(run.is_balanced ? x[run.first_row] : 0,
                           0,
                           A,
                           run,
                           x,
                           x_ghosts,
                           forward);
    }

    /** The kernels for SIMD registers of @p width numbers. */
    template <int width>
    class Vectorized
    {
    public:
      static void
      multiply(const StencilMatrix &A,
               const double *const  x,
               const double *const  x_ghosts,
               double *const        y,
               const bool           add)
      {
        double products[stretch];
        for (const Run &run : A.runs)
          if (run.length == 1)
            y[run.first_row] = single_product(A, run, x, x_ghosts) +
                               (add ? y[run.first_row] : 0);
          else if (!add && A.row_step == 1)
            run_products<true>(A, run, x, run.length, y + run.first_row);
          else
            for (unsigned int offset = 0; offset < run.length;
                 offset += stretch)
              {
                const unsigned int n = std::min(stretch, run.length - offset);
                run_products<true>(A, run, x + offset, n, products);
                double *target =
                  y + run.first_row + std::size_t(offset) * A.row_step;
                for (unsigned int i = 0; i < n; ++i, target += A.row_step)
                  *target = products[i] + (add ? *target : 0);
              }
      }

      static void
      multiply_runs(const StencilMatrix             &A,
                    const std::vector<unsigned int> &runs,
                    const double *const              x,
                    double *const                    y)
      {
        for_each_run(A, runs, true, [&](const Run &run) {
          run_products<false>(A, run, x, run.length, y + run.first_row);
        });
      }

      /** <tt>x(j)</tt> is the entry of the vector for column j. */
      template <typename Vector>
      static void
      multiply_slices(const SlicedRows  &A,
                      const unsigned int first_slice,
                      const unsigned int end_slice,
                      const bool         forward,
                      const Vector       x,
                      double            *products)
      {
        constexpr std::size_t n_lanes     = SlicedRows::n_lanes,
                              n_registers = n_lanes / width;
        const std::ptrdiff_t step         = forward ? n_lanes : -n_lanes,
                             ahead        = 64 * step;
        const PackedEntry *const entries  = A.entries.data();
        for (std::size_t done = 0; done < end_slice - first_slice; ++done)
          {
            const std::size_t s =
              forward ? first_slice + done : end_slice - 1 - done;
            const std::size_t begin = forward ? A.offsets[s] :
                                                A.offsets[s + 1] - n_lanes,
                              end   = forward ? A.offsets[s + 1] :
                                                A.offsets[s] - n_lanes;
            Pack sums[n_registers]  = {};
            for (std::size_t k = begin; k != end; k += step)
              {
                __builtin_prefetch(entries + k + ahead);
                for (std::size_t r = 0; r < n_registers; ++r)
                  add_gathered(sums[r],
                               entries + k + r * width,
                               x,
                               std::make_integer_sequence<int, width>());
              }
            for (std::size_t r = 0; r < n_registers; ++r)
              pack(products + s * n_lanes + r * width) = sums[r];
          }
      }

      static void
      multiply_transposed(const StencilMatrix &A,
                          const double *const  x,
                          double *const        y,
                          double *const        y_ghosts)
      {
        double source[stretch];
        for (const Run &run : A.runs)
          if (run.length == 1)
            {
              const double value = x[run.first_row];
              for (std::size_t k = run.begin;
                   k < run.begin + run.n_owned_entries;
                   ++k)
                y[A.columns[k]] += A.values[k] * value;
              for (std::size_t k = run.begin + run.n_owned_entries;
                   k < run.begin + run.n_entries;
                   ++k)
                y_ghosts[A.columns[k] - A.domain.n_owned] +=
                  A.values[k] * value;
            }
          else
            for (std::size_t offset = 0; offset < run.length; offset += stretch)
              {
                const std::size_t n =
                  std::min<std::size_t>(stretch, run.length - offset);
                for (std::size_t i = 0; i < n; ++i)
                  source[i] = x[run.first_row + (offset + i) * A.row_step];
                for (std::size_t k = run.begin; k < run.begin + run.n_entries;
                     ++k)
                  add_scaled(A.values[k], source, n, y + A.columns[k] + offset);
              }
      }

      static void
      gauss_seidel(const StencilMatrix             &A,
                   const std::vector<unsigned int> &runs,
                   const bool                       forward,
                   const double *const              b,
                   double *const                    x,
                   const double *const              x_ghosts)
      {
        for_each_run(A, runs, forward, [&](const Run &run) {
          if (run.length == 1)
            x[run.first_row] += (b[run.first_row] -
                                 single_product(A, run, x, x_ghosts, forward)) *
                                (1 / run.diagonal);
          else if (forward)
            relax_run<true>(A, run, b, x);
          else
            relax_run<false>(A, run, b, x);
        });
      }

    private:
      template <int>
      friend class Vectorized;

      using Run = StencilMatrix::Run;

      using Pack = typename Register<width>::Type;

      /** Long runs are handled in stretches that fit the first-level cache. */
      static constexpr unsigned int stretch = 256;

      /**
       * Call <tt>visit(run)</tt> for the listed @p runs. They may lie far apart
       * in memory, so each is prefetched: first its Run, then its entries.
       */
      template <typename Function>
      static void
      for_each_run(const StencilMatrix             &A,
                   const std::vector<unsigned int> &runs,
                   const bool                       forward,
                   const Function                  &visit)
      {
        const auto at = [&](const std::size_t step) -> const Run & {
          const std::size_t r = std::min(step, runs.size() - 1);
          return A.runs[runs[forward ? r : runs.size() - 1 - r]];
        };
        for (std::size_t step = 0; step < runs.size(); ++step)
          {
            __builtin_prefetch(&at(step + 8));
            if (const Run &next = at(step + 3); next.length > 1)
              for (std::size_t k = next.begin;
                   k < next.begin + next.n_entries + 7;
                   k += 8)
                {
                  __builtin_prefetch(A.values.data() + k);
                  __builtin_prefetch(A.columns.data() + k);
                }
            visit(at(step));
          }
      }

      static const Pack &
      pack(const double *const address)
      {
        return *reinterpret_cast<const Pack *>(address);
      }

      static Pack &
      pack(double *const address)
      {
        return *reinterpret_cast<Pack *>(address);
      }

      /**
       * Add the products of @p entries with @p x to @p sums, one in each lane.
       * Single loads are up to twice as fast as the processor's gather
       * instruction.
       */
      template <typename Vector, int... lanes>
      static void
      add_gathered(Pack                    &sums,
                   const PackedEntry *const entries,
                   const Vector            &x,
                   std::integer_sequence<int, lanes...> /*all*/)
      {
        using Bits = typename Register<width>::Bits;
        const Bits values =
          *reinterpret_cast<const Bits *>(entries) & PackedEntry::value_mask;
        sums +=
          reinterpret_cast<Pack>(values) * Pack{x(entries[lanes].column())...};
      }

      static void
      add_scaled(const double        factor,
                 const double *const source,
                 const std::size_t   n,
                 double *const       target)
      {
        std::size_t i = 0;
        for (; i + width <= n; i += width)
          pack(target + i) += factor * pack(source + i);
        for (; i < n; ++i)
          target[i] += factor * source[i];
      }

      /**
       * The products with @p n rows of a run, where n >= n_registers * width.
       */
      template <std::size_t n_registers, bool use_differences>
      static void
      block_products(const StencilMatrix &A,
                     const Run           &run,
                     const double *const  x,
                     const std::size_t    n,
                     double *const        result)
      {
        const unsigned int *const columns   = A.columns.data() + run.begin;
        const double *const       values    = A.values.data() + run.begin;
        const unsigned int        n_entries = run.n_entries;
        for (std::size_t next = 0; next < n; next += n_registers * width)
          {
            // The last block overlaps the one before it.
            const std::size_t first = std::min(next, n - n_registers * width);
            Pack              center[n_registers], sums[n_registers];
            for (std::size_t r = 0; r < n_registers; ++r)
              {
                sums[r]   = Pack{};
                center[r] = use_differences && run.is_balanced ?
                              pack(x + run.first_row + first + r * width) :
                              Pack{};
              }
            for (unsigned int k = 0; k < n_entries; ++k)
              for (std::size_t r = 0; r < n_registers; ++r)
                sums[r] +=
                  values[k] *
                  (pack(x + columns[k] + first + r * width) - center[r]);
            for (std::size_t r = 0; r < n_registers; ++r)
              pack(result + first + r * width) = sums[r];
          }
      }

      /** The products with @p n rows of a run. Offsetting @p x selects the
       * first of them. A smoother is safe without the differences that
       * Run::is_balanced asks for. */
      template <bool use_differences>
      static void
      run_products(const StencilMatrix &A,
                   const Run           &run,
                   const double *const  x,
                   const unsigned int   n,
                   double *const        result)
      {
        if (n >= 4 * width)
          block_products<4, use_differences>(A, run, x, n, result);
        else if (n >= 2 * width)
          block_products<2, use_differences>(A, run, x, n, result);
        else if (n >= width)
          block_products<1, use_differences>(A, run, x, n, result);
        else if (n >= 2)
          Vectorized<2>::template block_products<1, use_differences>(
            A, run, x, n, result);
        else
          result[0] = single_product(A, run, x, nullptr);
      }

      /** Add @p factor times the value @p distance lanes earlier, to each lane
       * that has one. */
      template <int distance, int... lanes>
      static void
      add_shifted(Pack        &values,
                  const double factor,
                  std::integer_sequence<int, lanes...> /*all*/)
      {
        values +=
          factor * __builtin_shufflevector(values,
                                           Pack{},
                                           (lanes - distance >= 0 &&
                                                lanes - distance < width ?
                                              lanes - distance :
                                              width)...);
      }

      /**
       * A Gauss-Seidel sweep over one run. Within a run, a row depends on no
       * earlier row but the previous one. So all residuals are computed at
       * once, and the recurrence d_i = t_i + c d_(i-1) adds that coupling. It
       * is a prefix sum, and takes log(width) steps per register.
       */
      template <bool forward>
      static void
      relax_run(const StencilMatrix &A,
                const Run           &run,
                const double *const  b,
                double *const        x)
      {
        constexpr int step = forward ? 1 : -1;
        constexpr std::make_integer_sequence<int, width> lanes;
        const double inverse = 1 / run.diagonal;
        double       c       = 0;
        for (std::size_t k = run.begin; k < run.begin + run.n_entries; ++k)
          if (A.columns[k] == run.first_row - step)
            c = -A.values[k] * inverse;
        const auto accumulate = [&](Pack &values) {
          add_shifted<step>(values, c, lanes);
          add_shifted<2 * step>(values, c * c, lanes);
          add_shifted<4 * step>(values, (c * c) * (c * c), lanes);
        };
        Pack powers{};
        powers[forward ? 0 : width - 1] = c;
        accumulate(powers);

        double              products[stretch];
        const double *const leading_x =
          x + A.columns[run.begin + (forward ? run.n_entries - 1 : 0)];
        for (unsigned int done = 0; done < run.length; done += stretch)
          {
            const unsigned int  n      = std::min(stretch, run.length - done);
            const unsigned int  offset = forward ? done : run.length - done - n;
            const double *const rhs    = b + run.first_row + offset;
            double *const       target = x + run.first_row + offset;
            run_products<false>(A, run, x + offset, n, products);

            double       previous = 0;
            unsigned int k        = 0;
            for (; k + width <= n; k += width)
              {
                const unsigned int       i = forward ? k : n - width - k;
                constexpr std::ptrdiff_t ahead =
                  std::ptrdiff_t(2) * step * stretch;
                __builtin_prefetch(rhs + i + ahead);
                __builtin_prefetch(leading_x + offset + i + ahead);
                Pack update = (pack(rhs + i) - pack(products + i)) * inverse;
                accumulate(update);
                update += powers * previous;
                previous = update[forward ? width - 1 : 0];
                pack(target + i) += update;
              }
            for (; k < n; ++k)
              {
                const unsigned int i = forward ? k : n - 1 - k;
                previous = (rhs[i] - products[i]) * inverse + c * previous;
                target[i] += previous;
              }
          }
      }
    };
  } // namespace Kernels
} // namespace Kerf

#endif
