#ifndef kerf_problems_estimates_voxel_box_h
#define kerf_problems_estimates_voxel_box_h

#include <kerf/model/parameters.h>

namespace Kerf
{
  /** A box of the voxels of an image. */
  struct VoxelBox
  {
    /**
     * The box's part of a list with an entry for each voxel. An empty list
     * gives an empty part.
     */
    template <typename T>
    std::vector<T>
    cut(const T *const all) const
    {
      std::vector<T> part;
      for (std::size_t z = 0; z < size[2]; ++z)
        for (std::size_t y = 0; y < size[1]; ++y)
          {
            const T *const line =
              &all[((first[2] + z) * whole[1] + first[1] + y) * whole[0] +
                   first[0]];
            part.insert(part.end(), line, line + size[0]);
          }
      return part;
    }

    std::array<unsigned int, 3> whole, first, size;
  };

  /**
   * The parameters of the block in @p box. The block keeps its place in
   * space, so that formulas and the coefficients of voxels stay as they are.
   * So do the smoothed shapes, and the values that decide on thresholds.
   */
  Parameters
  restrict_to(const VoxelBox &box, const Parameters &whole);
} // namespace Kerf

#endif
