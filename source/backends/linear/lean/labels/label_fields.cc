#include "backends/linear/lean/labels/label_fields.h"

#include <kerf/base/interruption.h>
#include <kerf/base/parallel_loop.h>

#include <numeric>

#include "backends/linear/lean/labels/label_terms.h"
#include "model/box_cells.h"

namespace Kerf
{
  bool
  has_label_fields(const GeometryParameters &parameters)
  {
    return has_label_terms(parameters) &&
           count_box_cells(parameters) ==
             static_cast<double>(parameters.image->n_voxels());
  }

  LabelFields::LabelFields(const GeometryParameters &parameters,
                           const LatticeDofs        &dofs)
    : medium(parameters)
    , dofs(dofs)
    , brick(dofs.brick)
  {
  }

  template <typename Function>
  void
  LabelFields::for_each_cell(const LabelWalk   &walk,
                             const unsigned int layer,
                             const Function    &visit) const
  {
    for (unsigned int y = 0; y < dofs.n_own_cells[1]; ++y)
      for (unsigned int x = 0; x < dofs.n_own_cells[0]; ++x)
        {
          const std::size_t           i = walk.place(x, y);
          std::array<unsigned int, 8> cell_dofs{};
          if (walk.own.bodies[i] != 0)
            cell_dofs =
              walk.dofs_of(walk.own, walk.above, i, brick.index(x, y, layer));
          visit(walk.own.materials[i],
                cell_dofs,
                Brick::Size{{brick.first[0] + x,
                             brick.first[1] + y,
                             brick.first[2] + layer}});
        }
  }

  LabelFields::CellValues
  LabelFields::gather(const Potential                   &potential,
                      const std::array<unsigned int, 8> &cell_dofs,
                      const Brick::Size                 &position) const
  {
    CellValues result{potential.solution(cell_dofs[0]), {}};
    std::visit(
      [&](const auto &u) {
        for (unsigned int v = 1; v < 8; ++v)
          result.differences[v] =
            potential.scale * (double(u[cell_dofs[v]]) - u[cell_dofs[0]]);
      },
      potential.values);
    for (unsigned int v = 1; v < 8 && !potential.remainders.empty(); ++v)
      result.differences[v] +=
        potential.remainders[cell_dofs[v]] - potential.remainders[cell_dofs[0]];

    // The solution of a periodic cell grows by one period per period.
    if (const std::optional<unsigned int> axis = potential.axis;
        axis && brick.is_periodic && position[*axis] + 1 == medium.size[*axis])
      for (unsigned int v = 1; v < 8; ++v)
        result.differences[v] +=
          (v >> *axis & 1) * medium.size[*axis] * medium.widths[*axis];
    return result;
  }

  void
  LabelFields::visit_voxels(const std::vector<const Potential *> &potentials,
                            const std::vector<VtkArray>          &arrays,
                            const VoxelVisitor                   &visit) const
  {
    AssertDimension(arrays.size(), 2 * potentials.size() + 1);
    std::vector<std::array<double, 3>> factors;
    for (const MaterialParameters &material : medium.parameters.materials)
      {
        auto &along = factors.emplace_back();
        for (unsigned int d = 0; d < 3; ++d)
          along[d] =
            material.coefficient.entry(d, d).value() / (4 * medium.widths[d]);
      }

    std::vector<VtkArray> values = arrays;
    for (VtkArray &array : values)
      array.values.resize(std::size_t(array.n_components) *
                          dofs.n_own_cells[0] * dofs.n_own_cells[1]);
    const auto tabulate = [&](const unsigned int                 material,
                              const std::array<unsigned int, 8> &cell_dofs,
                              const Brick::Size                 &position) {
      const std::size_t k =
        position[0] - brick.first[0] +
        std::size_t(position[1] - brick.first[1]) * dofs.n_own_cells[0];
      values.back().values[k] = material;
      for (std::size_t f = 0; f < potentials.size(); ++f)
        {
          double &value = values[2 * f].values[k], *const flux =
                                                     &values[2 * f + 1]
                                                        .values[3 * k];
          if (!medium.conducts(material))
            {
              value = std::numeric_limits<double>::quiet_NaN();
              std::fill_n(flux, 3, 0);
              continue;
            }
          const auto [first, u] = gather(*potentials[f], cell_dofs, position);
          value = first + (u[1] + u[2] + u[3] + u[4] + u[5] + u[6] + u[7]) / 8;
          value *= medium.parameters.materials[material].solubility;
          flux[0] = factors[material][0] *
                    (u[2] + u[4] + u[6] - u[1] - u[3] - u[5] - u[7]);
          flux[1] = factors[material][1] *
                    (u[1] + u[4] + u[5] - u[2] - u[3] - u[6] - u[7]);
          flux[2] = factors[material][2] *
                    (u[1] + u[2] + u[3] - u[4] - u[5] - u[6] - u[7]);
        }
    };

    LabelWalk walk(medium, dofs);
    walk.run(0, dofs.n_own_cells[2], {}, [&](const unsigned int layer) {
      for_each_cell(walk, layer, tabulate);
      CellWindow box = cells_of(brick);
      box[2]         = {{brick.first[2] + layer, brick.first[2] + layer + 1}};
      visit(box, values);
    });
  }

