#include "backends/linear/lean/operator/lattice_dofs.h"

#include <numeric>

namespace Kerf
{
  LatticeDofs::LatticeDofs(const Slab &slab)
    : slab(slab)
  {
    first_extras.reserve(slab.n_entries + 1);
    const auto owner_along = [&](const unsigned int d, const unsigned int i) {
      return slab.periodic[d] ? (i + slab.size[d] - 1) % slab.size[d] + 1 : i;
    };
    const unsigned int line = slab.stride[1];
    for (unsigned int y = 0; y < slab.size[1] + 2; ++y)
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
    AssertIndexRange(start, slab.n_entries);
    const bool is_owned = start > 0 && start + slab.stride[2] < slab.n_entries;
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
    return {{static_cast<int>(node % slab.stride[1]) - 1,
             static_cast<int>(node % slab.stride[2] / slab.stride[1]) - 1,
             static_cast<int>(node / slab.stride[2] + slab.first_layer) - 1}};
  }

  std::vector<unsigned int>
  LatticeDofs::in_plane(const unsigned int axis, const int place) const
  {
    std::vector<unsigned int> found;
    const int                 local =
      place + 1 - (axis == 2 ? static_cast<int>(slab.first_layer) : 0);
    if (local < 0 || local > static_cast<int>(slab.owned[axis]) + 1)
      return found;
    const unsigned int inner = axis == 0 ? 1 : 0, outer = axis == 2 ? 1 : 2;
    for (std::size_t j = 0; j < slab.owned[outer] + 2; ++j)
      for (std::size_t i = 0; i < slab.owned[inner] + 2; ++i)
        for_each_at(local * slab.stride[axis] + i * slab.stride[inner] +
                      j * slab.stride[outer],
                    [&](const std::size_t dof) { found.push_back(dof); });
    return found;
  }
} // namespace Kerf
