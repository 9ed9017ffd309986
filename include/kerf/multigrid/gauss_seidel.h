#ifndef kerf_multigrid_gauss_seidel_h
#define kerf_multigrid_gauss_seidel_h

#include <kerf/lac/preconditioner.h>
#include <kerf/multigrid/relaxation.h>

namespace Kerf
{
  /** Point Gauss-Seidel in the order of the unknowns. */
  class GaussSeidel : public Relaxation, public Preconditioner
  {
  public:
    /** Collective. */
    explicit GaussSeidel(const StencilMatrix &matrix);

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
