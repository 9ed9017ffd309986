#include "backends/linear/lean/operator/lattice_dofs.h"

namespace Kerf
{
  CellWindow
  cells_of(const Brick &brick)
  {
    CellWindow window{};
    for (unsigned int d = 0; d < 3; ++d)
      {
        const unsigned int n_cells =
          brick.size[d] - (brick.periodic[d] ? 0 : 1);
        window[d] = {{std::min(brick.first[d], n_cells),
                      std::min(brick.first[d] + brick.owned[d], n_cells)}};
      }
    return window;
  }

  LatticeDofs::LatticeDofs(const Brick &brick)
    : brick(brick)
  {
    first_extras.reserve(brick.n_entries + 1);
    const CellWindow cells = cells_of(brick);
    for (unsigned int d = 0; d < 3; ++d)
      n_own_cells[d] = cells[d][1] - cells[d][0];
  }

  void
  LatticeDofs::append_layer(const std::vector<std::uint8_t> &n_copies)
  {
    AssertDimension(n_copies.size(), brick.stride[2]);
    const std::size_t start = first_extras.size() - 1;
    AssertIndexRange(start, brick.n_entries);
    if (start > 0 && start + brick.stride[2] < brick.n_entries)
      for (unsigned int y = 0; y < brick.owned[1]; ++y)
        {
          const std::uint8_t *const line =
            &n_copies[brick.index(0, y, 0) - brick.stride[2]];
          n_owned = std::accumulate(line, line + brick.owned[0], n_owned);
        }
    for (std::size_t i = 0; i < n_copies.size(); ++i)
      {
        for (unsigned int copy = 1; copy < n_copies[i]; ++copy)
          extra_nodes.push_back(start + i);
        first_extras.push_back(extra_nodes.size());
      }
  }

  void
  LatticeDofs::finish()
  {
    while (first_extras.size() <= brick.n_entries)
      append_layer(std::vector<std::uint8_t>(brick.stride[2]));
    for (unsigned int axis = 0; axis < 3; ++axis)
      for (const unsigned int side : {0, 1})
        if (brick.neighbors[axis][side] != MPI_PROC_NULL)
          {
            const auto coordinate = static_cast<int>(
              brick.first[axis] + side * (brick.owned[axis] - 1));
            own_planes[axis][side] = in_plane(axis, coordinate);
            ghost_planes[axis][side] =
              in_plane(axis, side == 0 ? coordinate - 1 : coordinate + 1);
          }
  }

  std::vector<unsigned int>
  LatticeDofs::in_plane(const unsigned int axis, const int coordinate) const
  {
    std::vector<unsigned int> found;
    const int local = coordinate + 1 - static_cast<int>(brick.first[axis]);
    if (local < 0 || local > static_cast<int>(brick.owned[axis]) + 1)
      return found;
    const unsigned int inner = axis == 0 ? 1 : 0, outer = axis == 2 ? 1 : 2;
    for (std::size_t j = 0; j < brick.owned[outer] + 2; ++j)
      for (std::size_t i = 0; i < brick.owned[inner] + 2; ++i)
        found.push_back(local * brick.stride[axis] + i * brick.stride[inner] +
                        j * brick.stride[outer]);
    for (std::size_t k = 0, n_nodes = found.size(); k < n_nodes; ++k)
      for (unsigned int node = found[k], extra = first_extras[node];
           extra < first_extras[node + 1];
           ++extra)
        found.push_back(brick.n_entries + extra);
    return found;
  }
} // namespace Kerf
