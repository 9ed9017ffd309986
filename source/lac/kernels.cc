#include <kerf/lac/kernels.h>

#include <algorithm>
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#  define KERF_DISPATCHED                                                      \
    __attribute__((target_clones("avx512f", "fma", "default"), flatten))
#else
#  define KERF_DISPATCHED
#endif

namespace Kerf
{
  namespace Kernels
  {
    namespace
    {
      using Run = StencilMatrix::Run;

      /** Long runs are handled in stretches that fit the first-level cache. */
      constexpr unsigned int stretch = 512;

      /** The product with one row of a run. Four partial sums hide the latency
       * of the additions. */
      double
      single_product(const StencilMatrix &A,
                     const Run           &run,
                     const double *const  x,
                     const double *const  x_ghosts)
      {
        const unsigned int *const columns = A.columns.data() + run.begin;
        const double *const       values  = A.values.data() + run.begin;
        const double center = run.is_balanced ? x[run.first_row] : 0;

        double      a = 0, b = 0, c = 0, d = 0;
        std::size_t k = 0;
        for (; k + 4 <= run.n_owned_entries; k += 4)
          {
            a += values[k] * (x[columns[k]] - center);
            b += values[k + 1] * (x[columns[k + 1]] - center);
            c += values[k + 2] * (x[columns[k + 2]] - center);
            d += values[k + 3] * (x[columns[k + 3]] - center);
          }
        for (; k < run.n_owned_entries; ++k)
          a += values[k] * (x[columns[k]] - center);
        for (; k < run.n_entries; ++k)
          b += values[k] * (x_ghosts[columns[k] - A.domain.n_owned] - center);
        return (a + b) + (c + d);
      }

      /** The products with @p n rows of a run, at least @p width, whose sums
       * stay in registers. */
      template <unsigned int width>
      void
      block_products(const StencilMatrix &A,
                     const Run           &run,
                     const double *const  x,
                     const unsigned int   n,
                     double *const        result)
      {
        const unsigned int *const columns = A.columns.data() + run.begin;
        const double *const       values  = A.values.data() + run.begin;
        for (unsigned int next = 0; next < n; next += width)
          {
            // The last block overlaps the one before it.
            const unsigned int first         = std::min(next, n - width);
            double             center[width] = {}, sums[width] = {};
            if (run.is_balanced)
              std::copy_n(x + run.first_row + first, width, center);
            for (unsigned int k = 0; k < run.n_entries; ++k)
              {
                const double *const source = x + columns[k] + first;
#pragma omp simd
                for (unsigned int i = 0; i < width; ++i)
                  sums[i] += values[k] * (source[i] - center[i]);
              }
            std::copy_n(sums, width, result + first);
          }
      }

      /** The products with @p n rows of a run. Offsetting @p x selects the
       * first of them. */
      void
      run_products(const StencilMatrix &A,
                   const Run           &run,
                   const double *const  x,
                   const unsigned int   n,
                   double *const        result)
      {
        if (n >= 32)
          block_products<32>(A, run, x, n, result);
        else if (n >= 8)
          block_products<8>(A, run, x, n, result);
        else
          for (unsigned int i = 0; i < n; ++i)
            result[i] = single_product(A, run, x + i, nullptr);
      }

      /**
       * Within a run, a row depends on no earlier row but the previous one. So
       * all residuals are computed at once, and a short recurrence adds that
       * coupling.
       */
      template <bool forward>
      void
      relax_run(const StencilMatrix &A,
                const Run           &run,
                const double *const  b,
                double *const        x)
      {
        const double inverse  = 1 / run.diagonal;
        double       coupling = 0;
        for (std::size_t k = run.begin; k < run.begin + run.n_entries; ++k)
          if (A.columns[k] == (forward ? run.first_row - 1 : run.first_row + 1))
            coupling = -A.values[k] * inverse;

        double update[stretch];
        for (unsigned int done = 0; done < run.length; done += stretch)
          {
            const unsigned int n      = std::min(stretch, run.length - done);
            const unsigned int offset = forward ? done : run.length - done - n;
            run_products(A, run, x + offset, n, update);
            const double *const rhs = b + run.first_row + offset;
            for (unsigned int i = 0; i < n; ++i)
              update[i] = (rhs[i] - update[i]) * inverse;

            // Taking two rows per step halves the chain of dependent
            // operations.
            constexpr std::ptrdiff_t step     = forward ? 1 : -1;
            std::ptrdiff_t           i        = forward ? 0 : n - 1;
            double *const            target   = x + run.first_row + offset;
            double                   previous = 0;
            for (unsigned int pair = 0; pair < n / 2; ++pair, i += 2 * step)
              {
                target[i] += update[i] + coupling * previous;
                previous = (update[i + step] + coupling * update[i]) +
                           (coupling * coupling) * previous;
                target[i + step] += previous;
              }
            if (n % 2 == 1)
              target[i] += update[i] + coupling * previous;
          }
      }
    } // namespace

    KERF_DISPATCHED void
    multiply(const StencilMatrix &A,
             const double *const  x,
             const double *const  x_ghosts,
             double *const        y,
             const bool           add)
    {
      double products[stretch];
      for (const Run &run : A.runs)
        if (run.length == 1)
          y[run.first_row] =
            single_product(A, run, x, x_ghosts) + (add ? y[run.first_row] : 0);
        else if (!add && A.row_step == 1)
          run_products(A, run, x, run.length, y + run.first_row);
        else
          for (unsigned int offset = 0; offset < run.length; offset += stretch)
            {
              const unsigned int n = std::min(stretch, run.length - offset);
              run_products(A, run, x + offset, n, products);
              double *target =
                y + run.first_row + std::size_t(offset) * A.row_step;
              for (unsigned int i = 0; i < n; ++i, target += A.row_step)
                *target = products[i] + (add ? *target : 0);
            }
    }

    KERF_DISPATCHED void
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
            for (std::size_t k = run.begin; k < run.begin + run.n_owned_entries;
                 ++k)
              y[A.columns[k]] += A.values[k] * value;
            for (std::size_t k = run.begin + run.n_owned_entries;
                 k < run.begin + run.n_entries;
                 ++k)
              y_ghosts[A.columns[k] - A.domain.n_owned] += A.values[k] * value;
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
                {
                  double *const target = y + A.columns[k] + offset;
                  const double  weight = A.values[k];
                  for (std::size_t i = 0; i < n; ++i)
                    target[i] += weight * source[i];
                }
            }
    }

    KERF_DISPATCHED void
    gauss_seidel(const StencilMatrix             &A,
                 const std::vector<unsigned int> &runs,
                 const bool                       forward,
                 const double *const              b,
                 double *const                    x,
                 const double *const              x_ghosts)
    {
      for (std::size_t r = 0; r < runs.size(); ++r)
        {
          const Run &run = A.runs[runs[forward ? r : runs.size() - 1 - r]];
          if (run.length == 1)
            x[run.first_row] +=
              (b[run.first_row] - single_product(A, run, x, x_ghosts)) *
              (1 / run.diagonal);
          else if (forward)
            relax_run<true>(A, run, b, x);
          else
            relax_run<false>(A, run, b, x);
        }
    }

    double
    row_product(const StencilMatrix &A,
                const unsigned int   row,
                const double *const  x,
                const double *const  x_ghosts)
    {
      const Run &run = A.runs[A.run_of_row[row]];
      return single_product(A, run, x + (row - run.first_row), x_ghosts);
    }
  } // namespace Kernels
} // namespace Kerf
