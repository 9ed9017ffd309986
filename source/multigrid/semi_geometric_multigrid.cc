#include <kerf/multigrid/gauss_seidel.h>
#include <kerf/multigrid/semi_geometric_multigrid.h>
#include <kerf/multigrid/semi_geometric_transfer.h>

namespace Kerf
{
  namespace
  {
    /** The full projection is dense, and its Galerkin product takes cubic time.
     */
    constexpr GlobalIndex max_unknowns_for_l2 = 12000;

    struct CoarseMesh
    {
      MeshParameters parameters;
      bool           is_nested;
    };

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

    /** The meshes below the finest, from fine to coarse. */
    template <int dim>
    std::vector<CoarseMesh>
    list_coarse_meshes(const Parameters          &parameters,
                       const BackgroundMesh<dim> &finest)
    {
      const MultigridParameters &multigrid = parameters.solver.multigrid;
      const BoundingBox<dim>    &domain    = finest.bounding_box;
      std::vector<CoarseMesh>    meshes;
      MeshParameters             last = parameters.mesh;
      while (last.refinements > 0)
        {
          --last.refinements;
          meshes.push_back({last, true});
        }
      for (auto file = multigrid.coarse_files.rbegin();
           file != multigrid.coarse_files.rend();
           ++file)
        {
          last            = {};
          last.file       = *file;
          last.cell_shape = last.file->has_simplices ? CellShape::simplex :
                                                       CellShape::hypercube;
          meshes.push_back({last, false});
        }
      for (auto n = multigrid.coarse_subdivisions.rbegin();
           n != multigrid.coarse_subdivisions.rend();
           ++n)
        meshes.push_back(
          {last = covering_box(parameters.mesh, domain, *n), false});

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
          if (n_boxes <= (fill_up ? 200 : 1))
            break;
          const MeshParameters above = last;
          last =
            covering_box(above,
                         domain,
                         (above.file ?
                            domain.side_length(0) *
                              std::pow(n_boxes / domain.volume(), 1. / dim) :
                            above.subdivisions[0]) /
                           2.);
          bool is_nested = !above.file && !above.half_end_cells;
          for (unsigned int d = 0; d < dim; ++d)
            {
              if (!above.file)
                last.subdivisions[d] = (above.subdivisions[d] + 1) / 2;
              is_nested = is_nested && above.subdivisions[d] % 2 == 0;
            }
          meshes.push_back({last, is_nested});
        }
      meshes.resize(
        std::min<std::size_t>(meshes.size(),
                              multigrid.n_levels.value_or(100) - 1));
      return meshes;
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
  std::unique_ptr<GalerkinMultigrid>
  make_semi_geometric_multigrid(const StencilMatrix      &matrix,
                                const EnrichedSpace<dim> &space,
                                const std::vector<char>  &is_constrained,
                                const Parameters         &parameters)
  {
    const MultigridParameters &settings = parameters.solver.multigrid;
    if (settings.transfer == Projection::l2 && matrix.m() > max_unknowns_for_l2)
      throw input_error("Multigrid/Transfer = l2 is dense, and limited to ",
                        max_unknowns_for_l2,
                        " unknowns, but this problem has ",
                        matrix.m(),
                        ". Use pseudo-l2, or a coarser mesh.");

    const std::vector<CoarseMesh> meshes =
      list_coarse_meshes(parameters, space.mesh);
    const auto all_nested = [&](const auto from) {
      return std::all_of(from, meshes.end(), [](const CoarseMesh &mesh) {
        return mesh.is_nested;
      });
    };

    auto            multigrid = std::make_unique<GalerkinMultigrid>(matrix);
    LevelSpace<dim> fine(space,
                         is_constrained,
                         parameters.discretization.variant !=
                           NitscheVariant::fem,
                         !all_nested(meshes.begin()));
    for (auto mesh = meshes.begin(); mesh != meshes.end(); ++mesh)
      {
        LevelSpace<dim> coarse;
        coarse.mesh = std::make_shared<BackgroundMesh<dim>>(
          make_coarse_mesh(mesh->parameters, fine));
        const StencilMatrix projection = projection_matrix(couple_levels(
          fine,
          coarse,
          {mesh->is_nested, !all_nested(mesh + 1), settings.transfer}));
        multigrid->coarsen(
          std::make_unique<LevelSmoother>(std::make_unique<GaussSeidel>(
                                            multigrid->coarsest()),
                                          settings.smoothing_steps.value_or(3)),
          constrain_transfer(projection, fine, coarse));
        fine = std::move(coarse);
      }

    // Non-nested coarse functions that barely reach a subdomain can be linearly
    // dependent.
    multigrid->finish(settings.w_cycle, all_nested(meshes.begin()) ? 0 : 1e-13);
    return multigrid;
  }

  template std::unique_ptr<GalerkinMultigrid>
  make_semi_geometric_multigrid(const StencilMatrix &,
                                const EnrichedSpace<2> &,
                                const std::vector<char> &,
                                const Parameters &);
  template std::unique_ptr<GalerkinMultigrid>
  make_semi_geometric_multigrid(const StencilMatrix &,
                                const EnrichedSpace<3> &,
                                const std::vector<char> &,
                                const Parameters &);
} // namespace Kerf
