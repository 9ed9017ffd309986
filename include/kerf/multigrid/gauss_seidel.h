#ifndef kerf_multigrid_gauss_seidel_h
#define kerf_multigrid_gauss_seidel_h

#include <kerf/lac/preconditioner.h>

namespace Kerf
{
  /**
   * Gauss-Seidel sweeps over all rows of a matrix, or over some. Rows that
   * couple to another rank take turns with it. The sweep is thus a true
   * Gauss-Seidel sweep on any number of ranks, and converges for every positive
   * definite matrix.
   */
  class GaussSeidel : public Preconditioner
  {
  public:
    /** If @p selected is given, only the runs whose first row it marks are
     * relaxed. Collective. */
    explicit GaussSeidel(const StencilMatrix     &matrix,
                         const std::vector<char> *selected = nullptr);

    void
    sweep(VectorType &x, const VectorType &rhs, bool forward) const;

    /** A forward and a backward sweep. */
    void
    step(VectorType &x, const VectorType &rhs) const;

    /** One step from zero. */
    void
    vmult(VectorType &dst, const VectorType &src) const override;

  private:
    const StencilMatrix &matrix;

    /** The runs to relax between two exchanges of ghost values. */
    std::vector<std::vector<unsigned int>> phases;
    mutable std::vector<double>            ghost_values;
  };
} // namespace Kerf

#endif
