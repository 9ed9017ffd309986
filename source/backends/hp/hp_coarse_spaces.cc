#include "backends/hp/hp_coarse_spaces.h"

#include "backends/hp/anisotropic_strips.h"
#include "backends/hp/mesh/piece_tiles.h"
#include "solvers/semi_geometric/mesh_hierarchy.h"

namespace Kerf
{
  namespace
  {
    unsigned int
    halved(const unsigned int degree)
    {
      return (degree + 1) / 2;
    }

    /**
     * Add a @p weight, rounded to 40 bits so that weights add up without
     * round-off. In a periodic cell, a row can meet one column twice.
     */
    void
    add_rounded(const GlobalIndex column, const double weight, SparseRow &row)
    {
      constexpr int n_bits = 40;
      auto          entry =
        std::find_if(row.begin(), row.end(), [&](const MatrixEntry &e) {
          return e.column == column;
        });
      if (entry == row.end())
        entry = row.emplace(entry, column, 0);
      entry->value +=
        std::ldexp(std::round(std::ldexp(weight, n_bits)), -n_bits);
    }

    /**
     * Set the first weight so that the @p row sums to 1. At high contrast, a
     * constant must be interpolated exactly.
     */
    void
    complete_to_one(SparseRow &row)
    {
      row[0].value = 1;
      for (std::size_t k = 1; k < row.size(); ++k)
        row[0].value -= row[k].value;
    }

    /** For each owned unknown of @p fine, the values of the @p coarse functions
     * at its node. */
    template <int dim>
    std::vector<SparseRow>
    interpolation_rows(const HpSpace<dim> &fine, const HpSpace<dim> &coarse)
    {
      constexpr double       round_off = 1e-13;
      std::vector<SparseRow> rows(fine.partition.n_owned);
      PieceEvaluator<dim>    evaluator(coarse);
      ShapeValues<dim>       shapes;
      for (unsigned int cell = 0; cell < fine.mesh.geometry.size(); ++cell)
        fine.mesh.for_each_piece(cell, [&](const auto &piece) {
          evaluator.evaluate(piece, fine.unit_nodes, shapes);
          for (unsigned int i = 0; i < fine.unit_nodes.size(); ++i)
            if (const auto dof = fine.dof_at_node(piece, i);
                dof && fine.partition.is_owned(*dof) &&
                rows[*dof - fine.partition.first].empty())
              {
                SparseRow &row = rows[*dof - fine.partition.first];
                for (unsigned int j = 0; j < shapes.n_dofs; ++j)
                  if (std::abs(shapes.value(j, i)) > round_off)
                    add_rounded(coarse.dofs(piece)[j], shapes.value(j, i), row);
                complete_to_one(row);
              }
        });
      return rows;
    }

    /** Mark the @p coarse unknowns that a marked row depends on. Collective. */
    std::vector<char>
    pass_down(const std::vector<char>      &marks,
              const std::vector<SparseRow> &rows,
              const DofLayout              &coarse)
    {
      std::vector<double> counts(coarse.n_local());
      for (std::size_t i = 0; i < rows.size(); ++i)
        for (std::size_t k = 0; k < rows[i].size() && marks[i] != 0; ++k)
          ++counts[coarse.local_index(rows[i][k].column)];
      std::vector<char> result;
      for (const double count : coarse.compress(counts))
        result.push_back(count > 0 ? 1 : 0);
      return result;
    }

    /**
     * The prolongation with these @p rows, without the columns of the coarse
     * Dirichlet unknowns. The rows of fine Dirichlet unknowns have only such
     * columns, and end up empty. Collective.
     */
    StencilMatrix
    without_constrained(std::vector<SparseRow>   rows,
                        const DofLayout         &fine,
                        const DofLayout         &coarse,
                        const std::vector<char> &is_constrained)
    {
      VectorType marks = coarse.partition.make_vector();
      std::copy(is_constrained.begin(), is_constrained.end(), marks.begin());
      const std::vector<double> ghosted  = coarse.ghosted(marks);
      const auto                is_fixed = [&](const MatrixEntry &entry) {
        return ghosted[coarse.local_index(entry.column)] != 0;
      };
      StencilMatrix::Builder builder(fine.partition, coarse.partition, 1);
      for (unsigned int i = 0; i < rows.size(); ++i)
        {
          SparseRow row = std::move(rows[i]);
          row.erase(std::remove_if(row.begin(), row.end(), is_fixed),
                    row.end());
          builder.add_run(i, 1, row);
        }
      return builder.finish();
    }

