#include <kerf/geometry/cutting/cut_quadrature.h>
#include <kerf/solvers/semi_geometric/dual_basis.h>
#include <kerf/solvers/semi_geometric/semi_geometric_transfer.h>

#include "support.h"

// Suite Transfer: small

namespace Kerf
{
  namespace
  {
    /** On a mesh with a line at 0.25, it leaves slivers of about 1e-4 cells. */
    Input
    ball(const unsigned int dim)
    {
      return {setting("Dimension = ", dim),
              "Materials = a, b",
              setting("Material a/Level set = (x-0.5)^2 + (y-0.5)^2",
                      dim == 3 ? " + (z-0.5)^2" : "",
                      " - 0.25^2 - 1e-5")};
    }

    /** A different linear function in each material, at the unknowns of a
     * level. */
    template <int dim>
    VectorType
    linear_function(const LevelSpace<dim> &level)
    {
      Mail<MatrixEntry> values;
      for (unsigned int s = 0; s < level.supports.size(); ++s)
        for (unsigned int v = 0; v < level.mesh->element.n_vertices; ++v)
          {
            const Point<dim> p =
              level.mesh->mapping(level.supports[s].cell).vertices[v];
            values[level.partition.owner(level.dofs(s)[v])].push_back(
              {level.dofs(s)[v],
               level.supports[s].material == 0 ? 1 + p[0] - 2 * p[dim - 1] :
                                                 3 * p[1] - 2});
          }
      VectorType vector = level.partition.make_vector();
      for (const auto &[rank, entries] : deliver(MPI_COMM_WORLD, values))
        for (const auto &[dof, value] : entries)
          vector(dof) = value;
      return vector;
    }

    template <int dim>
    StencilMatrix
    project(const LevelSpace<dim> &fine,
            LevelSpace<dim>       &coarse,
            const unsigned int     n_coarse,
            const CouplingOptions &options)
    {
      MeshParameters box;
      box.cell_shape = fine.mesh->element.is_simplex ? CellShape::simplex :
                                                       CellShape::hypercube;
      std::fill_n(box.subdivisions.begin(), dim, n_coarse);
      coarse.mesh = std::make_shared<BackgroundMesh<dim>>(make_box_mesh<dim>(
        box, MPI_COMM_WORLD, create_unit_bounding_box<dim>()));
      return projection_matrix(couple_levels(fine, coarse, options));
    }

    template <int dim>
    void
    check_linear_functions(const Parameters                &parameters,
                           const std::vector<unsigned int> &coarse_meshes)
    {
      const Stages<dim> stages(parameters);
      LevelSpace<dim>   fine(stages.space, {}, true, true);
      for (const unsigned int n : coarse_meshes)
        {
          LevelSpace<dim>     coarse;
          const StencilMatrix transfer =
            project(fine,
                    coarse,
                    n,
                    {false, true, parameters.solver.multigrid.transfer});
          VectorType error = linear_function(fine);
          error *= -1;
          transfer.vmult_add(error, linear_function(coarse));
          EXPECT_LT(error.linfty_norm(), 1e-10) << "from " << n;
          fine = std::move(coarse);
        }
    }

    template <int dim>
    void
    check_nested(const Parameters &parameters)
    {
      const Stages<dim>     stages(parameters);
      const LevelSpace<dim> fine(stages.space, {}, true, true);
      LevelSpace<dim>       coarse, same;
      const unsigned int    n = parameters.mesh.subdivisions[0] / 2;
      const StencilMatrix   interpolation =
                            project(fine, coarse, n, {true, false}),
                          projection =
                            project(fine,
                                    same,
                                    n,
                                    {false,
                                     false,
                                     parameters.solver.multigrid.transfer});
      ASSERT_EQ(coarse.partition.size(), same.partition.size());

      VectorType difference = fine.partition.make_vector();
      interpolation.vmult(difference, random_vector(coarse.partition, 1));
      difference *= -1;
      projection.vmult_add(difference, random_vector(coarse.partition, 1));
      EXPECT_LT(difference.linfty_norm(), 1e-10);
    }

