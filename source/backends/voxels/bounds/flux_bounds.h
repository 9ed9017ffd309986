#ifndef kerf_backends_voxels_bounds_flux_bounds_h
#define kerf_backends_voxels_bounds_flux_bounds_h

#include "backends/voxels/energy_solver.h"
#include "backends/voxels/voxel_medium.h"
#include "solvers/aggregation/lattice_network.h"

namespace Kerf
{
  // Lower bounds of the conductance of a VoxelMedium, in VoxelMedium::unit.
  //
  // Currents on the faces of the cells define a Raviart-Thomas field q: in a
  // cell, each component is linear along its own axis. If q has no divergence
  // and carries the current I along the driven axis, the conductance is at
  // least
  //
  //     I^2 / C,   C = sum_cells int q . alpha^-1 q + sum_faces int R (q . n)^2
  //
  // The bound holds for a diagonal entry of a periodic cell too, whatever the
  // mean of q along the other axes.

  /**
   * The bound for diagonal tensors, from the currents of the face @p network.
   * Its @p solution has met the @p goal, and the bound covers twice the error
   * that the goal allows. Collective.
   */
  template <typename Number>
  double
  bound_from_currents(const VoxelMedium            &medium,
                      const LatticeNetwork<Number> &network,
                      const EnergyMinimum<Number>  &solution,
                      const EnergyGoal             &goal);
} // namespace Kerf

#endif
