#include "backends/linear/statistics_table.h"

#include <kerf/geometry/cutting/cut_quadrature.h>
#include <kerf/physics/shape_values.h>

#include <set>

namespace Kerf
{
  template <int dim>
  StatisticsTable<dim>::StatisticsTable(const std::size_t size)
    : weights(size)
    , materials(size)
    , is_inside(size)
  {
  }

  template <int dim>
  void
  StatisticsTable<dim>::add(const EnrichedSpace<dim>        &space,
                            const std::vector<unsigned int> &targets)
  {
    const CutMesh<dim>     &cut_mesh = space.cut_mesh;
    const unsigned int      n = element.emplace(space.mesh.element).n_vertices;
    CutQuadratureRules<dim> rules(cut_mesh, 2);
    ShapeValues<dim>        shapes;
    const auto              add_piece = [&](const unsigned int cell,
                               const unsigned int piece) {
      const CellMapping<dim> mapping = space.mesh.mapping(cell);
      const bool             is_cut  = cut_mesh.is_cut(cell),
                 is_plain = !is_cut && mapping.is_affine;
      const double share  = is_plain ? mapping.measure() / n : 0;
      if (!is_plain)
        shapes.reinit(mapping, rules.on_piece(cell, piece));
      CutPiece found{};
      for (unsigned int v = 0; v < n; ++v)
        {
          const unsigned int index = space.local_index(space.dofs(piece)[v]),
                             i = found.entries[v] =
                               targets.empty() ? index : targets[index];
          materials[i] = cut_mesh.material(piece);
          is_inside[i] |= is_cut ? 0 : 1;
          weights[i] += share;
          for (unsigned int q = 0; !is_plain && q < shapes.n_points(); ++q)
            weights[i] += shapes.value(v, q) * shapes.JxW[q];
        }
      if (!is_cut)
        return;

      const CellPartition<dim> &partition = cut_mesh.partition(cell);
      std::set<unsigned int>    own;
      for (const auto &tile : partition.tiles)
        if (tile.piece == piece - cut_mesh.first_piece(cell))
          own.insert(tile.corners.begin(), tile.corners.end());
      for (const unsigned int corner : own)
        corners.emplace_back(Tensor<1, dim, float>(partition.points[corner]));
      found.end_of_corners = corners.size();
      cut_pieces.push_back(found);
    };
    for (unsigned int cell = 0; cell < space.mesh.n_cells(); ++cell)
      for (unsigned int piece = cut_mesh.first_piece(cell);
           piece < cut_mesh.end_piece(cell);
           ++piece)
        if (space.mesh.is_owned(cell) && cut_mesh.conducts(piece))
          add_piece(cell, piece);
  }

  template <int dim>
  void
  StatisticsTable<dim>::add_solution_sums(const std::vector<double> &field,
                                          std::vector<SolutionSums> &sums) const
  {
    AssertDimension(field.size(), weights.size());
    for (std::size_t i = 0; i < field.size();)
      {
        // A run of one material is summed in registers.
        SolutionSums      run;
        const std::size_t m = materials[i];
        for (; i < field.size() && materials[i] == m; ++i)
          {
            run.integrate(field[i], weights[i]);
            if (is_inside[i] != 0)
              run.widen_range(field[i]);
          }
        sums[m] += run;
      }

    std::array<double, LinearElement<dim>::max_vertices> shapes{};
    unsigned int                                         begin = 0;
    for (const auto &[entries, end] : cut_pieces)
      {
        // The values of a piece lie among those of its nodes.
        SolutionSums      &own = sums[materials[entries[0]]];
        const unsigned int n   = element.value().n_vertices;
        if (std::any_of(
              entries.begin(), entries.begin() + n, [&](const unsigned int i) {
                return field[i] < own.minimum || field[i] > own.maximum;
              }))
          for (unsigned int corner = begin; corner < end; ++corner)
            {
              element->shape_values(Point<dim>(Tensor<1, dim>(corners[corner])),
                                    shapes.data());
              double value = 0;
              for (unsigned int v = 0; v < n; ++v)
                value += shapes[v] * field[entries[v]];
              own.widen_range(value);
            }
        begin = end;
      }
  }

  template class StatisticsTable<2>;
  template class StatisticsTable<3>;
} // namespace Kerf
