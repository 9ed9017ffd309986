#include "voxels/finite_volume_backend.h"

#include "base/memory_check.h"
#include "output/report.h"
#include "parameters/lean_storage.h"
#include "voxels/energy_solver.h"
#include "voxels/network_equations.h"
#include "voxels/voxel_backend.h"
#include "voxels/voxel_census.h"
#include "voxels/voxel_networks.h"

namespace Kerf
{
  namespace
  {
    /** See make_finite_volume_backend(). */
    class FiniteVolumeBackend : public VoxelBackend
    {
    public:
      FiniteVolumeBackend(GeometryParameters geometry,
                          const MPI_Comm     communicator,
                          Report            &report)
        : parameters(std::move(geometry))
        , communicator(communicator)
        , medium(parameters)
        , census(medium, communicator)
      {
        body        = report_census(medium, census, report);
        body.origin = parameters.mesh.lower_corner;
        for (unsigned int m = 0; m < census.n_cells.size(); ++m)
          n_unknowns += medium.conducts(m) ?
                          static_cast<std::uint64_t>(census.n_cells[m]) :
                          0;
        report.unknowns(n_unknowns);
      }

      std::vector<double>
      solve_cell_problems(const SolverParameters &solver,
                          const KeptFields        kept,
                          Report                 &report) override
      {
        std::vector<double> energies;
        const EnergyGoal    goal(solver);
        in_enough_precision(parameters, goal, [&](auto number) {
          energies = solve<decltype(number)>(goal, kept, report);
          return !energies.empty();
        });
        return energies;
      }

    private:
      /** See solve_cell_problems(). It returns nothing if floats do not
       * suffice. */
      template <typename Number>
      std::vector<double>
      solve(const EnergyGoal &goal, KeptFields kept, Report &report);

      const GeometryParameters parameters;
      const MPI_Comm           communicator;
      const VoxelMedium        medium;
      const VoxelCensus        census;
    };

    template <typename Number>
    std::vector<double>
    FiniteVolumeBackend::solve(const EnergyGoal &goal,
                               const KeptFields  kept,
                               Report           &report)
    {
      report.progress.enter("assembly");
      report.memory(check_finite_volume_size(
        parameters, communicator, sizeof(Number), kept == KeptFields::all));
      LatticeNetwork<Number> network =
        make_face_network<Number>(medium, communicator);
      report.progress.enter("solver_setup");
      NetworkEquations<Number> equations(network);
      auto                     solutions = solve_along_axes(equations,
                                        medium.unit,
                                        parameters,
                                        census.percolates,
                                        goal,
                                        kept,
                                        report);
      if (!solutions)
        return {};
      if (!solutions->potentials.empty())
        fields = make_voxel_fields(medium,
                                   std::move(network),
                                   std::move(solutions->potentials));
      return solutions->energies;
    }
  } // namespace

  double
  check_finite_volume_size(const GeometryParameters &parameters,
                           const MPI_Comm            communicator,
                           const std::size_t         bytes_per_number,
                           const bool                keeps_fields)
  {
    // Three links and four vectors, and the coarse levels
    constexpr double      numbers_per_cell = 8.4, further_bytes = 9;
    const MeshParameters &mesh    = parameters.mesh;
    double                n_cells = 1, n_entries = 1;
    for (unsigned int d = 0; d < parameters.dimension; ++d)
      {
        n_cells *=
          std::ldexp(mesh.subdivisions[d], static_cast<int>(mesh.refinements));
        n_entries *=
          std::ldexp(mesh.subdivisions[d], static_cast<int>(mesh.refinements)) +
          2;
      }
    const double n_ranks = Utilities::MPI::n_mpi_processes(communicator),
                 n_kept  = keeps_fields || parameters.homogenization ==
                                            Homogenization::periodic ?
                             parameters.axes().size() - 1. :
                             0,
                 needed  = n_entries * ((numbers_per_cell + n_kept) *
                                         static_cast<double>(bytes_per_number) +
                                       further_bytes) +
                          n_ranks * image_bytes(parameters);
    check_memory_for_mesh(n_cells, needed, communicator);

    check_cells_per_rank(n_cells, n_cells, communicator);
    return needed;
  }

  std::unique_ptr<MatrixFreeBackend>
  make_finite_volume_backend(const GeometryParameters &parameters,
                             const MPI_Comm            communicator,
                             Report                   &report)
  {
    report.backend("finite volumes");
    report.progress.enter("mesh");

    return std::make_unique<FiniteVolumeBackend>(parameters,
                                                 communicator,
                                                 report);
  }
} // namespace Kerf
