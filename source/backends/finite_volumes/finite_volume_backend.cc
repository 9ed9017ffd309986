#include "backends/finite_volumes/finite_volume_backend.h"

#include "backends/voxels/bounds/flux_bounds.h"
#include "backends/voxels/bounds/voxel_bounds.h"
#include "backends/voxels/energy_solver.h"
#include "backends/voxels/network_equations.h"
#include "backends/voxels/voxel_backend.h"
#include "backends/voxels/voxel_census.h"
#include "backends/voxels/voxel_networks.h"
#include "model/box_cells.h"
#include "output/report.h"

namespace Kerf
{
  namespace
  {
    /** See make_finite_volume_backend(). */
    class FiniteVolumeBackend : public VoxelBackend
    {
    public:
      FiniteVolumeBackend(const Parameters &input,
                          const MPI_Comm    communicator,
                          Report           &report)
        : parameters(input)
        , wants_bounds(input.estimates_error && has_voxel_bounds(input))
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
          energies = solve_in<decltype(number)>(goal, kept, report);
          return !energies.empty();
        });
        return energies;
      }

      void
      add_lower_bounds(EffectiveConductivity &k) const override
      {
        for (const auto &[d, factor] : bound_factors)
          k.axes[d].bounds =
            std::array<double, 2>{{factor * k.axes[d].value,
                                   std::numeric_limits<double>::infinity()}};
      }

    private:
      /** See solve_cell_problems(). It returns nothing if floats do not
       * suffice. */
      template <typename Number>
      std::vector<double>
      solve_in(const EnergyGoal &goal, KeptFields kept, Report &report);

      const GeometryParameters parameters;
      const bool               wants_bounds;
      const MPI_Comm           communicator;
      const VoxelMedium        medium;
      const VoxelCensus        census;

      /** The ratio of the lower bound to the energy, for each axis of space. */
      std::map<unsigned int, double> bound_factors;
    };

    template <typename Number>
    std::vector<double>
    FiniteVolumeBackend::solve_in(const EnergyGoal &goal,
                                  const KeptFields  kept,
                                  Report           &report)
    {
      report.progress.enter("assembly");
      report.memory(check_demand(finite_volume_demand(parameters,
                                                      communicator,
                                                      sizeof(Number),
                                                      kept == KeptFields::all),
                                 communicator));
      LatticeNetwork<Number> network =
        make_face_network<Number>(medium, communicator);
      report.progress.enter("solver_setup");
      NetworkEquations<Number>      equations(network);
      const SolutionVisitor<Number> keep_bound =
        [&](const unsigned int d, const EnergyMinimum<Number> &solution) {
          if (wants_bounds)
            bound_factors[d] =
              bound_from_currents(medium, network, solution, goal) /
              solution.energy;
        };
      auto solutions = solve_along_axes(equations,
                                        medium.unit,
                                        parameters,
                                        census.percolates,
                                        goal,
                                        kept,
                                        report,
                                        keep_bound);
      if (!solutions)
        return {};
      if (!solutions->potentials.empty())
        fields = make_voxel_fields(medium,
                                   std::move(network),
                                   std::move(solutions->potentials));
      return solutions->energies;
    }
  } // namespace

  Demand
  finite_volume_demand(const GeometryParameters &parameters,
                       const MPI_Comm            communicator,
                       const std::size_t         bytes_per_number,
                       const bool                keeps_fields)
  {
    // Three links and four vectors, and the coarse levels
    constexpr double numbers_per_cell = 8.4, further_bytes = 9;
    double           n_entries = 1;
    for (unsigned int d = 0; d < parameters.dimension; ++d)
      n_entries *= parameters.mesh.n_cells(d) + 2;
    const double n_ranks = Utilities::MPI::n_mpi_processes(communicator),
                 n_cells = count_box_cells(parameters),
                 n_kept  = keeps_fields || parameters.homogenization ==
                                            Homogenization::periodic ?
                             parameters.axes().size() - 1. :
                             0,
                 needed  = n_entries * ((numbers_per_cell + n_kept) *
                                         static_cast<double>(bytes_per_number) +
                                       further_bytes) +
                          n_ranks * image_bytes(parameters);
    return {n_cells, needed, n_cells};
  }

  std::unique_ptr<MatrixFreeBackend>
  make_finite_volume_backend(const Parameters &parameters,
                             const MPI_Comm    communicator,
                             Report           &report)
  {
    report.backend("finite volumes");
    report.progress.enter("mesh");
    if (parameters.image && !parameters.image->is_segmented() &&
        parameters.has_resistance() &&
        std::any_of(parameters.materials.begin(),
                    parameters.materials.end(),
                    [](const MaterialParameters &material) {
                      return material.grey_values.has_value();
                    }))
      {
        const char *const cause =
          "Finite volumes read a grey image as a staircase of voxels, which "
          "has "
          "more area than a smooth interface. A resistance then acts too "
          "weakly, "
          "and k_error does not see that. The backend 'linear' follows the "
          "smooth interface.";
        if (parameters.adaptivity.accuracy)
          throw input_error("Analysis/Accuracy: ", cause);
        report.warning(cause);
      }

    return std::make_unique<FiniteVolumeBackend>(parameters,
                                                 communicator,
                                                 report);
  }
} // namespace Kerf
