#include "solvers/semi_geometric/mesh_hierarchy.h"

#include <kerf/solvers/semi_geometric/semi_geometric_transfer.h>

#include <boost/range/adaptor/reversed.hpp>

namespace Kerf
{
  namespace
  {
    /** A box around @p domain with @p n cells along x, and cells as square as
     * possible. */
    template <int dim>
    MeshParameters
    covering_box(const MeshParameters   &fine,
                 const BoundingBox<dim> &domain,
                 const double            n)
    {
      MeshParameters box;
      box.cell_shape = fine.cell_shape;
      box.periodic   = fine.periodic;
      for (unsigned int d = 0; d < dim; ++d)
        {
          box.lower_corner[d] = domain.lower_bound(d);
          box.upper_corner[d] = domain.upper_bound(d);
          const double ratio =
            fine.file ? domain.side_length(d) / domain.side_length(0) :
                        double(fine.subdivisions[d]) / fine.subdivisions[0];
          box.subdivisions[d] =
            static_cast<unsigned int>(std::max(1., std::round(n * ratio)));
        }
      return box;
    }

    /** The part of a coarse mesh that this rank's supports need. Every rank
     * reads all of a file. */
    template <int dim>
    BackgroundMesh<dim>
    make_coarse_mesh(const MeshParameters  &parameters,
                     const LevelSpace<dim> &fine)
    {
      const MPI_Comm communicator = fine.partition.communicator;
      if (!parameters.file)
        {
          const auto &vertices = fine.mesh->vertices;
          return make_box_mesh<dim>(parameters,
                                    communicator,
                                    vertices.empty() ?
                                      BoundingBox<dim>() :
                                      BoundingBox<dim>(vertices));
        }

      BackgroundMesh<dim> mesh =
        make_triangulated_mesh<dim>(parameters, MPI_COMM_SELF);
      for (std::size_t v = 0; v < mesh.vertices.size(); ++v)
        mesh.vertex_owners[v] = v *
                                Utilities::MPI::n_mpi_processes(communicator) /
                                mesh.vertices.size();
      return mesh;
    }
  } // namespace

  template <int dim>
  std::vector<CoarseMesh>
  list_coarse_meshes(const MeshParameters      &finest,
                     const BoundingBox<dim>    &domain,
                     const MultigridParameters &multigrid)
  {
    // A direct solve for this many cells costs less than a further level.
    constexpr double coarsest_size = 200;

    std::vector<CoarseMesh> meshes;
    MeshParameters          last = finest;
    while (last.refinements > 0)
      {
        --last.refinements;
        meshes.push_back({last, true});
      }
    for (const auto &file : boost::adaptors::reverse(multigrid.coarse_files))
      {
        last      = {};
        last.file = file;
        last.cell_shape =
          last.file->has_simplices ? CellShape::simplex : CellShape::hypercube;
        meshes.push_back({last, false});
      }
    for (const auto n : boost::adaptors::reverse(multigrid.coarse_subdivisions))
      meshes.push_back({last = covering_box(finest, domain, n), false});

    // Halved boxes supply the levels that are asked for but not described. A
    // single level would be a direct solver.
    const bool fill_up = meshes.empty() && !multigrid.n_levels;
    while (fill_up || meshes.size() + 1 < multigrid.n_levels.value_or(0))
      {
        const double n_boxes =
          last.file ? static_cast<double>(last.file->n_cells) /
                        (last.file->has_simplices ? dim * (dim - 1) : 1) :
                      double(last.subdivisions[0]) * last.subdivisions[1] *
                        last.subdivisions[2];
        if (n_boxes <= (fill_up ? coarsest_size : 1))
          break;
        const MeshParameters above = last;
        last                       = covering_box(above,
                            domain,
                            (above.file ?
                                                     domain.side_length(0) *
                                 std::pow(n_boxes / domain.volume(), 1. / dim) :
                                                     above.subdivisions[0]) /
                              2.);
        bool is_nested             = !above.file && !above.half_end_cells;
        for (unsigned int d = 0; d < dim; ++d)
          {
            if (!above.file)
              last.subdivisions[d] = (above.subdivisions[d] + 1) / 2;
            is_nested = is_nested && above.subdivisions[d] % 2 == 0;
          }
        meshes.push_back({last, is_nested});
      }
    meshes.resize(std::min<std::size_t>(meshes.size(),
                                        multigrid.n_levels.value_or(100) - 1));
    return meshes;
  }

  bool
  are_nested(const ArrayView<const CoarseMesh> &meshes)
  {
    return std::all_of(meshes.begin(),
                       meshes.end(),
                       [](const CoarseMesh &mesh) { return mesh.is_nested; });
  }

  template <int dim>
  void
  for_each_prolongation(LevelSpace<dim>                fine,
                        const std::vector<CoarseMesh> &meshes,
                        const Projection               projection,
                        const std::function<void(const StencilMatrix &)> &visit)
  {
    for (std::size_t m = 0; m < meshes.size(); ++m)
      {
        LevelSpace<dim> coarse;
        coarse.mesh = std::make_shared<BackgroundMesh<dim>>(
          make_coarse_mesh(meshes[m].parameters, fine));
        const bool needs_tiles =
          !are_nested({meshes.data() + m + 1, meshes.size() - m - 1});
        const StencilMatrix T = projection_matrix(couple_levels(
          fine, coarse, {meshes[m].is_nested, needs_tiles, projection}));
        visit(constrain_transfer(T, fine, coarse));
        fine = std::move(coarse);
      }
  }

  KERF_INSTANTIATE(list_coarse_meshes);
  KERF_INSTANTIATE(for_each_prolongation);
} // namespace Kerf
