#ifndef kerf_formats_vtk_vtk_image_h
#define kerf_formats_vtk_vtk_image_h

#include "formats/images/image_formats.h"
#include "formats/images/stated_grid.h"

namespace Kerf
{
  // What VTK's XML and legacy files of image data have in common.

  /** An array with a value at each point or in each cell. */
  struct VtkImageArray
  {
    std::string name;
    bool        is_on_cells = false;
    bool        is_scalar   = true;

    /** Whether the file marks it as the scalars to show. */
    bool is_active = false;
  };

  /**
   * The index of the array that is the image: the one that the @p options name,
   * or the only one with one component, or the only active one.
   */
  std::size_t
  choose_vtk_array(const std::vector<VtkImageArray> &arrays,
                   const ImageOptions               &options,
                   ImageMetadata                    &metadata);

  /** The voxels along an axis of @p n_points. A flat axis has one layer of
   * cells. */
  unsigned int
  count_vtk_voxels(double n_points, bool is_on_cells);

  /**
   * The grid from the entries Spacing, Direction and Origin, and a unit in the
   * field data.
   */
  StatedGrid
  read_vtk_grid(const std::vector<double> &n_points,
                bool                       is_on_cells,
                ImageMetadata             &metadata);
} // namespace Kerf

#endif
