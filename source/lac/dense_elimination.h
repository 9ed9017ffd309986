#ifndef kerf_lac_dense_elimination_h
#define kerf_lac_dense_elimination_h

#include <kerf/lac/preconditioner.h>

#include <deal.II/base/table.h>

namespace Kerf
{
  /**
   * The exact inverse of a small matrix, held by every rank.
   *
   * In Cholesky's method, the last pivot of a good conductor amid a poor one
   * is lost to cancellation. This elimination takes its pivots from the row
   * sums, as that of Grassmann, Taksar and Heyman does, and so holds at any
   * contrast. It refuses an indefinite matrix.
   */
  class DenseElimination : public Preconditioner
  {
  public:
    /**
     * The most rows that the matrix may have. The work grows with up to the
     * third power of their number.
     */
    static constexpr unsigned int max_size = 500;

    /** Collective. */
    explicit DenseElimination(const StencilMatrix &matrix);

    void
    vmult(VectorType &dst, const VectorType &src) const override;

  private:
    void
    eliminate(std::vector<double> row_sums);

    IndexPartition partition;

    /**
     * The upper triangular factor U. The matrix is transpose(U) inverse(diag U)
     * U.
     */
    Table<2, double> upper;

    /** Where the nonzeros of each row of #upper end. */
    std::vector<unsigned int> ends;
  };
} // namespace Kerf

#endif
