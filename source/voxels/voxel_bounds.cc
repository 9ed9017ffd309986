#include "voxels/voxel_bounds.h"

#include <kerf/analysis/conductivity.h>
#include <kerf/base/interruption.h>

#include "voxels/energy_solver.h"
#include "voxels/network_equations.h"
#include "voxels/voxel_census.h"
#include "voxels/voxel_networks.h"

namespace Kerf
{
  namespace
  {
    /** Replace the positive ones of some @p bounds by upper bounds, or by the
     * lower ones of the face network. They are energies. */
    void
    solve_for_bounds(const VoxelMedium   &medium,
                     const MPI_Comm       communicator,
                     const bool           from_above,
                     std::vector<double> &bounds)
    {
      EnergyGoal goal{SolverParameters()};
      in_enough_precision(medium.parameters, goal, [&](auto number) {
        using Number = decltype(number);
        LatticeNetwork<Number> network =
          from_above ? make_vertex_network<Number>(medium, communicator) :
                       make_face_network<Number>(medium, communicator);
        NetworkEquations<Number> equations(network);
        std::vector<double>      found = bounds;
        for (unsigned int d = 0; d < medium.dim; ++d)
          if (bounds[d] > 0)
            {
              if (from_above)
                goal.lower_bound = bounds[d];
              const auto outcome = minimize_energy(equations,
                                                   Slab::axis_of(d, medium.dim),
                                                   true,
                                                   goal,
                                                   [](unsigned int, double) {
                                                     InterruptionWatch::check();
                                                   });
              if (outcome.lacks_digits && std::is_same_v<Number, float>)
                return false;
              if (outcome.failure && !from_above)
                throw Error(*outcome.failure);
              found[d] =
                from_above ?
                  multilinear_energy(medium, network, outcome.potential) :
                  outcome.energy;
            }
        bounds = found;
        return true;
      });
    }
  } // namespace

  bool
  has_voxel_bounds(const GeometryParameters &parameters)
  {
    return parameters.image_has_labels && !has_level_sets(parameters) &&
           !parameters.has_resistance() &&
           std::all_of(parameters.materials.begin(),
                       parameters.materials.end(),
                       [&](const MaterialParameters &material) {
                         return material.coefficient.is_constant() &&
                                material.has_diagonal_coefficient();
                       });
  }

  void
  add_voxel_bounds(const GeometryParameters &parameters,
                   const MPI_Comm            communicator,
                   EffectiveConductivity    &k)
  {
    Assert(has_voxel_bounds(parameters),
           ExcMessage("The geometry is not that of voxels."));
    const VoxelMedium medium(parameters);
    const VoxelCensus census(medium, communicator);
    const double      volume =
      sample_volume(parameters, census.n_cells) * medium.cell_volume();

    // The backend's conductivities, as energies
    std::vector<double> factors, lower;
    for (unsigned int d = 0; d < medium.dim; ++d)
      {
        const unsigned int axis = Slab::axis_of(d, medium.dim);
        factors.push_back(medium.unit *
                          std::pow(medium.size[axis] * medium.widths[axis], 2) /
                          volume);
        lower.push_back(parameters.directions[d] && census.percolates[axis] ?
                          k.axes[d].value / factors[d] :
                          0);
      }

    // With a single conductor, the backend 'linear' is conforming.
    const bool is_lower = parameters.discretization.backend ==
                          BackendType::finite_volumes,
               is_upper = !is_lower &&
                          std::count_if(parameters.materials.begin(),
                                        parameters.materials.end(),
                                        [](const MaterialParameters &material) {
                                          return !material.is_void();
                                        }) == 1;
    std::vector<double> upper = lower;
    if (!is_lower)
      solve_for_bounds(medium, communicator, false, lower);
    if (!is_upper)
      solve_for_bounds(medium, communicator, true, upper = lower);

    // For the solvers' errors, and single precision
    const double margin = 2 * EnergyGoal(SolverParameters()).accuracy;
    k.error             = 0;
    for (unsigned int d = 0; d < medium.dim; ++d)
      if (parameters.directions[d])
        {
          const double value = k.axes[d].value,
                       least = (1 - margin) * lower[d] * factors[d],
                       most  = (1 + margin) * upper[d] * factors[d];
          k.axes[d].bounds   = std::array<double, 2>{{least, most}};

          // Only Method = fem finds a path where voxels meet in an edge.
          if (value > 0)
            k.error =
              least == 0 ?
                1 :
                std::max({*k.error, value / least - 1, 1 - value / most});
        }
  }
} // namespace Kerf
