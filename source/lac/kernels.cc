#include <kerf/lac/kernels.h>
#include <kerf/lac/vectorized_kernels.h>

namespace Kerf
{
  namespace Kernels
  {
    namespace
    {
      template <typename Kernel>
      void
      dispatch(const Kernel &kernel)
      {
        with_widest_registers(
          [&](const auto width) { kernel(Vectorized<width>()); });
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
    multiply_runs(const StencilMatrix             &A,
                  const std::vector<unsigned int> &runs,
                  const double *const              x,
                  double *const                    y)
    {
      dispatch(
        [&](const auto kernels) { kernels.multiply_runs(A, runs, x, y); });
    }

    void
    multiply_slices(const SlicedRows   &A,
                    const unsigned int  first_slice,
                    const unsigned int  end_slice,
                    const bool          forward,
                    const double *const x,
                    const unsigned int  n_owned,
                    const double *const x_ghosts,
                    double *const       products)
    {
      dispatch([&](const auto kernels) {
        if (x_ghosts == nullptr)
          kernels.multiply_slices(
            A,
            first_slice,
            end_slice,
            forward,
            [x](const unsigned int j) { return x[j]; },
            products);
        else
          kernels.multiply_slices(
            A,
            first_slice,
            end_slice,
            forward,
            [=](const unsigned int j) {
              return j < n_owned ? x[j] : x_ghosts[j - n_owned];
            },
            products);
      });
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
