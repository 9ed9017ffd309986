// The steps that CG takes in elasticity, and the matrix under it.

// Suite ElasticSteps: ranks 1 2 4
// Suite BlockMatrices: ranks 1 3, small, threads

#include "elastic_support.h"
#include "lac/blocks/block_kernels.h"
#include "lac/blocks/block_product.h"

namespace Kerf
{
  namespace
  {
    Input
    stretched_pack(const std::string &file, const unsigned int dim)
    {
      return {"Physics = elasticity",
              setting("Dimension = ", dim),
              "Materials = a, b",
              "All materials/Poisson ratio = 0.3",
              "Material b/Young modulus = 1",
              "Material a/Particles = ../parameter_files/robustness/" + file,
              dim == 2 ? "All boundaries/Displacement = x, 0" :
                         "All boundaries/Displacement = x, 0, 0"};
    }

    /** Entry (@p r, @p c) of a block, in a band that wraps round. */
    double
    band_entry(const GlobalIndex row,
               const GlobalIndex column,
               const int         r,
               const int         c)
    {
      return std::sin(row % 3 + 2. * (column % 3) + 5 * r + 7 * c);
    }

    /** Row i has the columns i / @p ratio and the next two. */
    template <int m, int n>
    BlockMatrix<m, n>
    band_matrix(typename BlockMatrix<m, n>::Builder builder,
                const IndexPartition               &range,
                const GlobalIndex                   ratio)
    {
      // The first rank gives all rows, so that most are sent.
      const bool is_first =
        Utilities::MPI::this_mpi_process(range.communicator) == 0;
      for (GlobalIndex row = 0; row < range.size() && is_first; ++row)
        {
          std::vector<typename BlockMatrix<m, n>::Entry> entries(3);
          for (unsigned int k = 0; k < 3; ++k)
            {
              entries[k].column = (row / ratio + k) % (range.size() / ratio);
              for (int e = 0; e < m * n; ++e)
                entries[k].block(e / n, e % n) =
                  band_entry(row, entries[k].column, e / n, e % n);
            }
          builder.add_row(row, entries);
        }
      return builder.finish();
    }

    template <int m, int n>
    VectorType
    block_product(const BlockMatrix<m, n> &matrix, const VectorType &source)
    {
      NodeVector x(matrix.domain, matrix.ghosts, n);
      x.assign(source.begin());
      VectorType product = unknowns_of(matrix.range, m).make_vector();
      for (std::size_t i = 0; i < matrix.range.n_owned; ++i)
        std::copy_n(row_product<m, n>(matrix.row(i), x[0]).begin(),
                    m,
                    product.begin() + i * m);
      return product;
    }
  } // namespace

  TEST(BlockMatrices, ProductsAndSharedRows)
  {
    const IndexPartition fine(60, MPI_COMM_WORLD), coarse(30, MPI_COMM_WORLD);
    const auto A = band_matrix<3, 3>(BlockMatrix<3>::Builder(fine), fine, 1);
    const auto P = band_matrix<3, 6>({fine, coarse}, fine, 2);

    VectorType ones       = unknowns_of(fine, 3).make_vector();
    ones                  = 1;
    const VectorType sums = block_product(A, ones);
    for (unsigned int i = 0; i < sums.locally_owned_size(); ++i)
      {
        double sum = 0;
        for (int k = 0; k < 9; ++k)
          sum += band_entry(fine.first + i / 3,
                            fine.first + i / 3 + k / 3,
                            static_cast<int>(i % 3),
                            k % 3);
        EXPECT_NEAR(sums.local_element(i), sum, 1e-13);
      }
    EXPECT_LT(A.n_kinds(), 10);

    const VectorType u = random_vector(unknowns_of(coarse, 6), 1),
                     v = random_vector(unknowns_of(coarse, 6), 2);
    EXPECT_NEAR(v * block_product(galerkin_product(A, P), u),
                block_product(P, v) * block_product(A, block_product(P, u)),
                1e-10);
  }

  TEST(ElasticSteps, DiscsAtAnyContrast)
  {
    solve_each(stretched_pack("discs.csv", 2) +
                 Input{"Mesh/Subdivisions = 128",
                       "Material a/Young modulus = {1e-6 | 1 | 1e6}"},
               [](const Results &results) {
                 EXPECT_LE(results.at("iterations"), 25);
               });
  }

  TEST(ElasticSteps, StiffSpheres)
  {
    EXPECT_LE(solve(stretched_pack("spheres.csv", 3) +
                    Input{"Mesh/Subdivisions = 24",
                          "Material a/Young modulus = 1e6"})
                .at("iterations"),
              30);
  }

  TEST(ElasticSteps, SpheresThatSeamsCutCoarsenToTheEnd)
  {
    const Results results = solve(stretched_pack("spheres.csv", 3) +
                                  Input{"Mesh/Subdivisions = 28",
                                        "Multigrid/Levels = 6",
                                        "Material a/Young modulus = 100"});
    EXPECT_LE(results.at("iterations"), 30);
    EXPECT_LT(results.at("level_0_unknowns"), 500);
  }

  TEST(ElasticSteps, AllPreconditionersAgree)
  {
    const Input pack =
      stretched_pack("discs.csv", 2) +
      Input{"Mesh/Subdivisions = 64", "Material a/Young modulus = 10"};
    const double force =
      solve(pack + Input{"Solver/Method = direct"}).at("reaction_x at right");
    solve_each(pack + Input{"Solver/Preconditioner = {automatic | ml | "
                            "semi-geometric multigrid}"},
               [&](const Results &results) {
                 EXPECT_NEAR(results.at("reaction_x at right") / force,
                             1,
                             1e-8);
                 EXPECT_LT(results.at("iterations"), 100);
               });
  }
} // namespace Kerf
