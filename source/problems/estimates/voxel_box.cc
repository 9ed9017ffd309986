#include "problems/estimates/voxel_box.h"

namespace Kerf
{
  Parameters
  restrict_to(const VoxelBox &box, const Parameters &whole)
  {
    Parameters part  = whole;
    const auto image = std::make_shared<Image>();
    image->size      = box.size;
    whole.image->with_voxels([&](const auto *const all) {
      auto lists = std::tie(image->values, image->words, image->bytes);
      std::get<decltype(box.cut(all)) &>(lists) = box.cut(all);
    });
    image->distinct_values = whole.image->distinct_values;
    part.image             = image;
    if (whole.smooth_shapes)
      {
        std::map<unsigned int, std::vector<float>> shapes;
        for (const auto &[material, level_set] : *whole.smooth_shapes)
          shapes[material] = box.cut(level_set.data());
        part.smooth_shapes =
          std::make_shared<const decltype(shapes)>(std::move(shapes));
      }
    for (double &n_faces : part.n_image_interface_faces)
      n_faces *= static_cast<double>(image->n_voxels()) /
                 static_cast<double>(whole.image->n_voxels());

    const MeshParameters &mesh           = whole.mesh;
    const unsigned int    ends           = mesh.half_end_cells ? 1 : 0;
    bool                  follows_voxels = true;
    for (unsigned int d = 0; d < whole.dimension; ++d)
      follows_voxels =
        follows_voxels && mesh.subdivisions[d] == box.whole[d] + ends;
    part.mesh.refinements = follows_voxels ? mesh.refinements : 0;
    for (unsigned int d = 0; d < whole.dimension; ++d)
      {
        const double width =
          (mesh.upper_corner[d] - mesh.lower_corner[d]) / box.whole[d];
        part.mesh.lower_corner[d] = mesh.lower_corner[d] + width * box.first[d];
        part.mesh.upper_corner[d] =
          part.mesh.lower_corner[d] + width * box.size[d];
        part.mesh.subdivisions[d] =
          follows_voxels ? box.size[d] + ends :
                           static_cast<unsigned int>(std::ceil(
                             mesh.n_cells(d) * box.size[d] / box.whole[d]));
      }
    return part;
  }
} // namespace Kerf
