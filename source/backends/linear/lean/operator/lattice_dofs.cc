#include "backends/linear/lean/operator/lattice_dofs.h"

#include <numeric>

namespace Kerf
{
  LatticeDofs::LatticeDofs(const Brick &brick)
    : brick(brick)
  {
    first_extras.reserve(brick.n_entries + 1);
    const auto owner_along = [&](const unsigned int d, const unsigned int i) {
      return brick.periodic[d] ? (i + brick.size[d] - 1) % brick.size[d] + 1 :
                                 i;
    };
    const unsigned int line = brick.stride[1];
    for (unsigned int y = 0; y < brick.size[1] + 2; ++y)
      for (unsigned int x = 0; x < line; ++x)
        if (const unsigned int image = y * line + x,
            owner = owner_along(1, y) * line + owner_along(0, x);
            image != owner)
          layer_images.push_back({{image, owner}});
  }

  void
  LatticeDofs::append_layer(std::vector<std::uint8_t> n_copies)
  {
    const std::size_t start = first_extras.size() - 1;
    AssertIndexRange(start, brick.n_entries);
    const bool is_owned =
      start > 0 && start + brick.stride[2] < brick.n_entries;
    if (is_owned)
      {
        for (const auto &[image, owner] : layer_images)
          n_copies[image] = 0;
        n_owned = std::accumulate(n_copies.begin(), n_copies.end(), n_owned);
      }
    wrap(n_copies);
    for (std::size_t i = 0; i < n_copies.size(); ++i)
      {
        for (unsigned int copy = 1; copy < n_copies[i]; ++copy)
          extra_nodes.push_back(start + i);
        first_extras.push_back(extra_nodes.size());
      }
    for (const auto &[image, owner] : layer_images)
      for (unsigned int copy = 0;
           is_owned && (copy == 0 || copy < n_copies[owner]);
           ++copy)
        images.push_back(
          {{dof(start + image, copy), dof(start + owner, copy)}});
  }

  std::array<int, 3>
  LatticeDofs::position(const std::size_t node) const
  {
    return {{static_cast<int>(node % brick.stride[1]) - 1,
             static_cast<int>(node % brick.stride[2] / brick.stride[1]) - 1,
             static_cast<int>(node / brick.stride[2] + brick.first[2]) - 1}};
  }

  std::vector<unsigned int>
  LatticeDofs::in_plane(const unsigned int axis, const int place) const
  {
    std::vector<unsigned int> found;
    const int                 local =
      place + 1 - (axis == 2 ? static_cast<int>(brick.first[2]) : 0);
    if (local < 0 || local > static_cast<int>(brick.owned[axis]) + 1)
      return found;
    const unsigned int inner = axis == 0 ? 1 : 0, outer = axis == 2 ? 1 : 2;
    for (std::size_t j = 0; j < brick.owned[outer] + 2; ++j)
      for (std::size_t i = 0; i < brick.owned[inner] + 2; ++i)
        for_each_at(local * brick.stride[axis] + i * brick.stride[inner] +
                      j * brick.stride[outer],
                    [&](const std::size_t dof) { found.push_back(dof); });
    return found;
  }
} // namespace Kerf