    /**
     * The cells round each owned vertex of a cell at an interface. These cells
     * are the supports of the @p linear functions there, and so reach past
     * hanging nodes.
     */
    template <int dim>
    std::vector<std::set<unsigned int>>
    list_cells_round_vertices(const HpSpace<dim> &linear)
    {
      const CutForest<dim> &mesh            = linear.mesh;
      const auto            for_each_vertex = [&](const auto &visit) {
        for (unsigned int cell = 0; cell < mesh.geometry.size(); ++cell)
          mesh.for_each_piece(cell, [&](const auto &piece) {
            for (const GlobalIndex dof : linear.dofs(piece))
              {
                std::array<double, dim> place{};
                for (unsigned int d = 0; d < dim; ++d)
                  place[dim - 1 - d] = linear.node(dof)[d];
                visit(place, piece, dof);
              }
          });
      };
      struct Vertex
      {
        std::set<unsigned int> cells;
        GlobalIndex            first_dof = numbers::invalid_dof_index;
      };
      std::map<std::array<double, dim>, Vertex> vertices;
      for_each_vertex([&](const auto &place, const auto &piece, GlobalIndex) {
        if (mesh.geometry[piece.cell].is_cut() ||
            mesh.n_patches[piece.number()] > 0)
          vertices[place];
      });
      for_each_vertex(
        [&](const auto &place, const auto &piece, const GlobalIndex dof) {
          if (const auto entry = vertices.find(place); entry != vertices.end())
            {
              entry->second.cells.insert(piece.cell);
              entry->second.first_dof = std::min(entry->second.first_dof, dof);
            }
        });

      std::vector<std::set<unsigned int>> lists;
      for (auto &[place, vertex] : vertices)
        if (linear.partition.is_owned(vertex.first_dof))
          lists.push_back(std::move(vertex.cells));
      return lists;
    }

    /** See HigherDegreeLevel::vertex_patches. */
    template <int dim>
    RaggedArray<GlobalIndex>
    list_vertex_patches(const HpSpace<dim>                        &space,
                        const std::vector<std::set<unsigned int>> &cell_lists)
    {
      // A function belongs to a patch that holds all its cells.
      const CutForest<dim> &mesh         = space.mesh;
      const auto            for_each_dof = [&](const unsigned int cell,
                                    const auto        &visit) {
        mesh.for_each_piece(cell, [&](const auto &piece) {
          for (const GlobalIndex dof : space.dofs(piece))
            visit(dof);
        });
      };
      std::vector<double> n_cells(space.n_local());
      for (unsigned int cell = 0; cell < mesh.geometry.size(); ++cell)
        if (mesh.forest.cells[cell].is_owned)
          for_each_dof(cell, [&](const GlobalIndex dof) {
            ++n_cells[space.local_index(dof)];
          });
      n_cells = space.ghosted(space.compress(n_cells));

      RaggedArray<GlobalIndex> patches;
      for (const std::set<unsigned int> &cells : cell_lists)
        {
          std::map<GlobalIndex, double> n_inside;
          for (const unsigned int cell : cells)
            for_each_dof(cell, [&](const GlobalIndex dof) { ++n_inside[dof]; });
          for (const auto &[dof, count] : n_inside)
            if (count == n_cells[space.local_index(dof)])
              patches.entries.push_back(dof);
          if (patches.entries.size() > patches.offsets.back())
            patches.close_row();
        }
      return patches;
    }

