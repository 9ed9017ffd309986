#include <kerf/base/text.h>

#include "input/readers/steps.h"

namespace Kerf
{
  namespace Readers
  {
    void
    read_blocks(const Settings &settings, Parameters &parameters)
    {
      const Setting setting = settings.get({SectionKind::analysis}, "Blocks");
      const unsigned int n = parameters.n_blocks = setting.integer(1, 32);
      if (n == 1)
        return;
      if (parameters.homogenization == Homogenization::none)
        throw setting.error(
          "blocks compare an 'Effective conductivity', and none is asked for.");
      if (!parameters.image)
        throw setting.error("blocks are parts of a scan, and there is no "
                            "Image/File. For parts of "
                            "another geometry, sweep Mesh/Lower corner and "
                            "Mesh/Upper corner with insulated sides.");

      for (unsigned int m = 0; m + 1 < parameters.materials.size(); ++m)
        if (const MaterialParameters &material = parameters.materials[m];
            !material.has_local_shape())
          throw setting.error(
            "blocks take an image and level sets, but material ",
            quote(material.name),
            " has another shape. Solve each part with Image/Crop and "
            "Mesh/Lower corner.");

      const unsigned int least =
        parameters.homogenization == Homogenization::periodic ? 3 : 1;
      for (unsigned int d = 0; d < parameters.dimension; ++d)
        {
          const unsigned int n_voxels = parameters.image->size[d];
          if (n_voxels < least * n)
            throw setting.error("the image has ",
                                n_voxels,
                                " voxel(s) along ",
                                "xyz"[d],
                                ", and each of ",
                                n,
                                " blocks needs at least ",
                                least,
                                n_voxels == 1 && d == 2 ?
                                  ". For one slice, set Dimension = 2." :
                                  ". Use fewer blocks.");
          if (n_voxels % n != 0)
            parameters.notes.push_back(
              concatenate("The ",
                          n,
                          " blocks along ",
                          "xyz"[d],
                          " have ",
                          n_voxels / n,
                          " voxels each, and leave out the last ",
                          n_voxels % n,
                          '.'));
        }
    }
  } // namespace Readers
} // namespace Kerf
