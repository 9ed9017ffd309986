#ifndef kerf_voxels_voxel_fields_h
#define kerf_voxels_voxel_fields_h

#include <kerf/analysis/result.h>

#include <filesystem>

#include "voxels/lattice_network.h"
#include "voxels/voxel_medium.h"

namespace Kerf
{
  /** The solutions of finite volumes, whatever their precision. See Backend for
   * the functions. */
  class VoxelFields
  {
  public:
    virtual ~VoxelFields() = default;

    /** As VTK image data, with a value and a flux for each cell. */
    virtual std::filesystem::path
    write(const std::filesystem::path &directory,
          const std::string           &stem) const = 0;

    /** Within a cell, each component of the flux is linear, and the value
     * follows the flux through the nearer face. */
    virtual std::vector<std::optional<Sample>>
    sample(unsigned int field, const std::vector<Position> &points) const = 0;
  };

  /** @p potentials are those of the face @p network, by their axis of space.
   * The result refers to @p medium. */
  template <typename Number>
  std::unique_ptr<VoxelFields>
  make_voxel_fields(const VoxelMedium                            &medium,
                    LatticeNetwork<Number>                      &&network,
                    std::map<unsigned int, std::vector<Number>> &&potentials);
} // namespace Kerf

#endif
