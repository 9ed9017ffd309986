// MGTransferDualBasis on a program's own DoFHandlers: two meshes of a square
// that are not nested, the finer with hanging nodes. It checks what the
// transfer promises, and fails if that does not hold.

#include <kerf/solvers/semi_geometric/mg_transfer_dual_basis.h>

#include <deal.II/base/function_parser.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/numerics/vector_tools.h>

#include <iostream>

namespace
{
  using namespace dealii;
  using Transfer = Kerf::MGTransferDualBasis<2>;

  struct Space
  {
    /** The cells left of @p refined_until are split once. */
    Space(const unsigned int n_cells, const double refined_until)
    {
      GridGenerator::subdivided_hyper_cube(triangulation, n_cells);
      for (const auto &cell : triangulation.active_cell_iterators())
        if (cell->is_locally_owned() && cell->center()[0] < refined_until)
          cell->set_refine_flag();
      triangulation.execute_coarsening_and_refinement();
      dof_handler.distribute_dofs(FE_Q<2>(1));
      constraints.reinit(DoFTools::extract_locally_relevant_dofs(dof_handler));
      DoFTools::make_hanging_node_constraints(dof_handler, constraints);
      constraints.close();
    }

    /** With zeros at the hanging nodes, as a multigrid has its vectors. */
    Transfer::Vector
    interpolate(const std::string &formula) const
    {
      Transfer::Vector values(dof_handler.locally_owned_dofs(), MPI_COMM_WORLD);
      VectorTools::interpolate(dof_handler, FunctionParser<2>(formula), values);
      constraints.set_zero(values);
      return values;
    }

    parallel::distributed::Triangulation<2> triangulation{MPI_COMM_WORLD};
    DoFHandler<2>                           dof_handler{triangulation};
    AffineConstraints<double>               constraints;
  };

  /** How far the prolongation of a @p formula is from the formula. */
  double
  error_of_prolongation(const Space       &coarse,
                        const Space       &fine,
                        const std::string &formula)
  {
    Transfer transfer;
    transfer.build({{&coarse.dof_handler, &coarse.constraints},
                    {&fine.dof_handler, &fine.constraints}});
    Transfer::Vector values = fine.interpolate("0");
    transfer.prolongate(1, values, coarse.interpolate(formula));
    values -= fine.interpolate(formula);
    const double error = values.linfty_norm();
    if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
      std::cout << formula << ": " << error << std::endl;
    return error;
  }
} // namespace

int
main(int argc, char *argv[])
{
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);

  // A function that both spaces hold is kept, whether the meshes are nested or
  // not.
  const Space coarse(5, 0.3), nested(20, 0), other(13, 0.6);
  const bool  is_exact =
    error_of_prolongation(coarse, other, "1 + x - 2*y + x*y") < 1e-12 &&
    error_of_prolongation(coarse, nested, "abs(x - 0.4) * abs(y - 0.6)") <
      1e-12;

  // Any other smooth function is kept to the second order.
  const double ratio =
    error_of_prolongation(Space(10, 0), Space(27, 0), "sin(3*x + y)") /
    error_of_prolongation(Space(20, 0), Space(54, 0), "sin(3*x + y)");
  return is_exact && std::abs(ratio - 4) < 0.5 ? 0 : 1;
}
