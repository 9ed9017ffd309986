#include <kerf/backends/linear/bulk_stencils.h>
#include <kerf/lac/galerkin_product.h>
#include <kerf/lac/vectorized_kernels.h>
#include <kerf/solvers/graded/graded_coarsening.h>
#include <kerf/solvers/graded/graded_multigrid.h>
#include <kerf/solvers/peers/trilinos_matrix.h>

#include "lac/small_matrices.h"
#include "support.h"

// Suite LinearAlgebra: small

namespace Kerf
{
  namespace
  {
    Input
    inclusion(const unsigned int dim)
    {
      return {setting("Dimension = ", dim),
              dim == 2 ? "Mesh/Subdivisions = 301, 41" :
                         "Mesh/Subdivisions = 45, 13, 10",
              dim == 2 ? "Mesh/Upper corner = 7, 1" :
                         "Mesh/Upper corner = 3.5, 1, 0.8",
              "Materials = a, b",
              setting("Material a/Level set = (x-0.5)^2 + (y-0.5)^2",
                      dim == 3 ? " + (z-0.4)^2" : "",
                      " - 0.1"),
              "Material a/Coefficient = 30",
              "All materials/Source = 1",
              "All materials/Boundary value = x*y",
              "Boundary top/Flux = 1",
              both_shapes};
    }

    void
    expect_equal(VectorType a, const VectorType &b)
    {
      a -= b;
      EXPECT_LT(a.linfty_norm(), 1e-12 * b.linfty_norm());
    }

    template <int dim>
    void
    compare_with_trilinos(const Parameters &parameters)
    {
      const Stages<dim>    stages(parameters);
      const StencilMatrix &A     = stages.system.matrix;
      BulkLattice lattice        = *make_bulk_lattice(stages.space, parameters);
      const StencilMatrix P      = coarsen_graded(A, lattice),
                          coarse = galerkin_product(A, P);
      EXPECT_LT(Utilities::MPI::sum(coarse.values.size(), MPI_COMM_WORLD),
                coarse.n_nonzero_elements());

      TrilinosWrappers::SparseMatrix a, p, ap, product;
      copy_to_trilinos(A, a);
      copy_to_trilinos(P, p);
      a.mmult(ap, p);
      p.Tmmult(product, ap);

      const VectorType x = random_vector(A.range, 1),
                       y = random_vector(P.domain, 2);
      VectorType ours = x, theirs = x, coarse_ours = y, coarse_theirs = y;
      A.vmult(ours, x);
      a.vmult(theirs, x);
      expect_equal(ours, theirs);
      P.vmult(ours, y);
      p.vmult(theirs, y);
      expect_equal(ours, theirs);
      coarse.vmult(coarse_ours, y);
      product.vmult(coarse_theirs, y);
      expect_equal(coarse_ours, coarse_theirs);
      coarse_ours = 0;
      P.Tvmult_add(coarse_ours, x);
      p.Tvmult(coarse_theirs, x);
      expect_equal(coarse_ours, coarse_theirs);
    }

    template <int width>
    void
    compare_with_textbook_sweep(const StencilMatrix &A, const bool forward)
    {
      const VectorType b    = random_vector(A.range, 1);
      VectorType       ours = random_vector(A.range, 2), textbook = ours;
      std::vector<unsigned int> runs(A.runs.size());
      std::iota(runs.begin(), runs.end(), 0U);
      Kernels::Vectorized<width>::gauss_seidel(
        A, runs, forward, b.begin(), ours.begin(), nullptr);

      SparseRow entries;
      for (unsigned int step = 0; step < A.m(); ++step)
        {
          const unsigned int i = forward ? step : A.m() - 1 - step;
          A.copy_row(i, entries);
          double residual = b(i);
          for (const auto &[j, value] : entries)
            residual -= value * textbook(j);
          textbook(i) += residual / A.diagonal(i);
        }
      expect_equal(ours, textbook);
    }

    template <int dim>
    void
    check_cycle_is_symmetric(const Parameters &parameters)
    {
      const Stages<dim>    stages(parameters);
      const StencilMatrix &A = stages.system.matrix;
      const auto           multigrid =
        make_graded_multigrid(A,
                              *make_bulk_lattice(stages.space, parameters),
                              stages.assembled.is_at_interface,
                              dim,
                              parameters.solver.multigrid);
      const VectorType u = random_vector(A.range, 1),
                       v = random_vector(A.range, 2);
      VectorType bu = u, bv = v;
      multigrid->vmult(bu, u);
      multigrid->vmult(bv, v);
      EXPECT_NEAR(bu * v, bv * u, 1e-12 * (bu * u));
    }
  } // namespace

  TEST(LinearAlgebra, ProductsAgreeWithTrilinos)
  {
    for_each_run(inclusion(2), compare_with_trilinos<2>);
    for_each_run(inclusion(3), compare_with_trilinos<3>);
  }

  TEST(LinearAlgebra, GaussSeidelIsLexicographicAtEveryWidth)
  {
    for_each_run(inclusion(2), [](const Parameters &parameters) {
      const Stages<2> stages(parameters, MPI_COMM_SELF);
      for (const bool forward : {true, false})
        {
          compare_with_textbook_sweep<2>(stages.system.matrix, forward);
          compare_with_textbook_sweep<4>(stages.system.matrix, forward);
          compare_with_textbook_sweep<8>(stages.system.matrix, forward);
        }
    });
  }

  TEST(LinearAlgebra, GradedCycleIsSymmetric)
  {
    for_each_run(inclusion(2) + Input{"Multigrid/Cycle = {V | W}"},
                 check_cycle_is_symmetric<2>);
    for_each_run(inclusion(3), check_cycle_is_symmetric<3>);
  }

  TEST(LinearAlgebra, LatticeAgreesWithTriangulation)
  {
    for (const unsigned int dim : {2, 3})
      {
        std::optional<Results> lattice;
        solve_each(inclusion(dim) +
                     Input{"Solver/Tolerance = 1e-13",
                           "Mesh/Storage = {automatic | triangulation}"},
                   [&](const Results &results) {
                     for (const char *const name : {"dofs",
                                                    "cut_cells",
                                                    "volume_a",
                                                    "flux out of left",
                                                    "flux out of bottom",
                                                    "flux from a into b"})
                       EXPECT_NEAR(lattice.value_or(results).at(name),
                                   results.at(name),
                                   1e-9)
                         << name;
                     lattice = lattice ? std::nullopt : std::optional(results);
                   });
      }
  }

  TEST(LinearAlgebra, SmallMatricesHaveTheirProductsAndEigenvalues)
  {
    for (const unsigned int n : {1, 3, 5, 14, 27})
      {
        // The columns of a reflection are orthonormal. The two largest
        // eigenvalues are equal.
        FullMatrix<double> factor(n, n), product(n, n), expected(n, n);
        for (unsigned int i = 0; i < n; ++i)
          for (unsigned int j = 0; j < n; ++j)
            factor(i, j) =
              ((i == j ? 1 : 0) - 2. / n) * 1e-9 * (i < 2 ? 3 : std::sin(i));
        factor.Tmmult(expected, factor);
        multiply_small({&factor(0, 0), {{1, n}}},
                       {&factor(0, 0), factor.n_elements()},
                       true,
                       product);
        expected.add(-1, product);
        EXPECT_LT(expected.frobenius_norm(), 1e-31);
        EXPECT_NEAR(largest_eigenvalue(product), 9e-18, 1e-30);
      }
  }
} // namespace Kerf
