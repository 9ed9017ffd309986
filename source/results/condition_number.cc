#include <kerf/results/condition_number.h>
#include <kerf/solvers/krylov/iterative_solver.h>

#include <deal.II/lac/parpack_solver.h>

#include <random>

namespace Kerf
{
  namespace
  {
    struct Operator
    {
      void
      vmult(VectorType &dst, const VectorType &src) const
      {
        apply(dst, src);
      }

      std::function<void(VectorType &, const VectorType &)> apply;
    };

    /**
     * The largest eigenvalue of @p op. Both @p start and all that @p op returns
     * are zero in the constrained entries.
     */
    double
    largest_eigenvalue(const Operator       &op,
                       const IndexPartition &partition,
                       VectorType            start,
                       const double          n_free)
    {
      // ARPACK's tolerance turns absolute for small eigenvalues, so the
      // operator is scaled to size one.
      constexpr unsigned int n_lanczos_vectors = 12;
      const bool             is_tiny =
        n_free <= 2 * n_lanczos_vectors ||
        std::adjacent_find(partition.starts.begin(), partition.starts.end()) !=
          partition.starts.end();
      VectorType image = start;
      double     scale = 0;
      // ARPACK also needs more unknowns than vectors, and some on every rank.
      // Smaller problems take the power method.
      constexpr unsigned int n_power_steps = 2000;
      for (unsigned int step = 0; step < (is_tiny ? n_power_steps : 2); ++step)
        {
          start /= start.l2_norm();
          op.vmult(image, start);
          scale = image * start;
          start.swap(image);
        }
      if (is_tiny)
        return scale;

      const Operator scaled{[&](VectorType &dst, const VectorType &src) {
        op.vmult(dst, src);
        dst /= scale;
      }};
      const Operator identity{
        [](VectorType &dst, const VectorType &src) { dst = src; }};
      using Solver = PArpackSolver<VectorType>;

      // A residual this small gives the eigenvalue at least three digits.
      constexpr double ritz_tolerance = 3e-4;
      SolverControl    control(1000, ritz_tolerance, false, false);
      Solver           solver(control,
                    partition.communicator,
                    Solver::AdditionalData(n_lanczos_vectors,
                                           Solver::algebraically_largest,
                                           /*symmetric*/ true,
                                           /*mode*/ 1));
      solver.reinit(start);
      solver.set_initial_vector(start);
      std::vector<std::complex<double>> eigenvalues(1);
      std::vector<VectorType>           eigenvectors(1, start);
      try
        {
          solver.solve(
            scaled, identity, identity, eigenvalues, eigenvectors, 1);
        }
      catch (const ExceptionBase &)
        {
          throw solver_error("ARPACK did not converge to an extreme "
                             "eigenvalue, so there is no condition number.");
        }
      return scale * eigenvalues[0].real();
    }
  } // namespace

  double
  condition_number(const StencilMatrix     &matrix,
                   const std::vector<char> &is_constrained,
                   const Preconditioner    &preconditioner)
  {
    const IndexPartition &partition = matrix.range;
    VectorType            mask = partition.make_vector(), start = mask;
    std::minstd_rand      random(partition.first + 1);
    for (unsigned int i = 0; i < partition.n_owned; ++i)
      if (is_constrained[i] == 0)
        {
          mask.local_element(i) = 1;
          start.local_element(i) =
            std::uniform_real_distribution<double>(-1, 2)(random);
        }
    const double n_free = mask.l1_norm();
    if (n_free == 0)
      return 1;

    const Operator forward{[&](VectorType &dst, const VectorType &src) {
      matrix.vmult(dst, src);
      dst.scale(mask);
    }};
    const Operator inverse{[&](VectorType &dst, const VectorType &src) {
      SolverParameters parameters;
      parameters.tolerance = 1e-6;
      const SolverReport report =
        solve(matrix, preconditioner, parameters, dst, src);
      // The true residual of a sliver's mode is all round-off, and the
      // eigenvalue does not depend on it.
      if (report.failure && !report.met_stopping_rule)
        throw report.failure->reworded("While computing the condition number: ",
                                       "");
      dst.scale(mask);
    }};
    return largest_eigenvalue(forward, partition, start, n_free) *
           largest_eigenvalue(inverse, partition, start, n_free);
  }
} // namespace Kerf
