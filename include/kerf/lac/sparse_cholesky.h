#ifndef kerf_lac_sparse_cholesky_h
#define kerf_lac_sparse_cholesky_h

#include <kerf/lac/preconditioner.h>

#include <memory>

namespace Kerf
{
  /** The exact inverse, by CHOLMOD on the first rank. It refuses an indefinite
   * matrix. */
  class SparseCholesky : public Preconditioner
  {
  public:
    /**
     * The diagonal is raised by the factor <tt>1 + shift</tt>, and further if
     * round-off makes a nearly singular matrix fail. Collective.
     */
    explicit SparseCholesky(
      const StencilMatrix &matrix,
      double               shift     = 0,
      double               max_flops = std::numeric_limits<double>::infinity());

    /**
     * False on the first rank if the factorization would have taken more than
     * the constructor's @c max_flops, and was left undone.
     */
    bool
    is_affordable() const;

    ~SparseCholesky() override;

    void
    vmult(VectorType &dst, const VectorType &src) const override;

  private:
    struct Factorization;

    IndexPartition                 partition;
    std::vector<int>               counts, offsets;
    std::unique_ptr<Factorization> factorization;
  };
} // namespace Kerf

#endif
