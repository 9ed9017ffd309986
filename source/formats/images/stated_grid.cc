#include "formats/images/stated_grid.h"

#include "formats/images/image_formats.h"

namespace Kerf
{
  void
  StatedGrid::read_entries(ImageMetadata     &metadata,
                           const unsigned int n,
                           const AxesAre      axes_are)
  {
    const unsigned int n_used = std::min(n, 3U);
    if (spacing_entry != nullptr)
      {
        const std::vector<double> values = metadata.numbers(*spacing_entry, n);
        const std::string         unit   = follow_length_unit(metadata);
        for (unsigned int s = 0; s < n_used; ++s)
          spacing[s] = {values[s], unit};
      }

    if (direction_entry != nullptr)
      {
        const std::vector<double> matrix =
          metadata.numbers(*direction_entry, std::size_t(n) * n);
        for (unsigned int s = 0; s < n_used; ++s)
          for (unsigned int d = 0; d < n_used; ++d)
            directions[s][d] =
              matrix[axes_are == AxesAre::rows ? s * n + d : d * n + s];
      }
  }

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
