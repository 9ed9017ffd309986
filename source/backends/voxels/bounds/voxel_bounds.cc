#include "backends/voxels/bounds/voxel_bounds.h"

#include <kerf/model/extensions.h>
#include <kerf/results/conductivity.h>

#include <algorithm>

#include "backends/voxels/bounds/conforming_equations.h"
#include "backends/voxels/bounds/flux_bounds.h"
#include "backends/voxels/bounds/tensor_flux_bound.h"
#include "backends/voxels/voxel_census.h"
#include "backends/voxels/voxel_networks.h"
#include "base/memory_check.h"
#include "model/backend_kind.h"

namespace Kerf
{
  namespace
  {
    /** What is known of the conductance along one axis of the lattice that
     * percolates, in VoxelMedium::unit. */
    struct AxisBounds
    {
      unsigned int axis;

      /** The result of the user's backend. */
      double                guess;
      std::optional<double> lower = {}, upper = {};
    };

    /** By the axis of space. */
    using BoundsByAxis = std::map<unsigned int, AxisBounds>;

    /** Whether to take the upper bound from the network of the vertices, which
     * is far cheaper than ConformingEquations. It joins voxels that touch in an
     * edge between voids, and so is less sharp on a porous image. */
    bool
    vertex_network_will_do(const VoxelMedium &medium)
    {
      // Up to this many cells, the sharper bound takes a fraction of a second.
      constexpr double                       few_cells = 3e5;
      const std::vector<MaterialParameters> &materials =
        medium.parameters.materials;
      return medium.parameters.has_diagonal_coefficients() &&
             !medium.has_resistance &&
             (medium.n_cells() > few_cells ||
              std::none_of(materials.begin(),
                           materials.end(),
                           std::mem_fn(&MaterialParameters::is_void)));
    }

    /** Finds the bounds that some AxisBounds lack. Its functions return false
     * if floats do not suffice, and are collective. */
    template <typename Number>
    class BoundSearch
    {
    public:
      BoundSearch(const VoxelMedium &medium,
                  const MPI_Comm     communicator,
                  BoundsByAxis      &all_bounds)
        : medium(medium)
        , communicator(communicator)
        , all_bounds(all_bounds)
      {
      }

      bool
      run()
      {
        const bool is_diagonal = medium.parameters.has_diagonal_coefficients();
        if (!is_diagonal && std::is_same_v<Number, float>)
          return false;

        const bool needs_elements =
          lacks(&AxisBounds::upper) && !vertex_network_will_do(medium);

        // The bounds for tensors or resistances may take more memory than the
        // backend did.
        constexpr double bytes_per_cell = 70 + 20 * sizeof(Number);
        if (needs_elements || !is_diagonal)
          check_demand({medium.n_cells(), bytes_per_cell * medium.n_cells()},
                       communicator);
        if (needs_elements || lacks(&AxisBounds::lower))
          {
            LatticeNetwork<Number> network =
              make_face_network<Number>(medium, communicator);
            NetworkEquations<Number> equations(network);
            if (!is_diagonal)
              find_lower_for_tensors(network, equations);
            else if (!find_lower(network, equations))
              return false;
            if (needs_elements)
              {
                ConformingEquations<Number> elements(medium, equations);
                return find_upper(elements,
                                  [](const EnergyMinimum<Number> &solution) {
                                    return solution.energy;
                                  });
              }
          }
        if (!lacks(&AxisBounds::upper))
          return true;
        LatticeNetwork<Number> network =
          make_vertex_network<Number>(medium, communicator);
        NetworkEquations<Number> equations(network);
        return find_upper(
          equations, [&](const EnergyMinimum<Number> &solution) {
            return multilinear_energy(medium, network, solution.potential);
          });
      }

    private:
      bool
      lacks(std::optional<double> AxisBounds::*const bound) const
      {
        return std::any_of(all_bounds.begin(),
                           all_bounds.end(),
                           [&](const auto &entry) {
                             return !(entry.second.*bound);
                           });
      }

      bool
      find_lower(const LatticeNetwork<Number> &network,
                 NetworkEquations<Number>     &equations)
      {
        for (auto &[d, bounds] : all_bounds)
          if (!bounds.lower)
            {
              EnergyGoal goal{SolverParameters()};
              goal.guess_above    = bounds.guess;
              const auto solution = minimize_energy(
                equations, bounds.axis, true, goal, check_interruption);
              if (solution.lacks_digits && std::is_same_v<Number, float>)
                return false;
              if (solution.failure)
                throw Error(*solution.failure);
              bounds.lower =
                bound_from_currents(medium, network, solution, goal);
            }
        return true;
      }

      void
      find_lower_for_tensors(LatticeNetwork<Number>   &network,
                             NetworkEquations<Number> &equations)
      {
        if constexpr (std::is_same_v<Number, double>)
          {
            TensorFluxBound search(medium, network, equations);
            for (auto &[d, bounds] : all_bounds)
              bounds.lower = search.find(bounds.axis, bounds.guess);
          }
      }

