#include <kerf/base/communication.h>
#include <kerf/base/text.h>
#include <kerf/geometry/meshes/background_mesh.h>

#include <deal.II/distributed/shared_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/grid/grid_in.h>
#include <deal.II/grid/grid_tools.h>

namespace Kerf
{
  namespace
  {
    template <int dim>
    std::unique_ptr<Triangulation<dim>>
    empty_triangulation(const CellShape shape, const MPI_Comm communicator)
    {
      if (Utilities::MPI::n_mpi_processes(communicator) == 1)
        return std::make_unique<Triangulation<dim>>();
      if (shape == CellShape::hypercube)
        return std::make_unique<parallel::distributed::Triangulation<dim>>(
          communicator);
      // p4est takes no simplices.
      return std::make_unique<parallel::shared::Triangulation<dim>>(
        communicator, Triangulation<dim>::none, true);
    }

    /**
     * Read @p file into @p triangulation, and turn deal.II's exceptions into
     * input errors.
     */
    template <int dim>
    void
    read_gmsh(const GmshFile &file, Triangulation<dim> &triangulation)
    {
      try
        {
          GridIn<dim>        reader(triangulation);
          std::istringstream in(file.text);
          reader.read_msh(in);
        }
      catch (const ExceptionBase &exception)
        {
          std::ostringstream cause;
          exception.print_info(cause);
          throw input_error(file.path.string(),
                            ": deal.II cannot use this mesh: ",
                            trim(cause.str()));
        }
    }

    template <int dim>
    void
    create_box(const MeshParameters &parameters,
               Triangulation<dim>   &triangulation)
    {
      const auto box = make_box_mesh<dim>(parameters, MPI_COMM_SELF);
      std::vector<CellData<dim>> cells(box.n_cells(),
                                       CellData<dim>(box.element.n_vertices));
      for (unsigned int c = 0; c < box.n_cells(); ++c)
        for (unsigned int v = 0; v < box.element.n_vertices; ++v)
          cells[c].vertices[v] = box.vertex_index(c, v);
      triangulation.create_triangulation(box.vertices, cells, SubCellData());

      for (const auto &cell : triangulation.active_cell_iterators())
        for (const unsigned int f : cell->face_indices())
          if (const auto id = box.boundary_id(cell->index(), f))
            cell->face(f)->set_boundary_id(*id);
    }

    /**
     * Copy the owned and ghost cells into @p mesh. A scalar DoFHandler gives
     * each vertex its global number and its owner.
     */
    template <int dim>
    void
    copy_cells(const DoFHandler<dim> &dof_handler, BackgroundMesh<dim> &mesh)
    {
      const Triangulation<dim> &triangulation = dof_handler.get_triangulation();
      std::vector<unsigned int> local_cell(triangulation.n_active_cells(),
                                           mesh.remote);
      std::map<types::global_dof_index, unsigned int> local_vertex;
      for (const auto &cell : dof_handler.active_cell_iterators())
        if (!cell->is_artificial())
          {
            local_cell[cell->active_cell_index()] = mesh.n_cells();
            mesh.cell_ids.push_back(cell->global_active_cell_index());
            mesh.cell_owners.push_back(cell->subdomain_id());
            for (const unsigned int v : cell->vertex_indices())
              local_vertex[cell->vertex_dof_index(v, 0)] =
                cell->vertex_index(v);
          }

      const auto n_owned =
        Utilities::MPI::all_gather(mesh.communicator,
                                   dof_handler.n_locally_owned_dofs());
      std::vector<std::uint64_t> ends(n_owned.begin(), n_owned.end());
      std::partial_sum(ends.begin(), ends.end(), ends.begin());
      std::vector<unsigned int> renumbering(triangulation.n_vertices());
      for (const auto &[id, vertex] : local_vertex)
        {
          renumbering[vertex] = mesh.vertices.size();
          mesh.vertices.push_back(triangulation.get_vertices()[vertex]);
          mesh.vertex_ids.push_back(id);
          mesh.vertex_owners.push_back(
            std::upper_bound(ends.begin(), ends.end(), id) - ends.begin());
        }

      for (const auto &cell : triangulation.active_cell_iterators())
        if (!cell->is_artificial())
          {
            for (const unsigned int v : cell->vertex_indices())
              mesh.cell_vertices.push_back(renumbering[cell->vertex_index(v)]);
            for (const unsigned int f : cell->face_indices())
              {
                const bool is_local = !cell->at_boundary(f) &&
                                      cell->neighbor(f)->is_active() &&
                                      !cell->neighbor(f)->is_artificial();
                if (cell->at_boundary(f))
                  mesh.neighbors.push_back(mesh.boundary_flag +
                                           cell->face(f)->boundary_id());
                else
                  mesh.neighbors.push_back(
                    is_local ?
                      local_cell[cell->neighbor(f)->active_cell_index()] :
                      mesh.remote);
                mesh.neighbor_faces.push_back(
                  is_local ? cell->neighbor_of_neighbor(f) : 0);
              }
          }
    }