    template <int dim>
    void
    check_biorthogonality(const Parameters &parameters)
    {
      const Stages<dim>         stages(parameters, MPI_COMM_SELF);
      const LinearElement<dim> &element = stages.mesh.element;
      CutQuadratureRules<dim>   rules(stages.cut_mesh, dim + 1);
      ASSERT_FALSE(stages.cut_mesh.patches.empty());
      stages.cut_mesh.for_each_owned_piece(
        [&](const unsigned int cell, const unsigned int piece) {
          const VolumeRule<dim> &rule = rules.on_piece(cell, piece);
          const DualBasis<dim>   dual(element, rule);
          FullMatrix<double>     defect(element.n_vertices, element.n_vertices),
            magnitude = defect;
          std::array<double, 8> phi{}, psi{};
          for (unsigned int q = 0; q < rule.points.size(); ++q)
            {
              element.shape_values(rule.points[q], phi.data());
              dual.values(rule.points[q], psi.data());
              for (unsigned int i = 0; i < element.n_vertices; ++i)
                for (unsigned int j = 0; j < element.n_vertices; ++j)
                  {
                    defect(i, j) +=
                      (psi[i] - (i == j ? 1 : 0)) * phi[j] * rule.weights[q];
                    magnitude(i, j) +=
                      std::abs(psi[i]) * phi[j] * rule.weights[q];
                  }
            }
          for (unsigned int i = 0; i < element.n_vertices; ++i)
            for (unsigned int j = 0; j < element.n_vertices; ++j)
              EXPECT_LT(std::abs(defect(i, j)), 1e-8 * magnitude(i, j));
        });
    }
  } // namespace

  TEST(Transfer, DualBasisIsBiorthogonalOnCutCells)
  {
    for_each_run(ball(2) + Input{"Mesh/Subdivisions = 8", both_shapes},
                 check_biorthogonality<2>);
    for_each_run(ball(3) + Input{"Mesh/Subdivisions = 4", both_shapes},
                 check_biorthogonality<3>);
  }

  TEST(Transfer, ProjectionsOnNestedMeshesAreInterpolation)
  {
    for_each_run(ball(2) + Input{"Mesh/Subdivisions = {14 | 16}",
                                 "Multigrid/Transfer = {pseudo-l2 | l2}",
                                 both_shapes},
                 check_nested<2>);
    for_each_run(ball(3) + Input{"Mesh/Subdivisions = 6", both_shapes},
                 check_nested<3>);
  }

  TEST(Transfer, ReproducesLinearFunctionsBetweenNonNestedMeshes)
  {
    for_each_run(ball(2) + Input{"Mesh/Subdivisions = 64", both_shapes},
                 [](const Parameters &p) {
                   check_linear_functions<2>(p, {29, 13});
                 });
    for_each_run(
      ball(2) +
        Input{"Mesh/File = meshes/{square_medium | square_quadrilaterals}.msh"},
      [](const Parameters &p) {
        check_linear_functions<2>(p, {7, 3});
      });
    for_each_run(ball(2) + Input{"Mesh/Subdivisions = 17",
                                 "Multigrid/Transfer = l2",
                                 both_shapes},
                 [](const Parameters &p) {
                   check_linear_functions<2>(p, {7});
                 });
    for_each_run(ball(3) + Input{"Mesh/Subdivisions = 7", both_shapes},
                 [](const Parameters &p) {
                   check_linear_functions<3>(p, {3});
                 });
    for_each_run(ball(3) + Input{"Mesh/File = meshes/cube.msh"},
                 [](const Parameters &p) {
                   check_linear_functions<3>(p, {3, 2});
                 });
  }

  TEST(Transfer, ProjectionsKeepTheIntegralOfAnyCoarseFunction)
  {
    // Interpolation would not: this holds only if B is integrated over the true
    // intersections.
    for_each_run(
      {"Mesh/Subdivisions = 11",
       "Multigrid/Transfer = {pseudo-l2 | l2}",
       both_shapes},
      [](const Parameters &parameters) {
        const Stages<2>     stages(parameters);
        LevelSpace<2>       coarse;
        const StencilMatrix transfer =
          project(LevelSpace<2>(stages.space, {}, true, true),
                  coarse,
                  4,
                  {false, false, parameters.solver.multigrid.transfer});
        VectorType integrals = coarse.partition.make_vector();
        transfer.Tvmult_add(integrals, stages.assembled.mass);
        for (unsigned int j = 0; j < coarse.partition.n_owned; ++j)
          if (coarse.is_at_boundary[j] == 0)
            {
              EXPECT_NEAR(integrals.local_element(j), 1. / 16, 1e-13);
            }
      });
  }
} // namespace Kerf
