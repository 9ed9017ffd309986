#ifndef kerf_formats_images_stated_grid_h
#define kerf_formats_images_stated_grid_h

#include "formats/images/voxel_size.h"

namespace Kerf
{
  /** A grid of voxels as MetaImage, NRRD and VTK describe it: axis by axis, the
   * fastest first. */
  struct StatedGrid
  {
    /** The most voxels along one axis. A line is held whole before the file is
     * known to have it. */
    static constexpr double max_length = 1e6;

    /** Which part of a matrix is the direction of one axis. */
    enum class AxesAre
    {
      rows,
      columns
    };

    /** Set #spacing and #directions from those of their entries that are set,
     * which hold @p n numbers and a matrix of @p n by @p n. */
    void
    read_entries(ImageMetadata &metadata, unsigned int n, AxesAre axes_are);

    /** Follow the directions and the spacing, and start the @p collector. */
    void
    start(ImageMetadata &metadata, VoxelCollector &collector) const;

    std::size_t
    n_lines() const
    {
      return std::size_t(size[1]) * size[2];
    }

    std::array<unsigned int, 3> size   = {{1, 1, 1}};
    unsigned int                n_axes = 3;

    /**
     * The spacing along each stored axis. A negative spacing flips its axis.
     */
    StatedLengths  spacing    = {};
    AxisDirections directions = plain_directions;

    /**
     * The entries that give #spacing and #directions. Null if the file lacks
     * them.
     */
    ImageMetadata::Entry *spacing_entry = nullptr, *direction_entry = nullptr;
  };
} // namespace Kerf

#endif