    /** Set the bounding box and the smallest cell size. Collective. */
    template <int dim>
    void
    measure_extents(BackgroundMesh<dim> &mesh)
    {
      constexpr double huge = std::numeric_limits<double>::max();
      auto &[lower, upper]  = mesh.bounding_box.get_boundary_points();
      for (unsigned int d = 0; d < dim; ++d)
        {
          double lowest = huge, highest = -huge, smallest = huge;
          for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
            {
              const BoundingBox<dim> box = mesh.mapping(cell).bounding_box();
              lowest                     = std::min(lowest, box.lower_bound(d));
              highest  = std::max(highest, box.upper_bound(d));
              smallest = std::min(smallest, box.side_length(d));
            }
          lower[d]          = Utilities::MPI::min(lowest, mesh.communicator);
          upper[d]          = Utilities::MPI::max(highest, mesh.communicator);
          mesh.cell_size[d] = Utilities::MPI::min(smallest, mesh.communicator);
        }
    }

    template <int dim>
    void
    check_cells(const BackgroundMesh<dim> &mesh, const GmshFile &file)
    {
      // A cell whose volume is below this share of diameter^dim is flat to
      // round-off.
      constexpr double round_off = 1e-14;
      for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
        {
          const CellMapping<dim> mapping = mesh.mapping(cell);
          if (!(mapping.measure() >
                round_off * std::pow(mapping.diameter(), dim)))
            throw input_error(file.path.string(),
                              ": the cell at (",
                              mapping.vertices[0],
                              ") has no volume.");
        }
    }
  } // namespace

  template <int dim>
  BackgroundMesh<dim>
  make_triangulated_mesh(const MeshParameters &parameters,
                         const MPI_Comm        communicator)
  {
    const auto triangulation =
      empty_triangulation<dim>(parameters.cell_shape, communicator);
    // Refining tetrahedra degrades their shape, so a box of simplices is built
    // at full size.
    MeshParameters coarse = parameters;
    if (parameters.file || parameters.cell_shape == CellShape::hypercube)
      coarse.refinements = 0;
    if (parameters.file)
      read_gmsh(*parameters.file, *triangulation);
    else
      create_box(coarse, *triangulation);
    triangulation->refine_global(parameters.refinements - coarse.refinements);

    BackgroundMesh<dim> mesh(communicator, parameters.cell_shape);
    DoFHandler<dim>     dof_handler(*triangulation);
    if (mesh.element.is_simplex)
      dof_handler.distribute_dofs(FE_SimplexP<dim>(1));
    else
      dof_handler.distribute_dofs(FE_Q<dim>(1));

    copy_cells(dof_handler, mesh);
    if (Utilities::MPI::n_mpi_processes(communicator) == 1)
      std::fill(mesh.cell_owners.begin(), mesh.cell_owners.end(), 0);
    mesh.n_global_cells = triangulation->n_global_active_cells();
    measure_extents(mesh);
    if (parameters.file)
      collectively(communicator,
                   [&]() { check_cells(mesh, *parameters.file); });
    return mesh;
  }

  KERF_INSTANTIATE(make_triangulated_mesh);
} // namespace Kerf
