#ifndef kerf_solvers_multigrid_relaxation_h
#define kerf_solvers_multigrid_relaxation_h

#include <kerf/lac/rank_coloring.h>

namespace Kerf
{
  /** The backward sweep is the adjoint of the forward sweep. */
  enum class Sweep
  {
    /** A forward sweep for a solution that is known to be zero. */
    first,
    forward,
    backward
  };

  /**
   * An iteration for A x = b. Rows that couple to another rank take turns with
   * it, in the phases of a RankColoring. A sweep is thus a true Gauss-Seidel
   * sweep on any number of ranks, and converges for every positive definite
   * matrix.
   */
  class Relaxation
  {
  public:
    /** Collective. */
    explicit Relaxation(const StencilMatrix &matrix)
      : matrix(matrix)
      , ranks(matrix)
    {
    }

    virtual ~Relaxation() = default;

    /** One sweep over all phases, which updates @p x. Collective. */
    virtual void
    sweep(VectorType &x, const VectorType &rhs, const Sweep kind) const
    {
      AssertDimension(x.locally_owned_size(), matrix.range.n_owned);
      AssertDimension(rhs.locally_owned_size(), matrix.range.n_owned);
      Assert(kind != Sweep::first ||
               std::all_of(x.begin(),
                           x.end(),
                           [](const double v) { return v == 0; }),
             ExcMessage("The first sweep starts from zero."));
      for (unsigned int p = 0; p < ranks.n_colors; ++p)
        {
          matrix.ghosts.import(x.begin(), ghost_values);
          relax(kind == Sweep::backward ? ranks.n_colors - 1 - p : p,
                kind,
                rhs.begin(),
                x.begin());
        }
    }

    /** Multiply the result of the last backward sweep by the matrix, as the
     * sweeps see it. Collective. */
    virtual void
    multiply_relaxed(VectorType &dst, const VectorType &x) const
    {
      matrix.vmult(dst, x);
    }

    /** Whether the rows of the matrix are needed after the set-up. */
    virtual bool
    reads_rows() const
    {
      return true;
    }

    /** The bytes that a sweep has to move on this rank. It reads the matrix and
     * the right-hand side, and reads and writes the solution. */
    std::size_t
    bytes_per_sweep() const
    {
      return matrix_bytes_per_sweep() +
             3 * sizeof(double) * matrix.range.n_owned;
    }

    /** How the rows are dealt to the ranks. */
    const IndexPartition &
    partition() const
    {
      return matrix.range;
    }

  protected:
    /** Relax the rows of one phase. #ghost_values is up to date. */
    virtual void
    relax(unsigned int phase, Sweep kind, const double *b, double *x) const = 0;

    virtual std::size_t
    matrix_bytes_per_sweep() const
    {
      return matrix.streamed_bytes();
    }

    const StencilMatrix        &matrix;
    const RankColoring          ranks;
    mutable std::vector<double> ghost_values;
  };
} // namespace Kerf

#endif
