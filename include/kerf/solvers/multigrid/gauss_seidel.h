#ifndef kerf_solvers_multigrid_gauss_seidel_h
#define kerf_solvers_multigrid_gauss_seidel_h

#include <kerf/lac/preconditioner.h>
#include <kerf/solvers/multigrid/relaxation.h>

namespace Kerf
{
  /**
   * Point Gauss-Seidel in the order of the unknowns, the paper's smoother:
   *
   *     x_i += (b_i - sum_j a_ij x_j) / a_ii
   */
  class GaussSeidel : public Relaxation, public Preconditioner
  {
  public:
    /**
     * Single rows that @p skip marks are left to another relaxation, unless
     * they couple to another rank. An empty @p skip marks none. Collective.
     */
    explicit GaussSeidel(const StencilMatrix     &matrix,
                         const std::vector<char> &skip = {});

    /** A forward and a backward sweep from zero. */
    void
    vmult(VectorType &dst, const VectorType &src) const override;

  private:
    void
    relax(unsigned int  phase,
          Sweep         kind,
          const double *b,
          double       *x) const override;

    /** The runs of each phase. */
    std::vector<std::vector<unsigned int>> phases;
  };
} // namespace Kerf

#endif
