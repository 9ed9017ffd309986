#ifndef kerf_multigrid_gauss_seidel_h
#define kerf_multigrid_gauss_seidel_h

#include <kerf/lac/preconditioner.h>

namespace Kerf
{
  /** An iteration for A x = b whose backward sweep is the adjoint of its
   * forward sweep. */
  class Relaxation
  {
  public:
    virtual ~Relaxation() = default;

    virtual void
    sweep(VectorType &x, const VectorType &rhs, bool forward) const = 0;
  };

  /**
   * Rows that couple to another rank take turns with it. The sweep is thus a
   * true Gauss-Seidel sweep on any number of ranks, and converges for every
   * positive definite matrix.
   */
  class GaussSeidel : public Relaxation, public Preconditioner
  {
  public:
    /** Collective. */
    explicit GaussSeidel(const StencilMatrix &matrix);

    void
    sweep(VectorType &x, const VectorType &rhs, bool forward) const override;

    /** A forward and a backward sweep from zero. */
    void
    vmult(VectorType &dst, const VectorType &src) const override;

    /** The bytes that all sweeps so far had to move on this rank, divided by
     * their time. */
    double
    bytes_per_second() const;

  private:
    const StencilMatrix &matrix;

    /** The runs to relax between two exchanges of ghost values. */
    std::vector<std::vector<unsigned int>> phases;
    mutable std::vector<double>            ghost_values;
    mutable double                         n_sweeps = 0, seconds = 0;
  };
} // namespace Kerf

#endif
