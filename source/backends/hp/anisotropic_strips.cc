#include "backends/hp/anisotropic_strips.h"

#include <cmath>

#include "physics/diffusion/constant_tensor.h"

namespace Kerf
{
  namespace
  {
    /** The principal directions in which a @p material conducts far worse than
     * in its best. */
    template <int dim>
    std::vector<Tensor<1, dim>>
    weak_directions(const MaterialParameters &material)
    {
      // Up to this ratio, CG takes under 20 steps without strips.
      constexpr double harmless_ratio = 20;
      const auto       tensor         = constant_tensor<dim>(material);
      if (!tensor)
        return {};
      const auto                  descending = eigenvectors(*tensor);
      std::vector<Tensor<1, dim>> directions;
      for (const auto &[value, direction] : descending)
        if (harmless_ratio * value < descending[0].first)
          directions.push_back(direction);
      return directions;
    }

    /** Whether a @p node of a @p cell lies in the strips whose @p shifts have a
     * bit for each of the directions @p across them. */
    template <int dim>
    bool
    lies_in_strip(const Point<dim>                  &node,
                  const BoundingBox<dim>            &cell,
                  const std::vector<Tensor<1, dim>> &across,
                  const unsigned int                 shifts)
    {
      // In cells. The offset keeps nodes off the rim of a strip.
      constexpr double period = 4, gap = 1, offset = 1e-3;
      for (unsigned int k = 0; k < across.size(); ++k)
        {
          double cell_width = 0;
          for (unsigned int d = 0; d < dim; ++d)
            cell_width += std::abs(across[k][d]) * cell.side_length(d);
          const double place = node * across[k] / cell_width + offset +
                               (shifts >> k & 1) * period / 2;
          if (place - period * std::floor(place / period) < gap)
            return false;
        }
      return true;
    }
  } // namespace

  template <int dim>
  std::vector<std::vector<char>>
  mark_anisotropic_strips(const HpSpace<dim> &space)
  {
    const CutForest<dim>                    &mesh = space.mesh;
    std::vector<std::vector<Tensor<1, dim>>> across;
    std::size_t                              most_directions = 0;
    for (const MaterialParameters &material : mesh.parameters.materials)
      most_directions =
        std::max(most_directions,
                 across.emplace_back(weak_directions<dim>(material)).size());
    if (most_directions == 0)
      return {};

    std::vector<std::vector<char>> strips(
      1U << most_directions, std::vector<char>(space.partition.n_owned, 0));
    for (unsigned int cell = 0; cell < mesh.geometry.size(); ++cell)
      mesh.for_each_piece(cell, [&](const auto &piece) {
        const auto &directions = across[mesh.material(piece)];
        for (const GlobalIndex dof : space.dofs(piece))
          if (space.partition.is_owned(dof) && !directions.empty())
            for (unsigned int set = 0; set < 1U << directions.size(); ++set)
              if (lies_in_strip(space.node(dof),
                                mesh.forest.cells[cell].box,
                                directions,
                                set))
                strips[set][dof - space.partition.first] = 1;
      });
    return strips;
  }

  KERF_INSTANTIATE(mark_anisotropic_strips);
} // namespace Kerf