      /** Any potential gives a bound by its @p exact_energy, so the solver need
       * not converge. */
      template <typename Function>
      bool
      find_upper(CellEquations<Number> &equations, const Function &exact_energy)
      {
        for (auto &[d, bounds] : all_bounds)
          if (!bounds.upper)
            {
              EnergyGoal goal{SolverParameters()};
              goal.lower_bound    = bounds.lower;
              const auto solution = minimize_energy(
                equations, bounds.axis, true, goal, check_interruption);
              if (solution.lacks_digits && std::is_same_v<Number, float>)
                return false;
              if (!std::isfinite(solution.energy))
                throw Error(solution.failure.value());
              bounds.upper = exact_energy(solution);
            }
        return true;
      }

      const VoxelMedium &medium;
      const MPI_Comm     communicator;
      BoundsByAxis      &all_bounds;
    };

    /** Whether the result of the user's backend is the energy of a conforming
     * potential. Between two materials, Nitsche's method is not conforming. */
    bool
    backend_is_conforming(const GeometryParameters &parameters)
    {
      return parameters.discretization.backend_kind()
               .traits()
               .interpolates_level_sets &&
             !parameters.has_resistance() &&
             std::count_if(parameters.materials.begin(),
                           parameters.materials.end(),
                           [](const MaterialParameters &material) {
                             return !material.is_void();
                           }) == 1;
    }
  } // namespace

  bool
  has_voxel_bounds(const GeometryParameters &parameters)
  {
    return parameters.image_has_labels && !has_level_sets(parameters) &&
           std::all_of(parameters.materials.begin(),
                       parameters.materials.end(),
                       [](const MaterialParameters &material) {
                         return material.coefficient.is_constant() ||
                                material.coefficient.varies_by_voxel();
                       }) &&
           parameters.default_interface.resistance.is_constant() &&
           std::all_of(parameters.interfaces.begin(),
                       parameters.interfaces.end(),
                       [](const auto &entry) {
                         return entry.second.resistance.is_constant();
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

    // A positive k tells that an axis percolates through faces. Only a method
    // without doubled unknowns finds a path where voxels meet in an edge.
    double              n_cells       = medium.n_cells();
    std::array<bool, 3> may_percolate = {{true, true, true}};
    if (!parameters.discretization.method().is_enriched() ||
        std::any_of(parameters.materials.begin(),
                    parameters.materials.end(),
                    std::mem_fn(&MaterialParameters::is_outside)))
      {
        const VoxelCensus census(medium, communicator);
        n_cells       = sample_volume(parameters, census.n_cells);
        may_percolate = census.percolates;
      }
    const auto to_conductivity = [&](const unsigned int axis) {
      return medium.unit *
             std::pow(medium.size[axis] * medium.widths[axis], 2) /
             (n_cells * medium.cell_volume());
    };

    BoundsByAxis all_bounds;
    for (const unsigned int d : parameters.axes())
      if (const unsigned int axis = Brick::axis_of(d, medium.dim);
          k.axes[d].value > 0 && may_percolate[axis])
        {
          AxisBounds bounds{axis, k.axes[d].value / to_conductivity(axis)};
          if (const auto &known = k.axes[d].bounds)
            bounds.lower = (*known)[0] / to_conductivity(axis);
          if (backend_is_conforming(parameters))
            bounds.upper = bounds.guess;
          all_bounds.emplace(d, bounds);
        }
    if (!all_bounds.empty())
      in_enough_precision(
        parameters, EnergyGoal(SolverParameters()), [&](auto number) {
          return BoundSearch<decltype(number)>(medium, communicator, all_bounds)
            .run();
        });

    // A margin for links and local matrices in single precision
    constexpr double margin = 1e-6;
    for (const auto &[d, bounds] : all_bounds)
      if (!((1 - margin) * bounds.lower.value() <=
            (1 + margin) * bounds.upper.value()))
        throw solver_error(
          "The bounds along ",
          "xyz"[d],
          " contradict each other, so a solver has ended too early.");
    k.error = 0;
    for (const unsigned int d : parameters.axes())
      {
        double least = 0, most = 0;
        if (const auto entry = all_bounds.find(d); entry != all_bounds.end())
          {
            const AxisBounds &bounds = entry->second;
            least                    = (1 - margin) * bounds.lower.value() *
                    to_conductivity(bounds.axis);
            most = (1 + margin) * bounds.upper.value() *
                   to_conductivity(bounds.axis);
          }
        k.axes[d].bounds = std::array<double, 2>{{least, most}};
        if (const double value = k.axes[d].value; value > 0)
          k.error = std::max(*k.error,
                             least == 0 ?
                               1 :
                               std::max(value / least - 1, 1 - value / most));
      }
  }
} // namespace Kerf
