#ifndef kerf_backends_voxels_voxel_fields_h
#define kerf_backends_voxels_voxel_fields_h

#include <kerf/base/exceptions.h>
#include <kerf/results/result.h>

#include <filesystem>

#include "backends/voxels/voxel_medium.h"
#include "output/fields/vti_file.h"
#include "results/solution_sums.h"
#include "solvers/aggregation/lattice_network.h"

namespace Kerf
{
  /** The solutions of a MatrixFreeBackend, whatever their precision. See
   * Backend for the functions. */
  class VoxelFields
  {
  public:
    virtual ~VoxelFields() = default;

    /** Write VTK image data, with a value and a flux for each cell. */
    virtual std::filesystem::path
    write(const std::filesystem::path &directory,
          const std::string           &stem) const = 0;

    virtual std::vector<std::optional<Sample>>
    sample(unsigned int field, const std::vector<Position> &points) const = 0;

    virtual void
    add_solution_sums(unsigned int               field,
                      std::vector<SolutionSums> &sums) const = 0;

    virtual bool
    visit_voxels(unsigned int /*field*/, const VoxelVisitor & /*visit*/) const
    {
      return false;
    }
  };

  /** The field_arrays() for some @p potentials, by their axis. */
  template <typename Potentials>
  std::vector<VtkArray>
  arrays_of_potentials(const Potentials &potentials)
  {
    std::vector<std::string> suffixes;
    suffixes.reserve(potentials.size());
    for (const auto &[d, potential] : potentials)
      suffixes.push_back(concatenate('_', "xyz"[d]));
    return field_arrays(suffixes);
  }

  /**
   * The shift and the factor that turn a potential of CellEquations along the
   * axis @p d into the solution. The solution rises like the coordinate in a
   * periodic cell, and else falls from 1 to 0.
   */
  std::array<double, 2>
  solution_from_potential(const GeometryParameters &parameters, unsigned int d);

  /** @p potentials are those of the face @p network, by their axis of space.
   * Within a cell, each component of the flux is linear, and the value follows
   * the flux through the nearer face. A point on a face gets the mean of the
   * cells of one grain. The result refers to @p medium. */
  template <typename Number>
  std::unique_ptr<VoxelFields>
  make_voxel_fields(const VoxelMedium                            &medium,
                    LatticeNetwork<Number>                      &&network,
                    std::map<unsigned int, std::vector<Number>> &&potentials);
} // namespace Kerf

#endif
