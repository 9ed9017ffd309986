#ifndef kerf_backends_voxels_bounds_tensor_flux_bound_h
#define kerf_backends_voxels_bounds_tensor_flux_bound_h

#include "backends/voxels/network_equations.h"
#include "backends/voxels/voxel_medium.h"

namespace Kerf
{
  /** The lower bound I^2 / C of flux_bounds.h for full tensors, where the
   * currents of a network are far from the best. CG maximizes it among the
   * fields without divergence. */
  class TensorFluxBound
  {
  public:
    /**
     * The object refers to the face @p network and its @p equations.
     * Collective.
     */
    TensorFluxBound(const VoxelMedium        &medium,
                    LatticeNetwork<double>   &network,
                    NetworkEquations<double> &equations);

    /**
     * The bound along an @p axis that percolates. The search ends when it has
     * little to gain compared with the distance to a @p guess of the
     * conductance. Collective.
     */
    double
    find(unsigned int axis, double guess);

  private:
    /** A number for each of LatticeNetwork::links. */
    using OnFaces = std::array<std::vector<double>, 3>;

    class Projection;

    /**
     * The sum of <tt>term(axis, index)</tt> over the links that conduct.
     * Collective.
     */
    template <typename Function>
    double
    sum_over_faces(const Function &term) const;

    /**
     * Set @p voltages to the matrix M of the form C times the @p currents,
     * whose ghosts are updated. Collective.
     */
    void
    apply_resistance(OnFaces &currents, OnFaces &voltages) const;

    const LatticeNetwork<double> &network;
    NetworkEquations<double>     &equations;

    /** The inverses of CellTensors::tensors, and the entry of each point. */
    std::vector<SymmetricTensor<2, 3>> resistances;
    std::vector<unsigned int>          entries;
  };
} // namespace Kerf

#endif
