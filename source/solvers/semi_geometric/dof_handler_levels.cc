#include "solvers/semi_geometric/dof_handler_levels.h"

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/fe/fe.h>
#include <deal.II/grid/tria.h>

namespace Kerf
{
  namespace
  {
    /** A cell with the unknowns of one component, as it is sent between ranks.
     */
    template <int dim>
    struct PlainCell
    {
      static constexpr unsigned int max_vertices =
        LinearElement<dim>::max_vertices;

      std::array<std::array<double, dim>, max_vertices> vertices;
      std::array<GlobalIndex, max_vertices>             dofs;
    };

    /** Nothing where the @p component is FE_Nothing. */
    template <int dim>
    std::optional<PlainCell<dim>>
    plain_cell(const typename DoFHandler<dim>::active_cell_iterator &cell,
               const unsigned int                                    component)
    {
      const FiniteElement<dim> &fe = cell->get_fe();
      const FiniteElement<dim> &scalar =
        fe.base_element(fe.component_to_base_index(component).first);
      if (scalar.n_dofs_per_cell() == 0)
        return {};
      AssertThrow(
        scalar.n_dofs_per_vertex() == 1 &&
          scalar.n_dofs_per_cell() == cell->n_vertices(),
        ExcMessage(
          "MGTransferDualBasis takes continuous elements of degree 1, but no " +
          scalar.get_name() + '.'));

      std::vector<GlobalIndex> indices(fe.n_dofs_per_cell());
      cell->get_dof_indices(indices);
      PlainCell<dim> plain{};
      for (const unsigned int v : cell->vertex_indices())
        {
          plain.dofs[v] = indices[fe.component_to_system_index(component, v)];
          for (unsigned int d = 0; d < dim; ++d)
            plain.vertices[v][d] = cell->vertex(v)[d];
        }
      return plain;
    }

    /** Each of the @p cells is one support, and shares no vertex with another.
     */
    template <int dim>
    LevelSpace<dim>
    level_of_cells(const DoFHandler<dim>             &dof_handler,
                   const std::vector<PlainCell<dim>> &cells)
    {
      const MPI_Comm communicator = dof_handler.get_communicator();
      const auto    &shapes =
        dof_handler.get_triangulation().get_reference_cells();
      AssertThrow(shapes.size() == 1 &&
                    (shapes[0].is_hyper_cube() || shapes[0].is_simplex()),
                  ExcMessage("MGTransferDualBasis takes hypercubes or "
                             "simplices, and one kind on each level."));
      AssertThrow(
        dof_handler.locally_owned_dofs().is_ascending_and_one_to_one(
          communicator),
        ExcMessage(
          "MGTransferDualBasis needs one block of unknowns for each rank."));

      const auto mesh =
        std::make_shared<BackgroundMesh<dim>>(communicator,
                                              shapes[0].is_simplex() ?
                                                CellShape::simplex :
                                                CellShape::hypercube);
      LevelSpace<dim> level;
      level.mesh = mesh;
      level.partition =
        IndexPartition(dof_handler.n_locally_owned_dofs(), communicator);
      for (const PlainCell<dim> &cell : cells)
        {
          level.supports.push_back({mesh->n_cells(), 0});
          mesh->cell_ids.push_back(mesh->n_cells());
          for (unsigned int v = 0; v < mesh->element.n_vertices; ++v)
            {
              mesh->cell_vertices.push_back(mesh->vertices.size());
              mesh->vertices.emplace_back(Tensor<1, dim>(
                ArrayView<const double>(cell.vertices[v].data(), dim)));
              level.support_dofs.push_back(cell.dofs[v]);
            }
        }
      return level;
    }
  } // namespace

  template <int dim>
  LevelSpace<dim>
  fine_level_of(const DoFHandler<dim>     &dof_handler,
                const unsigned int         component,
                const Function<dim> *const level_set)
  {
    std::vector<PlainCell<dim>> cells;
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned())
        if (const auto plain = plain_cell<dim>(cell, component))
          cells.push_back(*plain);
    LevelSpace<dim> level = level_of_cells(dof_handler, cells);

    for (unsigned int c = 0; c < cells.size() && level_set != nullptr; ++c)
      {
        std::vector<Simplex<dim>> tiles;
        bool                      is_cut = false;
        for (const Simplex<dim> &simplex : level.mesh->mapping(c).simplices())
          {
            std::array<double, dim + 1> depths{};
            for (unsigned int v = 0; v <= dim; ++v)
              {
                depths[v] = -level_set->value(simplex[v]);
                is_cut    = is_cut || depths[v] < 0;
              }
            clip<dim>(simplex, depths, tiles);
          }

        // A piece that holds no vertex has no tiles, and takes its whole cell.
        if (is_cut && total_measure<dim>(tiles) > 0)
          level.partial_tiles.emplace(c, std::move(tiles));
      }
    return level;
  }

  template <int dim>
  LevelSpace<dim>
  coarse_level_of(const DoFHandler<dim> &dof_handler,
                  const unsigned int     component,
                  const LevelSpace<dim> &fine)
  {
    const MPI_Comm                communicator = dof_handler.get_communicator();
    std::vector<BoundingBox<dim>> own_box;
    if (!fine.supports.empty())
      own_box.emplace_back(fine.mesh->vertices);
    const auto boxes_of_rank =
      Utilities::MPI::all_gather(communicator, own_box);

    // The margin lets a coarse function reach a fine cell that lies just beyond
    // the coarse subdomain.
    Mail<PlainCell<dim>> outgoing;
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned())
        if (const auto plain = plain_cell<dim>(cell, component))
          {
            BoundingBox<dim> reach = cell->bounding_box();
            reach.extend(cell->diameter());
            for (unsigned int rank = 0; rank < boxes_of_rank.size(); ++rank)
              for (const BoundingBox<dim> &box : boxes_of_rank[rank])
                if (reach.get_neighbor_type(box) != NeighborType::not_neighbors)
                  outgoing[rank].push_back(*plain);
          }

    std::vector<PlainCell<dim>> cells;
    for (const auto &[rank, received] : deliver(communicator, outgoing))
      cells.insert(cells.end(), received.begin(), received.end());
    return level_of_cells(dof_handler, cells);
  }

  KERF_INSTANTIATE(fine_level_of);
  KERF_INSTANTIATE(coarse_level_of);
} // namespace Kerf
