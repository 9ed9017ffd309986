#include <kerf/backends/linear/bulk_stencils.h>
#include <kerf/lac/vectorized_kernels.h>
#include <kerf/solvers/graded/graded_coarsening.h>
#include <kerf/solvers/multigrid/colored_gauss_seidel.h>

#include "support.h"

// Suite Smoother: small

namespace Kerf
{
  namespace
  {
    /** Corners of cells are cut off at 1e-7 of their width, which gives rows
     * whose diagonal is far below their other entries. */
    Input
    corner_slivers()
    {
      return {"Dimension = 3",
              "Mesh/Subdivisions = 24, 8, 8",
              "Mesh/Upper corner = 3, 1, 1",
              "Materials = a, b",
              "Material a/Level set = x + y + z - 1.5 - {1e-7 | 0.4} / 8",
              "Material a/Coefficient = {1e-6 | 1e6}",
              "Discretization/Method = {eigenvalue | ghost penalty}",
              both_shapes};
    }

    /** Call <tt>visit(i, row, x)</tt> for each owned row, where x holds all
     * local columns. */
    template <typename Function>
    void
    for_each_row(const StencilMatrix &A,
                 const VectorType    &vector,
                 const Function      &visit)
    {
      std::vector<double> x(vector.begin(), vector.end()), ghosts;
      A.ghosts.import(vector.begin(), ghosts);
      x.insert(x.end(), ghosts.begin(), ghosts.end());
      for (unsigned int i = 0; i < A.range.n_owned; ++i)
        visit(i, A.row(i), x);
    }

    /** Each entry that moves to the diagonal is below 0.004 times that
     * diagonal, and acts on a difference of x. */
    void
    check_thinned_product(const Parameters &parameters)
    {
      const Stages<3>          stages(parameters);
      const StencilMatrix     &A = stages.system.matrix;
      const ColoredGaussSeidel relaxation(A, stages.assembled.is_at_interface);
      VectorType x = random_vector(A.range, 1), b = x, thinned = x, exact = x;
      A.vmult(b, random_vector(A.range, 2));
      relaxation.sweep(x, b, Sweep::forward);
      relaxation.sweep(x, b, Sweep::backward);
      relaxation.multiply_relaxed(thinned, x);
      A.vmult(exact, x);

      unsigned int n_wrong = 0;
      for_each_row(
        A, x, [&](const unsigned int i, const auto &row, const auto &u) {
          double bound = 0;
          for (unsigned int k = 0; k < row.size; ++k)
            bound += 0.004 * A.diagonal(i) * std::abs(u[row.column(k)] - u[i]) +
                     1e-14 * std::abs(row.values[k]) *
                       (std::abs(u[row.column(k)]) + std::abs(u[i]));
          n_wrong += std::abs(thinned.local_element(i) -
                              exact.local_element(i)) <= bound ?
                       0 :
                       1;
        });
      EXPECT_EQ(n_wrong, 0U);
    }

    template <int width>
    void
    check_slices(const bool forward)
    {
      // Row i has the entries j + 1 in the columns j < i, and x is 1, 2, 3, ...
      constexpr unsigned int n_rows = 13, n_lanes = SlicedRows::n_lanes;
      PackedRows             rows;
      for (unsigned int i = 0; i < n_rows; ++i)
        {
          for (unsigned int j = 0; j < i; ++j)
            rows.entries.emplace_back(j, j + 1);
          rows.offsets.push_back(rows.entries.size());
        }
      SlicedRows                slices;
      std::vector<unsigned int> row_in_lane = slices.append(rows);
      ASSERT_EQ(std::set(row_in_lane.begin(), row_in_lane.end()).size(),
                n_rows);
      row_in_lane.resize(std::size_t(2) * n_lanes, 0);

      std::vector<double> products(std::size_t(2) * n_lanes, -1);
      Kernels::Vectorized<width>::multiply_slices(
        slices,
        0,
        2,
        forward,
        [](const unsigned int j) { return j + 1.; },
        products.data());
      for (unsigned int lane = 0; lane < products.size(); ++lane)
        {
          const double i = row_in_lane[lane];
          EXPECT_EQ(products[lane], i * (i + 1) * (2 * i + 1) / 6);
        }
    }

