#ifndef kerf_backends_finite_volumes_finite_volume_backend_h
#define kerf_backends_finite_volumes_finite_volume_backend_h

#include "backends/finite_volumes/cell_data.h"
#include "backends/voxels/energy_solver.h"
#include "backends/voxels/voxel_backend.h"
#include "backends/voxels/voxel_census.h"
#include "base/memory_check.h"
#include "solvers/aggregation/lattice_network.h"

namespace Kerf
{
  /**
   * The backend 'finite volumes': one unknown in each cell of a box, which has
   * the material at its centre.
   *
   * Within a cell, each component of the flux is linear, and the value follows
   * the flux through the nearer face. A point on a face gets the mean of the
   * cells of one grain.
   */
  class FiniteVolumeBackend : public VoxelBackend
  {
  public:
    /** Collective. */
    FiniteVolumeBackend(const Parameters &input,
                        MPI_Comm          communicator,
                        Report           &report);

    void
    solve(const Parameters &given, Report &report) override;

    std::vector<double>
    solve_cell_problems(const SolverParameters &solver,
                        KeptFields              kept,
                        Report                 &report) override;

    void
    add_lower_bounds(EffectiveConductivity &k) const override;

    /** Write VTK image data, with a value and a flux for each cell. */
    std::filesystem::path
    write_fields(const std::filesystem::path &directory,
                 const std::string           &stem,
                 Progress                    &progress) const override;

    std::vector<std::optional<Sample>>
    sample(unsigned int                 field,
           const std::vector<Position> &points) const override;

    /** The sums take the values at the centres of the cells. */
    void
    add_solution_sums(unsigned int               field,
                      std::vector<SolutionSums> &sums) const override;

  private:
    template <typename Number>
    class Equations;

    /** See solve_cell_problems(). It returns nothing if floats do not suffice.
     */
    template <typename Number>
    std::vector<double>
    solve_in(const EnergyGoal &goal, KeptFields kept, Report &report);

    /** Turn the #network to the axis of a @p potential. */
    void
    drive(const Potential &potential) const;

    /**
     * The solution in an owned cell of a @p material, at an @p offset from its
     * centre in cell widths. The axis of the @p potential must be driven.
     */
    Sample
    evaluate(const Potential             &potential,
             const VoxelMedium::Cell     &cell,
             unsigned int                 material,
             const std::array<double, 3> &offset) const;

    /** What leaves a cell with the value @p u through a @p face that has a
     * BoundaryLink, and else 0. */
    double
    outflow(unsigned int place, unsigned int face, double u) const;

    /** The empty_arrays(), filled for the layer @p z. */
    std::vector<VtkArray>
    tabulate(unsigned int z) const;

    const bool        wants_bounds;
    const VoxelMedium medium;
    const Brick       brick;
    const VoxelCensus census;

    /** The ratio of the lower bound to the energy, for each axis of space. */
    std::map<unsigned int, double> bound_factors;

    /** The face network of the #potentials. It is mutable, since each of them
     * drives its own axis before it is evaluated. */
    mutable std::optional<
      std::variant<LatticeNetwork<float>, LatticeNetwork<double>>>
      network;

    /** Those of a boundary value problem. */
    std::vector<BoundaryLink> boundary_links;
  };

  /** What finite volumes need, at the given size of a number. A boundary value
   * problem needs more for each of its @p n_unknowns. */
  Demand
  finite_volume_demand(const GeometryParameters &parameters,
                       MPI_Comm                  communicator,
                       std::size_t bytes_per_number = sizeof(float),
                       bool        keeps_fields     = false,
                       double      n_unknowns       = 0);
} // namespace Kerf

#endif
