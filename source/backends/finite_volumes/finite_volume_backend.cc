#include "backends/finite_volumes/finite_volume_backend.h"

#include "backends/voxels/bounds/flux_bounds.h"
#include "backends/voxels/bounds/voxel_bounds.h"
#include "backends/voxels/network_equations.h"
#include "backends/voxels/voxel_networks.h"
#include "model/box_cells.h"

namespace Kerf
{
  FiniteVolumeBackend::FiniteVolumeBackend(const Parameters &input,
                                           const MPI_Comm    communicator,
                                           Report           &report)
    : VoxelBackend(input, communicator)
    , wants_bounds(input.estimates_error && has_voxel_bounds(input))
    , medium(parameters)
    , brick(medium.brick(communicator))
    , census(medium, communicator)
  {
    body       = report_census(medium, census, report);
    n_unknowns = census.n_conducting;
    report.unknowns(n_unknowns);
  }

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
    LatticeNetwork<Number> faces =
      make_face_network<Number>(medium, communicator);
    report.progress.enter("solver_setup");
    NetworkEquations<Number>      equations(faces);
    const SolutionVisitor<Number> keep_bound =
      [&](const unsigned int d, const EnergyMinimum<Number> &solution) {
        if (wants_bounds)
          bound_factors[d] =
            bound_from_currents(medium, faces, solution, goal) /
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
    for (auto &[d, values] : solutions->potentials)
      keep(d, std::move(values));
    if (!potentials.empty())
      network.emplace(std::move(faces));
    return solutions->energies;
  }

  std::vector<double>
  FiniteVolumeBackend::solve_cell_problems(const SolverParameters &solver,
                                           const KeptFields        kept,
                                           Report                 &report)
  {
    potentials.clear();
    std::vector<double> energies;
    const EnergyGoal    goal(solver);
    in_enough_precision(parameters, goal, [&](auto number) {
      energies = solve_in<decltype(number)>(goal, kept, report);
      return !energies.empty();
    });
    return energies;
  }

  void
  FiniteVolumeBackend::add_lower_bounds(EffectiveConductivity &k) const
  {
    for (const auto &[d, factor] : bound_factors)
      k.axes[d].bounds = std::array<double, 2>{
        {factor * k.axes[d].value, std::numeric_limits<double>::infinity()}};
  }

  Demand
  finite_volume_demand(const GeometryParameters &parameters,
                       const MPI_Comm            communicator,
                       const std::size_t         bytes_per_number,
                       const bool                keeps_fields,
                       const double              n_unknowns)
  {
    // Three links and four vectors, and the coarse levels
    constexpr double numbers_per_cell = 8.4, further_bytes = 9;
    double           n_entries = 1;
    for (unsigned int d = 0; d < parameters.dimension; ++d)
      n_entries *= parameters.mesh.n_cells(d) + 2;
    const double n_cells = count_box_cells(parameters);
    if (parameters.homogenization == Homogenization::none)
      {
        constexpr double per_cell    = 32;
        double           per_unknown = parameters.time ? 200 : 140;
        if (const auto &electrode = parameters.electrode;
            electrode &&
            (electrode->chooses_frequencies || !electrode->frequencies.empty()))
          per_unknown += 50;
        return {n_cells,
                n_entries *
                    (numbers_per_cell * static_cast<double>(bytes_per_number) +
                     per_cell) +
                  per_unknown * n_unknowns +
                  image_bytes(parameters, communicator),
                n_cells};
      }
    const double n_kept = keeps_fields || parameters.homogenization ==
                                            Homogenization::periodic ?
                            parameters.axes().size() - 1. :
                            0,
                 needed = n_entries * ((numbers_per_cell + n_kept) *
                                         static_cast<double>(bytes_per_number) +
                                       further_bytes) +
                          image_bytes(parameters, communicator);
    return {n_cells, needed, n_cells};
  }
} // namespace Kerf