  void
  LabelFields::add_solution_sums(const Potential           &potential,
                                 std::vector<SolutionSums> &sums) const
  {
    constexpr std::size_t layers_per_task = 16;
    parallel_loop(dofs.n_own_cells[2],
                  layers_per_task,
                  [&](const std::size_t begin, const std::size_t end) {
                    std::vector<SolutionSums> part(sums.size());
                    const auto                add_cell =
                      [&](const unsigned int                 material,
                          const std::array<unsigned int, 8> &cell_dofs,
                          const Brick::Size                 &position) {
                        if (!medium.conducts(material))
                          return;
                        const auto [first, u] =
                          gather(potential, cell_dofs, position);
                        for (const double difference : u)
                          part[material].widen_range(first + difference);
                        part[material].integrate(
                          first + std::accumulate(u.begin(), u.end(), 0.) / 8,
                          medium.cell_volume());
                      };
                    LabelWalk walk(medium, dofs);
                    walk.run(begin, end, {}, [&](const unsigned int layer) {
                      for_each_cell(walk, layer, add_cell);
                    });
                    return [&sums, part = std::move(part)]() {
                      for (std::size_t m = 0; m < sums.size(); ++m)
                        sums[m] += part[m];
                    };
                  });
  }

  void
  LabelFields::add_interfaces(InterfaceWriter<3> &surface) const
  {
    // The numbers of the points in the two layers of nodes round the cells.
    constexpr unsigned int none = numbers::invalid_unsigned_int;
    const std::size_t      line = dofs.n_own_cells[0] + 1;
    std::array<std::vector<unsigned int>, 2> points;
    points.fill(
      std::vector<unsigned int>(line * (dofs.n_own_cells[1] + 1), none));

    // The lower face of a cell across an axis. The cell counts from the brick's
    // first.
    const auto add_face = [&](const Brick::Size                 &cell,
                              const unsigned int                 axis,
                              const std::array<unsigned int, 2> &materials) {
      if (surface.start_facet())
        for (std::vector<unsigned int> &layer : points)
          std::fill(layer.begin(), layer.end(), none);
      std::array<unsigned int, 4> corners{};
      for (unsigned int k = 0; k < 4; ++k)
        {
          Brick::Size node = cell;
          node[(axis + 1) % 3] += k % 2;
          node[(axis + 2) % 3] += k / 2;
          unsigned int &number =
            points[node[2] - cell[2]][node[0] + line * node[1]];
          if (number == none)
            {
              std::array<double, 3> position =
                medium.parameters.mesh.lower_corner;
              for (unsigned int d = 0; d < 3; ++d)
                position[d] += (brick.first[d] + node[d]) * medium.widths[d];
              number = surface.add_point(position);
            }
          corners[k] = number;
        }
      surface.add_facet(corners, materials);
    };

    const LabelWalk            walk(medium, dofs);
    std::vector<std::uint16_t> own, below;
    walk.find_materials(static_cast<int>(brick.first[2]) - 1, own);
    for (unsigned int z = 0; z < dofs.n_own_cells[2]; ++z)
      {
        InterruptionWatch::check();
        own.swap(below);
        walk.find_materials(static_cast<int>(brick.first[2] + z), own);
        for (unsigned int y = 0; y < dofs.n_own_cells[1]; ++y)
          for (unsigned int x = 0; x < dofs.n_own_cells[0]; ++x)
            for (unsigned int axis = 0; axis < 3; ++axis)
              {
                const std::size_t  i = walk.place(x, y);
                const unsigned int other =
                  axis == 2 ? below[i] : own[i - walk.stride(axis)];
                if (other != own[i] && other != LabelWalk::outside)
                  add_face({{x, y, z}}, axis, {{other, own[i]}});
              }
        points[0].swap(points[1]);
        std::fill(points[1].begin(), points[1].end(), none);
      }
  }
} // namespace Kerf
