#include "backends/linear/lean/labels/label_walk.h"

#include <kerf/base/interruption.h>

namespace Kerf
{
  LabelWalk::LabelWalk(const VoxelMedium &medium, const LatticeDofs &dofs)
    : medium(medium)
    , dofs(dofs)
    , brick(dofs.brick)
    , sy(brick.stride[1])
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
  LabelWalk::run(const unsigned int                                    begin,
                 const unsigned int                                    end,
                 const std::function<void(std::vector<std::uint8_t>)> &on_nodes,
                 const std::function<void(unsigned int)>              &on_cells)
  {
    const auto first = static_cast<int>(brick.first[2] + begin);
    find_bodies(first - 2);
    for (int z = first - 1; z <= static_cast<int>(brick.first[2] + end); ++z)
      {
        InterruptionWatch::check();
        std::swap(below, own);
        std::swap(own, above);
        find_bodies(z);
        if (std::vector<std::uint8_t> n_copies = find_copies(z); on_nodes)
          on_nodes(std::move(n_copies));
        if (z > first && z <= static_cast<int>(medium.size[2]))
          on_cells(z - 1 - brick.first[2]);
      }
  }

  void
  LabelWalk::find_bodies(const int z)
  {
    std::vector<Body> &bodies = above.bodies;
    above.materials.assign(brick.stride[2], outside);
    bodies.assign(brick.stride[2], 0);
    const auto nz = static_cast<int>(medium.size[2]);
    if (brick.owned[2] == 0 || (!brick.periodic[2] && (z < 0 || z >= nz)))
      return;
    const unsigned int layer = (z + 2 * nz) % nz;
    medium.find_materials(layer, materials);
    for (unsigned int y = 0, nx = medium.size[0]; y < medium.size[1]; ++y)
      {
        const std::uint16_t *const material = &materials[std::size_t(y) * nx];
        std::copy_n(material, nx, &above.materials[place(0, y)]);
        Body *const line = &bodies[place(0, y)];
        std::transform(material,
                       material + nx,
                       line,
                       [&](const std::uint16_t m) { return body_of[m]; });
        for (unsigned int x = 0; x < nx && has_any_grains; ++x)
          if (has_grains[material[x]] != 0)
            {
              const auto [grain, is_new] =
                grains.try_emplace(medium.label({{x, y, layer}}),
                                   material_of.size());
              if (is_new)
                material_of.push_back(material[x]);
              line[x] = grain->second;
            }
      }
    dofs.wrap(bodies);
    dofs.wrap(above.materials);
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
    above.copies.assign(brick.stride[2], 0);
    const auto wraps = [&](const unsigned int d, const int position) {
      return brick.periodic[d] &&
                 position % static_cast<int>(brick.size[d]) == 0 ?
               1U << d :
               0;
    };
    for (unsigned int y = 0; y < brick.size[1]; ++y)
      for (std::size_t x = 0, i = place(0, y); x < brick.size[0]; ++x, ++i)
        {
          const Body *const        a    = &own.bodies[i - sy - 1],
                            *const b    = &above.bodies[i - sy - 1];
          const Body               body = a[0];
          if (((a[1] ^ body) | (a[sy] ^ body) | (a[sy + 1] ^ body) |
               (b[0] ^ body) | (b[1] ^ body) | (b[sy] ^ body) |
               (b[sy + 1] ^ body)) == 0)
            n_copies[i] = body != 0 ? 1 : 0;
          else
            n_copies[i] = split_node(
              {{a[0], a[1], a[sy], a[sy + 1], b[0], b[1], b[sy], b[sy + 1]}},
              wraps(0, static_cast<int>(x)) | wraps(1, static_cast<int>(y)) |
                wraps(2, z),
              above.copies[i]);
        }
    dofs.wrap(above.copies);
    return n_copies;
  }

} // namespace Kerf
