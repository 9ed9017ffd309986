#ifndef kerf_backends_voxels_bounds_cell_tensors_h
#define kerf_backends_voxels_bounds_cell_tensors_h

#include "backends/voxels/voxel_medium.h"

namespace Kerf
{
  /** The values of VoxelMedium::conductance() that have been met. Cells share
   * an entry if their material is constant, and so do runs of equal cells. */
  class CellTensors
  {
  public:
    /** The entry of every void. Its tensor is zero. */
    static constexpr unsigned int of_void = 0;

    explicit CellTensors(const VoxelMedium &medium)
      : tensors(1)
      , medium(medium)
      , of_material(medium.parameters.materials.size(), of_void)
    {
    }

    /** The entry of each cell of a @p layer that has the given @p materials. */
    std::vector<unsigned int>
    find_entries(const unsigned int            layer,
                 const VoxelMedium::Materials &materials)
    {
      std::vector<unsigned int> entries(materials.size(), of_void);
      for (unsigned int i = 0; i < entries.size(); ++i)
        if (const unsigned int m = materials[i]; medium.conducts(m))
          {
            unsigned int &last = of_material[m];
            if (last == of_void ||
                medium.parameters.materials[m].coefficient.varies_by_voxel())
              if (const SymmetricTensor<2, 3> tensor = medium.conductance(
                    m, {{i % medium.size[0], i / medium.size[0], layer}});
                  tensor != tensors[last])
                {
                  last = tensors.size();
                  tensors.push_back(tensor);
                }
            entries[i] = last;
          }
      return entries;
    }

    std::vector<SymmetricTensor<2, 3>> tensors;

  private:
    const VoxelMedium &medium;

    /** The last entry of each material. */
    std::vector<unsigned int> of_material;
  };
} // namespace Kerf

#endif
