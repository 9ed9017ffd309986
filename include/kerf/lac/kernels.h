#ifndef kerf_lac_kernels_h
#define kerf_lac_kernels_h

#include <kerf/lac/sliced_rows.h>
#include <kerf/lac/stencil_matrix.h>

namespace Kerf
{
  /**
   * The loops in which the solver spends its time. On x86-64 each is compiled
   * for several instruction sets, and picked when the program starts.
   */
  namespace Kernels
  {
    /** y = A x, or with @p add, y += A x. */
    void
    multiply(const StencilMatrix &A,
             const double        *x,
             const double        *x_ghosts,
             double              *y,
             bool                 add);

    /** y = A x in the listed runs of a square matrix, which have no ghost
     * columns. */
    void
    multiply_runs(const StencilMatrix             &A,
                  const std::vector<unsigned int> &runs,
                  const double                    *x,
                  double                          *y);

    /** The products with all lanes of a range of slices, each at its lane's
     * place in @p products. @p forward is the direction in which memory is
     * read. Columns from @p n_owned on refer to @p x_ghosts, which is null if
     * there are none. */
    void
    multiply_slices(const SlicedRows &A,
                    unsigned int      first_slice,
                    unsigned int      end_slice,
                    bool              forward,
                    const double     *x,
                    unsigned int      n_owned,
                    const double     *x_ghosts,
                    double           *products);

    /** y += transpose(A) x */
    void
    multiply_transposed(const StencilMatrix &A,
                        const double        *x,
                        double              *y,
                        double              *y_ghosts);

    /** One Gauss-Seidel sweep for A x = b over the listed runs, in order or in
     * reverse. */
    void
    gauss_seidel(const StencilMatrix             &A,
                 const std::vector<unsigned int> &runs,
                 bool                             forward,
                 const double                    *b,
                 double                          *x,
                 const double                    *x_ghosts);

    /** Row @p row of A x. */
    double
    row_product(const StencilMatrix &A,
                unsigned int         row,
                const double        *x,
                const double        *x_ghosts);
  } // namespace Kernels
} // namespace Kerf

#endif
