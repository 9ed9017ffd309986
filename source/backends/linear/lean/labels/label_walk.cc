#include "backends/linear/lean/labels/label_walk.h"

#include <kerf/base/interruption.h>

namespace Kerf
{
  LabelWalk::LabelWalk(const VoxelMedium &medium, const LatticeDofs &dofs)
    : medium(medium)
    , dofs(dofs)
    , brick(dofs.brick)
    , sy(brick.owned[0] + 3)
  {
    const GeometryParameters &parameters = medium.parameters;
    material_of.push_back(0);
    for (unsigned int m = 0; m < parameters.materials.size(); ++m)
      {
        body_of.push_back(medium.conducts(m) ? m + 1 : 0);
        material_of.push_back(m);
        has_grains.push_back(
          medium.conducts(m) && !parameters.materials[m].labels.empty() &&
              !parameters.interface(m, m).resistance.is_zero() ?
            1 :
            0);
      }
    has_any_grains = std::count(has_grains.begin(), has_grains.end(), 1) > 0;
    has_patches =
      has_any_grains ||
      body_of.size() - std::count(body_of.begin(), body_of.end(), 0) > 1;
  }

  void
  LabelWalk::run(
    const unsigned int                                            begin,
    const unsigned int                                            end,
    const std::function<void(const std::vector<std::uint8_t> &)> &on_nodes,
    const std::function<void(unsigned int)>                      &on_cells)
  {
    if (begin == end)
      return;
    const auto first = static_cast<int>(brick.first[2] + begin);
    find_bodies(first - 2);
    for (int z = first - 1; z <= static_cast<int>(brick.first[2] + end); ++z)
      {
        InterruptionWatch::check();
        std::swap(below, own);
        std::swap(own, above);
        find_bodies(z);
        if (const std::vector<std::uint8_t> n_copies = find_copies(z); on_nodes)
          on_nodes(n_copies);
        if (z > first)
          on_cells(z - 1 - brick.first[2]);
      }
  }

  std::optional<unsigned int>
  LabelWalk::in_box(const unsigned int d, const int position) const
  {
    const auto n = static_cast<int>(medium.size[d]);
    if (!brick.periodic[d] && (position < 0 || position >= n))
      return {};
    return (position + n) % n;
  }

  void
  LabelWalk::find_materials(const int                   z,
                            std::vector<std::uint16_t> &materials) const
  {
    materials.assign(sy * (brick.owned[1] + 3), outside);
    const std::optional<unsigned int> layer = in_box(2, z);
    const auto                        nx    = static_cast<int>(brick.owned[0]),
               ny                           = static_cast<int>(brick.owned[1]);
    for (int j = -2; j <= ny && layer; ++j)
      if (const auto y = in_box(1, static_cast<int>(brick.first[1]) + j))
        for (int i = -2, n = 1; i <= nx; i += n)
          {
            // A stretch of the line ends at a side of the box.
            const auto x = in_box(0, static_cast<int>(brick.first[0]) + i);
            n            = x ?
                             std::min(nx + 1 - i, static_cast<int>(medium.size[0] - *x)) :
                             1;
            if (x)
              medium.find_labels({{*x, *y, *layer}},
                                 n,
                                 &materials[place(i, j)]);
          }
  }

  void
  LabelWalk::find_bodies(const int z)
  {
    const std::vector<std::uint16_t> &materials = above.materials;
    find_materials(z, above.materials);
    above.bodies.resize(materials.size());
    std::transform(materials.begin(),
                   materials.end(),
                   above.bodies.begin(),
                   [&](const std::uint16_t m) {
                     return m == outside ? 0 : body_of[m];
                   });
    for (std::size_t i = 0; i < materials.size() && has_any_grains; ++i)
      if (materials[i] != outside && has_grains[materials[i]] != 0)
        {
          const VoxelMedium::Cell cell = {
            {in_box(0, static_cast<int>(brick.first[0] + i % sy) - 2).value(),
             in_box(1, static_cast<int>(brick.first[1] + i / sy) - 2).value(),
             in_box(2, z).value()}};
          const auto [grain, is_new] =
            grains.try_emplace(medium.label(cell), material_of.size());
          if (is_new)
            material_of.push_back(materials[i]);
          above.bodies[i] = grain->second;
        }
  }

  unsigned int
  LabelWalk::split_node(const std::array<Body, 8> &cells,
                        const unsigned int         wrapped,
                        std::uint32_t             &copies) const
  {
    std::array<std::pair<unsigned int, unsigned int>, 8> found;
    unsigned int                                         n = 0, open = 0;
    for (unsigned int k = 0; k < 8; ++k)
      open |= cells[k] != 0 ? 1U << k : 0;
    for (unsigned int order = 0; open != 0; ++order)
      if (const unsigned int k = order ^ wrapped; (open >> k & 1) != 0)
        {
          unsigned int same = 0, members = 0;
          for (unsigned int other = 0; other < 8; ++other)
            same |= cells[other] == cells[k] ? 1U << other : 0;
          for (unsigned int m = 1U << k; m != members;)
            {
              members = m;
              m |= same & ((m & 0x55) << 1 | (m & 0xAA) >> 1 | (m & 0x33) << 2 |
                           (m & 0xCC) >> 2 | m << 4 | m >> 4);
            }
          open &= ~members;
          unsigned int slot = n++;
          for (; slot > 0 && found[slot - 1].first > material_of[cells[k]];
               --slot)
            found[slot] = found[slot - 1];
          found[slot] = {material_of[cells[k]], members};
        }
    for (unsigned int copy = 1; copy < n; ++copy)
      for (unsigned int k = 0; k < 8; ++k)
        copies |= (found[copy].second >> k & 1) * copy << 4 * k;
    return n;
  }

  std::vector<std::uint8_t>
  LabelWalk::find_copies(const int z)
  {
    std::vector<std::uint8_t> n_copies(brick.stride[2]);
    above.copies.assign(above.bodies.size(), 0);
    const auto wraps = [&](const unsigned int d, const int position) {
      return brick.periodic[d] &&
                 position % static_cast<int>(brick.size[d]) == 0 ?
               1U << d :
               0;
    };
    const auto nx = static_cast<int>(brick.owned[0]),
               ny = static_cast<int>(brick.owned[1]);
    auto count    = n_copies.begin();
    for (int y = -1; y <= ny; ++y)
      for (int x = -1; x <= nx; ++x, ++count)
        {
          const std::size_t        i    = place(x, y);
          const Body *const        a    = &own.bodies[i - sy - 1],
                            *const b    = &above.bodies[i - sy - 1];
          const Body               body = a[0];
          if (((a[1] ^ body) | (a[sy] ^ body) | (a[sy + 1] ^ body) |
               (b[0] ^ body) | (b[1] ^ body) | (b[sy] ^ body) |
               (b[sy + 1] ^ body)) == 0)
            *count = body != 0 ? 1 : 0;
          else
            *count = split_node(
              {{a[0], a[1], a[sy], a[sy + 1], b[0], b[1], b[sy], b[sy + 1]}},
              wraps(0, static_cast<int>(brick.first[0]) + x) |
                wraps(1, static_cast<int>(brick.first[1]) + y) | wraps(2, z),
              above.copies[i]);
        }
    return n_copies;
  }
} // namespace Kerf
