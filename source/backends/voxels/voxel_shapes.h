#ifndef kerf_backends_voxels_voxel_shapes_h
#define kerf_backends_voxels_voxel_shapes_h

#include "backends/voxels/voxel_medium.h"

namespace Kerf
{
  /** The level sets of a VoxelMedium: formulas, particles and surfaces. Its
   * functions are thread-safe. */
  class VoxelShapes
  {
  public:
    virtual ~VoxelShapes() = default;

    /** Give the cells of a @p layer whose centres lie in a shape to the
     * material of that shape. */
    virtual void
    apply(unsigned int layer, VoxelMedium::Materials &materials) const = 0;

    /** See VoxelMedium::share_of_interface(). */
    virtual double
    share_of_interface(const VoxelMedium::Cell &cell,
                       unsigned int             axis) const = 0;
  };

  /** The result refers to @p medium. */
  std::shared_ptr<const VoxelShapes>
  make_voxel_shapes(const VoxelMedium &medium);
} // namespace Kerf

#endif
