#ifndef kerf_backends_voxels_voxel_networks_h
#define kerf_backends_voxels_voxel_networks_h

#include "backends/voxels/voxel_medium.h"
#include "solvers/aggregation/lattice_network.h"

namespace Kerf
{
  // The two networks of a VoxelMedium. Their energies are in VoxelMedium::unit.
  // All functions are collective.

  /**
   * Finite volumes: a point for each cell, and on each face the conductance 1 /
   * (r_1 + R + r_2) with the cells' VoxelMedium::half_resistance(). Its
   * currents are a flux without divergence, whose energy the network overrates
   * if the tensors are diagonal.
   */
  template <typename Number>
  LatticeNetwork<Number>
  make_face_network(const VoxelMedium &medium, MPI_Comm communicator);

  /** A point for each vertex. This is Q1 with the trapezoidal rule, for
   * diagonal tensors in perfect contact. */
  template <typename Number>
  LatticeNetwork<Number>
  make_vertex_network(const VoxelMedium &medium, MPI_Comm communicator);

  /** The exact energy of the Q1 function that has the @p potential of the
   * vertex @p network. Any such energy is an upper bound. */
  template <typename Number>
  double
  multilinear_energy(const VoxelMedium            &medium,
                     const LatticeNetwork<Number> &network,
                     const std::vector<Number>    &potential);
} // namespace Kerf

#endif
