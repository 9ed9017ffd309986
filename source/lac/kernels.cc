#include <kerf/lac/kernels.h>
#include <kerf/lac/vectorized_kernels.h>

namespace Kerf
{
  namespace Kernels
  {
    namespace
    {


// Flattening inlines the kernel, and so compiles it for the wrapper's
// instruction set.
#ifdef __x86_64__
      template <typename Kernel>
      [[gnu::target("avx512f,fma"), gnu::flatten]] void
      run_with_avx512(const Kernel &kernel)
      {
        kernel(Vectorized<8>());
      }

      template <typename Kernel>
      [[gnu::target("avx2,fma"), gnu::flatten]] void
      run_with_avx2(const Kernel &kernel)
      {
        kernel(Vectorized<4>());
      }
#endif

      template <typename Kernel>
      void
      dispatch(const Kernel &kernel)
      {
#ifdef __x86_64__
        if (__builtin_cpu_supports("avx512f"))
          return run_with_avx512(kernel);
        if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
          return run_with_avx2(kernel);
#endif
        kernel(Vectorized<2>());
      }
    } // namespace

    void
    multiply(const StencilMatrix &A,
             const double *const  x,
             const double *const  x_ghosts,
             double *const        y,
             const bool           add)
    {
      dispatch(
        [&](const auto kernels) { kernels.multiply(A, x, x_ghosts, y, add); });
    }

    void
    multiply_transposed(const StencilMatrix &A,
                        const double *const  x,
                        double *const        y,
                        double *const        y_ghosts)
    {
      dispatch([&](const auto kernels) {
        kernels.multiply_transposed(A, x, y, y_ghosts);
      });
    }

    void
    gauss_seidel(const StencilMatrix             &A,
                 const std::vector<unsigned int> &runs,
                 const bool                       forward,
                 const double *const              b,
                 double *const                    x,
                 const double *const              x_ghosts)
    {
      dispatch([&](const auto kernels) {
        kernels.gauss_seidel(A, runs, forward, b, x, x_ghosts);
      });
    }

    double
    row_product(const StencilMatrix &A,
                const unsigned int   row,
                const double *const  x,
                const double *const  x_ghosts)
    {
      const StencilMatrix::Run &run = A.runs[A.run_of_row[row]];
      return single_product(A, run, x + (row - run.first_row), x_ghosts);
    }
  } // namespace Kernels
} // namespace Kerf