    /** The x coordinate of each unknown of a lattice. */
    VectorType
    x_coordinates(const BulkLattice &lattice, const IndexPartition &partition)
    {
      VectorType x = partition.make_vector();
      for (std::size_t node = 0; node < lattice.unknowns.size(); ++node)
        x(lattice.unknowns[node]) =
          lattice.coordinates[0][node % lattice.size[0]];
      return x;
    }
  } // namespace

  TEST(Smoother, SlicesGiveSumsOfSquaresAtEveryWidth)
  {
    for (const bool forward : {true, false})
      {
        check_slices<2>(forward);
        check_slices<4>(forward);
        check_slices<8>(forward);
      }
  }

  TEST(Smoother, PackedEntriesKeepSixDigitsAtAnyScale)
  {
    for (const double value : {M_PI, -1e-200 / 3, 1e200 / 7})
      {
        const PackedEntry entry(numbers::invalid_unsigned_int, value);
        EXPECT_EQ(entry.column(), numbers::invalid_unsigned_int);
        EXPECT_NEAR(entry.value() / value, 1, 5e-7);
      }
  }

  TEST(Smoother, ThinnedMatrixStaysCloseBesideSlivers)
  {
    for_each_run(corner_slivers(), check_thinned_product);
  }

  TEST(Smoother, KeptProductsAgreeWithTheMatrix)
  {
    // The seven-point stencil has nothing to drop or to round.
    for_each_run(
      {"Dimension = 3",
       "Mesh/Subdivisions = 16",
       "Mesh/Cell shape = simplex",
       "Materials = a",
       "Mesh/Storage = {automatic | triangulation}"},
      [](const Parameters &parameters) {
        const Stages<3>          stages(parameters);
        const StencilMatrix     &A = stages.system.matrix;
        const ColoredGaussSeidel relaxation(A, {});
        VectorType       x = A.range.make_vector(), b = x, kept = x, error = x;
        const VectorType solution = random_vector(A.range, 1);
        A.vmult(b, solution);
        for (unsigned int step = 0; step < 600; ++step)
          {
            relaxation.sweep(x, b, step == 0 ? Sweep::first : Sweep::forward);
            relaxation.sweep(x, b, Sweep::backward);
            if (step < 2)
              {
                relaxation.multiply_relaxed(kept, x);
                A.vmult(error, x);
                error -= kept;
                EXPECT_LT(error.linfty_norm(), 1e-13 * b.linfty_norm());
              }
          }
        x -= solution;
        EXPECT_LT(x.linfty_norm(), 1e-10);
      });
  }

  TEST(Smoother, BulkProlongationIsExactForLinearFunctions)
  {
    // Odd sizes leave one cell unpaired, and flat cells delay an axis.
    for_each_run({"Dimension = 3",
                  "Mesh/Subdivisions = {45, 41, 40 | 12, 37, 36}",
                  "Materials = a"},
                 [](const Parameters &parameters) {
                   const Stages<3> stages(parameters, MPI_COMM_SELF);
                   BulkLattice     lattice =
                     *make_bulk_lattice(stages.space, parameters);
                   const VectorType fine =
                     x_coordinates(lattice, stages.space.partition);
                   const StencilMatrix P =
                     coarsen_graded(stages.assembled.matrix, lattice);
                   EXPECT_LT(3 * P.n(), P.m());
                   VectorType error = fine;
                   P.vmult(error, x_coordinates(lattice, P.domain));
                   error -= fine;
                   EXPECT_LT(error.linfty_norm(), 1e-14);
                 });
  }
} // namespace Kerf
