// Prints "name value" lines for contrib/benchmark: the memory bandwidth of one
// core, and Kerf's own components beside the library ones they replace. Given a
// parameter file without sweeps, it prints the bandwidth of its smoother.

#include <kerf/backends/linear/assembly.h>
#include <kerf/backends/linear/bulk_stencils.h>
#include <kerf/backends/linear/dirichlet_values.h>
#include <kerf/input/settings.h>
#include <kerf/lac/galerkin_product.h>
#include <kerf/solvers/equations/constrained_system.h>
#include <kerf/solvers/graded/graded_coarsening.h>
#include <kerf/solvers/graded/graded_multigrid.h>
#include <kerf/solvers/peers/trilinos_matrix.h>

#include <deal.II/base/function_parser.h>

#include <iostream>

namespace
{
  using namespace Kerf;

  /** The best of three runs. */
  double
  seconds(const std::function<void()> &work)
  {
    double best = std::numeric_limits<double>::max();
    for (unsigned int run = 0; run < 3; ++run)
      {
        const double start = MPI_Wtime();
        work();
        best = std::min(best, MPI_Wtime() - start);
      }
    return best;
  }

  void
  compare(const std::string           &name,
          const std::function<void()> &ours,
          const std::function<void()> &peer)
  {
    std::cout << name << ' ' << seconds(peer) / seconds(ours) << std::endl;
  }

  void
  measure_bandwidth()
  {
    constexpr std::size_t n = 20000000;
    std::vector<double>   a(n), b(n, 1), c(n, 2);
    const double          time = seconds([&]() {
      for (std::size_t i = 0; i < n; ++i)
        a[i] = b[i] + 3 * c[i];
    });
    AssertThrow(a[n / 2] == 7, ExcInternalError());
    std::cout << "triad_bytes_per_second " << 3 * sizeof(double) * n / time
              << std::endl;
  }

  void
  compare_expressions()
  {
    const std::string formula = "((x-0.5)^2 + (y-0.5)^2 - 0.17) / 1e5 + 0.17";
    const Expression  f = parse_expression(formula, coordinate_symbols(2), "");
    const Field       field({f, f.derivative(0), f.derivative(1)});
    const FunctionParser<2>     parser(formula, "", "x,y");
    const std::vector<Point<2>> points(200000, Point<2>(0.3, 0.4));
    std::vector<double>         values(points.size());
    std::vector<Tensor<1, 2>>   gradients(points.size());
    std::vector<double>         all;
    compare(
      "expression_with_gradient",
      [&]() { field.value_list(points, all); },
      [&]() {
        parser.value_list(points, values);
        parser.gradient_list(points, gradients);
      });
  }

  /** The finest smoother of the graded multigrid, on the matrix of a problem.
   */
  template <int dim>
  void
  measure_smoother(const Parameters &parameters)
  {
    const auto         mesh = make_mesh<dim>(parameters.mesh, MPI_COMM_SELF);
    const CutMesh<dim> cut_mesh(mesh, parameters);
    const EnrichedSpace<dim> space(cut_mesh, true);
    const ConstrainedSystem  system(
      assemble_system(space, parameters),
      interpolate_dirichlet_values(space, parameters.boundaries));

    const auto multigrid = make_graded_multigrid(
      system.matrix,
      make_bulk_lattice(space, parameters).value_or(BulkLattice()),
      system.assembled().is_at_interface,
      dim,
      {});
    const Relaxation &relaxation =
      multigrid->smoother(multigrid->n_levels() - 1).outer_relaxation();

    // A cycle starts one step from zero, and one from the corrected vector.
    VectorType x = space.partition.make_vector(), rhs = x;
    rhs               = 1;
    const double time = seconds([&]() {
      x = 0;
      for (const Sweep kind :
           {Sweep::first, Sweep::backward, Sweep::forward, Sweep::backward})
        relaxation.sweep(x, rhs, kind);
    });
    std::cout << "smoother_bytes_per_second "
              << 4 * static_cast<double>(relaxation.bytes_per_sweep()) / time
              << std::endl;
  }

  void
  compare_meshes_and_matrices()
  {
    std::vector<Entry> entries;
    for (const char *const line :
         {"Materials = a, b",
          "Material a/Level set = (x-0.5)^2 + (y-0.5)^2 - 0.17",
          "Mesh/Subdivisions = 100",
          "Mesh/Refinements = 3"})
      entries.push_back(parse_setting(line, "."));
    InputCache       cache;
    const Parameters parameters(Settings(entries), cache);
    compare(
      "box_mesh",
      [&]() { make_box_mesh<2>(parameters.mesh, MPI_COMM_SELF); },
      [&]() { make_triangulated_mesh<2>(parameters.mesh, MPI_COMM_SELF); });

    const BackgroundMesh<2> mesh = make_mesh<2>(parameters.mesh, MPI_COMM_SELF);
    const CutMesh<2>        cut_mesh(mesh, parameters);
    const EnrichedSpace<2>  space(cut_mesh, true);
    const StencilMatrix     A       = assemble_system(space, parameters).matrix;
    BulkLattice             lattice = *make_bulk_lattice(space, parameters);
    const StencilMatrix     P       = coarsen_graded(A, lattice);
    TrilinosWrappers::SparseMatrix a, p;
    copy_to_trilinos(A, a);
    copy_to_trilinos(P, p);

    VectorType x = A.range.make_vector(), y = x;
    compare(
      "matrix_vector_product",
      [&]() { A.vmult(y, x); },
      [&]() { a.vmult(y, x); });
    compare(
      "galerkin_product",
      [&]() { galerkin_product(A, P); },
      [&]() {
        TrilinosWrappers::SparseMatrix ap, product;
        a.mmult(ap, p);
        p.Tmmult(product, ap);
      });
  }
} // namespace

int
main(int argc, char *argv[])
{
  const std::vector<std::string>         files(argv + 1, argv + argc);
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  if (!files.empty())
    {
      InputCache       cache;
      const Parameters parameters(Settings(read_parameter_file(files[0])),
                                  cache);
      (parameters.dimension == 2 ? measure_smoother<2> :
                                   measure_smoother<3>)(parameters);
      return 0;
    }

  measure_bandwidth();
  compare_expressions();
  compare_meshes_and_matrices();
}
