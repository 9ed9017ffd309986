#include "backends/linear/solution_statistics.h"

#include <kerf/backends/linear/assembly.h>
#include <kerf/base/parallel_loop.h>
#include <kerf/geometry/cutting/cut_quadrature.h>

#include <numeric>

namespace Kerf
{
  namespace
  {
    template <int dim>
    void
    add_piece(const EnrichedSpace<dim> &space,
              const OutputField        &field,
              const unsigned int        cell,
              const unsigned int        piece,
              CutQuadratureRules<dim>  &rules,
              SolutionSums             &sums)
    {
      const BackgroundMesh<dim> &mesh = space.mesh;
      const unsigned int         n    = mesh.element.n_vertices;
      std::array<double, LinearElement<dim>::max_vertices> nodal{}, shapes{};
      for (unsigned int v = 0; v < n; ++v)
        nodal[v] =
          field.values[space.local_index(space.dofs(piece)[v])] +
          (field.growth_axis ?
             period_offset(mesh,
                           mesh.vertex_index(cell, v))[*field.growth_axis] :
             0);
      const auto value_at = [&](const Point<dim> &reference) {
        mesh.element.shape_values(reference, shapes.data());
        return std::inner_product(nodal.begin(),
                                  nodal.begin() + n,
                                  shapes.begin(),
                                  0.);
      };

      const bool is_cut = space.cut_mesh.is_cut(cell);
      if (is_cut)
        {
          const CellPartition<dim> &partition = space.cut_mesh.partition(cell);
          for (const auto &tile : partition.tiles)
            if (tile.piece == piece - space.cut_mesh.first_piece(cell))
              for (const unsigned int corner : tile.corners)
                sums.widen_range(value_at(partition.points[corner]));
        }
      else
        for (unsigned int v = 0; v < n; ++v)
          sums.widen_range(nodal[v]);

      const CellMapping<dim> mapping = mesh.mapping(cell);
      if (!is_cut && mapping.is_affine)
        return sums.integrate(std::accumulate(nodal.begin(), nodal.end(), 0.) /
                                n,
                              mapping.measure());
      const VolumeRule<dim> &rule     = rules.on_piece(cell, piece);
      double                 jacobian = 0;
      for (std::size_t q = 0; q < rule.points.size(); ++q)
        {
          if (q == 0 || !mapping.is_affine)
            jacobian = std::abs(determinant(mapping.jacobian(rule.points[q])));
          sums.integrate(value_at(rule.points[q]), jacobian * rule.weights[q]);
        }
    }
  } // namespace

  template <int dim>
  void
  add_solution_sums(const EnrichedSpace<dim>  &space,
                    const OutputField         &field,
                    std::vector<SolutionSums> &sums)
  {
    const CutMesh<dim> &cut_mesh = space.cut_mesh;
    parallel_loop(space.mesh.n_cells(),
                  16384,
                  [&](const std::size_t first, const std::size_t last) {
                    std::vector<SolutionSums> part(sums.size());
                    CutQuadratureRules<dim>   rules(cut_mesh, 2);
                    for (unsigned int cell = first; cell < last; ++cell)
                      for (unsigned int piece = cut_mesh.first_piece(cell);
                           piece < cut_mesh.end_piece(cell);
                           ++piece)
                        if (space.mesh.is_owned(cell) &&
                            cut_mesh.conducts(piece))
                          add_piece(space,
                                    field,
                                    cell,
                                    piece,
                                    rules,
                                    part[cut_mesh.material(piece)]);
                    return [&sums, part = std::move(part)]() {
                      for (std::size_t m = 0; m < sums.size(); ++m)
                        sums[m] += part[m];
                    };
                  });
  }

  KERF_INSTANTIATE(add_solution_sums);
} // namespace Kerf
