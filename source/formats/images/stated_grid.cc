#include "formats/images/stated_grid.h"

#include "formats/images/image_formats.h"

namespace Kerf
{
  void
  StatedGrid::start(ImageMetadata &metadata, VoxelCollector &collector) const
  {
    Assert(n_axes == 2 || n_axes == 3, dealii::ExcIndexRange(n_axes, 2, 4));
    check_voxel_count(metadata.file,
                      {{double(size[0]), double(size[1]), double(size[2])}});

    StatedLengths  lengths = spacing;
    AxisDirections turned  = directions;
    for (unsigned int s = 0; s < 3; ++s)
      if (lengths[s] && lengths[s]->value < 0)
        {
          lengths[s]->value *= -1;
          for (double &component : turned[s])
            component *= -1;
        }
    if (size[2] == 1 && lengths[2] && lengths[2]->value == 0)
      lengths[2].reset();

    AxisMap map;
    if (ImageMetadata::Entry *const entry =
          direction_entry != nullptr ? direction_entry : spacing_entry)
      map = follow_directions(metadata, *entry, turned, n_axes);
    if (spacing_entry != nullptr)
      {
        spacing_entry->state = ImageMetadata::State::followed;
        set_voxel_size(metadata, *spacing_entry, lengths, map);
      }
    collector.start(size, map);
    collector.declares_depth = n_axes == 3;
  }
} // namespace Kerf