    /** The owned pieces of a space of degree 1, as the finest level of the
     * paper's hierarchy. */
    template <int dim>
    LevelSpace<dim>
    as_level(const HpSpace<dim> &space, const std::vector<char> &is_constrained)
    {
      const CutForest<dim> &mesh = space.mesh;
      const auto            cells =
        std::make_shared<BackgroundMesh<dim>>(mesh.forest.communicator,
                                              CellShape::hypercube);
      LevelSpace<dim> level;
      level.mesh           = cells;
      level.partition      = space.partition;
      level.is_constrained = is_constrained;
      for (unsigned int cell = 0; cell < mesh.geometry.size(); ++cell)
        if (const BoundingBox<dim> &box = mesh.forest.cells[cell].box;
            mesh.forest.cells[cell].is_owned)
          {
            const unsigned int number = cells->n_cells();
            cells->cell_ids.push_back(number);
            for (unsigned int v = 0; v < 1U << dim; ++v)
              {
                cells->cell_vertices.push_back(cells->vertices.size());
                cells->vertices.push_back(box.vertex(v));
              }
            mesh.for_each_piece(cell, [&](const auto &piece) {
              // A piece that holds no vertex has no tiles, and takes its whole
              // cell.
              if (mesh.geometry[cell].is_cut())
                for (const auto &corners :
                     tile_piece(mesh.geometry[cell], piece.side, 1))
                  if (corners.size() == dim + 1)
                    std::transform(corners.begin(),
                                   corners.end(),
                                   level.partial_tiles[level.supports.size()]
                                     .emplace_back()
                                     .begin(),
                                   [&](const Point<dim> &corner) {
                                     return box.unit_to_real(corner);
                                   });
              level.supports.push_back({number, mesh.material(piece)});
              for (unsigned int v = 0; v < 1U << dim; ++v)
                level.support_dofs.push_back(
                  space.dof_at_node(piece, v).value_or(
                    numbers::invalid_dof_index));
            });
          }
      return level;
    }
  } // namespace

  template <int dim>
  const HpSpace<dim> &
  HpCoarseSpaces<dim>::space_of(const unsigned int degree) const
  {
    return degree == finest.degree ?
             finest :
             lower.try_emplace(degree, finest.mesh, degree).first->second;
  }

  template <int dim>
  bool
  HpCoarseSpaces<dim>::favors_w_cycle() const
  {
    // Stretched cells are coarsened too slowly for two visits of each level.
    constexpr double        max_contrast = 1e10, max_stretch = 3;
    const BoxForest<dim>   &forest = finest.mesh.forest;
    std::array<double, dim> widths{};
    for (unsigned int d = 0; d < dim; ++d)
      widths[d] = forest.domain.side_length(d) /
                  static_cast<double>(forest.n_cells(d, forest.base_level));
    const auto [narrowest, widest] =
      std::minmax_element(widths.begin(), widths.end());
    return finest.degree > 1 && *widest <= max_stretch * *narrowest &&
           finest.mesh.parameters.contrast(*narrowest)
               .value_or(2 * max_contrast) <= max_contrast;
  }

  template <int dim>
  void
  HpCoarseSpaces<dim>::for_each_higher_degree(
    std::vector<char>                                    &is_constrained,
    std::vector<char>                                    &is_at_interface,
    const std::function<void(const HigherDegreeLevel &)> &visit) const
  {
    if (finest.degree == 1)
      return;
    const auto cell_lists = list_cells_round_vertices(space_of(1));
    for (unsigned int degree = finest.degree; degree > 1;
         degree              = halved(degree))
      {
                     const HpSpace<dim>    &fine   = space_of(degree);
                     const HpSpace<dim>    &coarse = space_of(halved(degree));
                     std::vector<SparseRow> rows   = interpolation_rows(fine, coarse);
                     is_constrained                = pass_down(is_constrained, rows, coarse);
                     is_at_interface = pass_down(is_at_interface, rows, coarse);
                     visit(
          {without_constrained(std::move(rows), fine, coarse, is_constrained),
                        list_vertex_patches(fine, cell_lists),
                        mark_anisotropic_strips(fine)});
      }
  }

  template <int dim>
  std::optional<RaggedArray<GlobalIndex>>
  HpCoarseSpaces<dim>::linear_vertex_patches() const
  {
    return list_vertex_patches(space_of(1),
                               list_cells_round_vertices(space_of(1)));
  }

  template <int dim>
  bool
  HpCoarseSpaces<dim>::for_each_prolongation(
    const std::vector<char>                          &is_constrained,
    const MultigridParameters                        &parameters,
    const std::function<void(const StencilMatrix &)> &visit) const
  {
    std::vector<CoarseMesh> meshes =
      list_coarse_meshes(finest.mesh.parameters.mesh,
                         finest.mesh.forest.domain,
                         parameters);
    for (CoarseMesh &mesh : meshes)
      mesh.is_nested = false;
    Kerf::for_each_prolongation(as_level(space_of(1), is_constrained),
                                meshes,
                                parameters.transfer,
                                visit);
    return false;
  }

  template class HpCoarseSpaces<2>;
  template class HpCoarseSpaces<3>;
} // namespace Kerf
