#include "formats/vtk/vtk_image.h"

#include <kerf/base/text.h>

#include <algorithm>

namespace Kerf
{
  std::size_t
  choose_vtk_array(const std::vector<VtkImageArray> &arrays,
                   const ImageOptions               &options,
                   ImageMetadata                    &metadata)
  {
    std::vector<std::size_t> scalars, active, named;
    std::vector<std::string> names;
    for (std::size_t a = 0; a < arrays.size(); ++a)
      if (const VtkImageArray &array = arrays[a];
          array.name == "vtkGhostType" || array.name == "vtkValidPointMask")
        metadata.warn("the array " + quote(array.name) +
                      " may hide voxels, and is not used.");
      else if (array.is_scalar)
        {
          scalars.push_back(a);
          names.push_back(array.name);
          if (array.is_active)
            active.push_back(a);
          if (array.name == options.dataset)
            named.push_back(a);
        }

    const std::vector<std::size_t> &chosen = !options.dataset.empty() ? named :
                                             scalars.size() == 1 ? scalars :
                                                                   active;
    if (chosen.size() != 1)
      throw metadata.file_error(
        "the VTK file has ",
        (options.dataset.empty() ? scalars : named).size() > 1 ?
          "several arrays" :
          "no array",
        options.dataset.empty() ? "" : ' ' + quote(options.dataset),
        " with one value per point or cell.",
        names.empty() ? "" :
                        concatenate(" Set ",
                                    options.dataset_parameter,
                                    " to '",
                                    join(names, "' or '"),
                                    "'."));

    const VtkImageArray &array = arrays[chosen[0]];
    metadata.note("the array ",
                  quote(array.name),
                  " is the image, with a voxel for each ",
                  array.is_on_cells ? "cell." : "point.");
    if (options.dataset.empty() && scalars.size() > 1)
      metadata.warn("of the arrays '",
                    join(names, "', '"),
                    "', Kerf reads the active one, ",
                    quote(array.name),
                    ". Set ",
                    options.dataset_parameter,
                    " to confirm it, or to choose another.");
    return chosen[0];
  }

  unsigned int
  count_vtk_voxels(const double n_points, const bool is_on_cells)
  {
    return static_cast<unsigned int>(
      std::max(n_points - (is_on_cells ? 1 : 0), 1.));
  }

  StatedGrid
  read_vtk_grid(const std::vector<double> &n_points,
                const bool                 is_on_cells,
                ImageMetadata             &metadata)
  {
    AssertDimension(n_points.size(), 3);
    StatedGrid grid;
    for (unsigned int s = 0; s < 3; ++s)
      grid.size[s] = count_vtk_voxels(n_points[s], is_on_cells);
    grid.n_axes = n_points[2] > 1 ? 3 : 2;

    grid.spacing_entry   = metadata.follow({"Spacing", "ASPECT_RATIO"});
    grid.direction_entry = metadata.take({"Direction"});
    grid.read_entries(metadata, 3, StatedGrid::AxesAre::columns);
    warn_of_origin(metadata, metadata.take({"Origin"}));
    return grid;
  }
} // namespace Kerf
