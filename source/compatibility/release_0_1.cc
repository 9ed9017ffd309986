#include <kerf/compatibility/release_0_1.h>
#include <kerf/lac/row_accumulator.h>
#include <kerf/results/conductivity.h>

#include <deal.II/base/timer.h>

#include <numeric>

#include "backends/linear/linear_coarse_spaces.h"
#include "backends/linear/linear_pieces.h"
#include "physics/diffusion/flux_meter.h"
#include "results/periodic_cell.h"
#include "solvers/equations/difference_form.h"
#include "solvers/semi_geometric/semi_geometric.h"

namespace Kerf
{
  template <int dim>
  std::vector<double>
  boundary_fluxes(const EnrichedSpace<dim> &space,
                  const FormParameters     &parameters,
                  const AssembledSystem    &system,
                  const VectorType         &solution)
  {
    const Fluxes fluxes =
      FluxMeter<dim>(pieces_of(space, parameters), parameters, system)
        .measure(solution, space.partition.make_vector());
    std::vector<double> values(fluxes.boundaries.size());
    for (std::size_t b = 0; b < values.size(); ++b)
      values[b] = fluxes.boundaries[b].value;
    return values;
  }

  template <int dim>
  std::map<std::pair<unsigned int, unsigned int>, double>
  interface_fluxes(const EnrichedSpace<dim>  &space,
                   const AssembledSystem     &system,
                   const std::vector<double> &ghosted_solution)
  {
    Fluxes fluxes;
    measure_interfaces(
      space,
      system,
      [&](const unsigned int j, const unsigned int i) {
        return ghosted_solution[j] - ghosted_solution[i];
      },
      fluxes);
    fluxes.sum_over_ranks(space.partition.communicator);
    std::map<std::pair<unsigned int, unsigned int>, double> values;
    for (const auto &[materials, flux] : fluxes.interfaces)
      values[materials] = flux.value;
    return values;
  }

  double
  energy(const AssembledSystem &system, const VectorType &solution)
  {
    const PreciseVector u(solution);
    double              at_boundary = 0;
    for (const RobinTerm &term : system.robin_terms)
      at_boundary += term.conductance * std::pow(solution(term.row), 2);
    return DifferenceForm::energy(system, u, {}, u, {}) +
           Utilities::MPI::sum(at_boundary, system.matrix.range.communicator);
  }

  std::vector<double>
  periodic_conductivity(const AssembledSystem         &system,
                        const std::vector<VectorType> &solutions,
                        const MediumParameters & /*parameters*/,
                        const std::vector<double> &volumes)
  {
    return periodic_conductivity(
      system,
      std::vector<PreciseVector>(solutions.begin(), solutions.end()),
      winds_round_axes(system),
      std::accumulate(volumes.begin(), volumes.end(), 0.));
  }

  template <int dim>
  std::unique_ptr<Preconditioner>
  make_preconditioner(const SolverParameters   &solver,
                      const ConstrainedSystem  &system,
                      const EnrichedSpace<dim> &space,
                      const Parameters         &parameters)
  {
    SolverParameters chosen = solver;
    if (solver.preconditioner == PreconditionerType::semi_geometric_multigrid)
      chosen.multigrid = parameters.solver.multigrid;
    return make_preconditioner(chosen,
                               system,
                               LinearCoarseSpaces<dim>(space, parameters));
  }

  template <int dim>
  std::unique_ptr<GalerkinMultigrid>
  make_semi_geometric_multigrid(const StencilMatrix      &matrix,
                                const EnrichedSpace<dim> &space,
                                const std::vector<char>  &is_constrained,
                                const Parameters         &parameters)
  {
    return make_semi_geometric_multigrid(matrix,
                                         is_constrained,
                                         LinearCoarseSpaces<dim>(space,
                                                                 parameters),
                                         parameters.solver.multigrid);
  }

  void
  RowAccumulator::add_row(const double                  factor,
                          const StencilMatrix          &matrix,
                          const unsigned int            i,
                          const std::vector<SparseRow> &ghost_rows)
  {
    SparseRow row;
    if (i < matrix.range.n_owned)
      matrix.copy_row(i, row);
    else
      row = ghost_rows[i - matrix.range.n_owned];
    for (const auto &[column, value] : row)
      add(column, factor * value);
  }

  double
  LevelSmoother::bytes_per_second() const
  {
    VectorType x = outer->partition().make_vector(), rhs = x;
    rhs = 1;
    const Timer timer;
    outer->sweep(x, rhs, Sweep::first);
    outer->sweep(x, rhs, Sweep::backward);
    return 2 * static_cast<double>(outer->bytes_per_sweep()) /
           timer.wall_time();
  }

  KERF_INSTANTIATE(boundary_fluxes);
  KERF_INSTANTIATE(interface_fluxes);
  KERF_INSTANTIATE(make_preconditioner);
  KERF_INSTANTIATE(make_semi_geometric_multigrid);

  Image
  crop(const Image                       &image,
       const std::array<unsigned int, 3> &first,
       const std::array<unsigned int, 3> &last)
  {
    Image part{{},
               {},
               image.voxel_size,
               image.display_difference,
               image.displayed_values,
               image.distinct_values,
               image.notes};
    part.voxel_size_fault = image.voxel_size_fault;
    part.warnings         = image.warnings;
    for (unsigned int d = 0; d < 3; ++d)
      part.size[d] = last[d] - first[d] + 1;
    for (unsigned int z = first[2]; z <= last[2]; ++z)
      for (unsigned int y = first[1]; y <= last[1]; ++y)
        for (unsigned int x = first[0]; x <= last[0]; ++x)
          part.values.push_back(image(x, y, z));
    return part;
  }

  std::optional<double>
  tortuosity(const MediumParameters    &parameters,
             const std::vector<double> &volumes,
             const unsigned int         axis,
             const double               conductivity)
  {
    const auto bounds = wiener_bounds(parameters, volumes, axis);
    if (!bounds || conductivity == 0 ||
        std::count_if(parameters.materials.begin(),
                      parameters.materials.end(),
                      [](const auto &m) { return !m.is_void(); }) != 1)
      return {};
    return (*bounds)[1] / conductivity;
  }
} // namespace Kerf
