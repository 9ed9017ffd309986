#include <kerf/backends/linear/problem_size.h>
#include <kerf/base/exceptions.h>
#include <kerf/model/extensions.h>

#include <deal.II/base/mpi.h>

#include <cmath>

#include "base/memory_check.h"
#include "model/box_cells.h"
#include "model/form_changes.h"

namespace Kerf
{
  namespace
  {
    /** The share of the domain in which a coefficient varies. Without the @p
     * volumes of the materials, it is the least that the share can be. */
    double
    varying_share(const MediumParameters    &medium,
                  const std::vector<double> &volumes)
    {
      double varying = 0, all = 0;
      for (std::size_t m = 0; m < medium.materials.size(); ++m)
        {
          const double volume = volumes.empty() ? 1 : volumes[m];
          all += volume;
          if (!medium.materials[m].coefficient.is_constant() ||
              !medium.materials[m].terms.empty())
            varying += volume;
        }
      return varying == 0 || (volumes.empty() && varying < all) ? 0 :
                                                                  varying / all;
    }

    /**
     * The memory that a node takes, as measured on problems with few
     * interfaces. Where a coefficient varies, no two rows share their entries.
     */
    double
    bytes_per_node(const GeometryParameters  &parameters,
                   const std::vector<double> &volumes)
    {
      // For hypercubes and simplices, in 2D and then in 3D
      constexpr std::array<double, 4> stencil = {{280, 320, 390, 650}},
                                      own_row = {{750, 650, 1950, 950}};
      const unsigned int kind =
        2 * (parameters.dimension - 2) +
        (parameters.mesh.cell_shape == CellShape::simplex ? 1 : 0);
      return (parameters.mesh.use_triangulation ? 2.5 : 1) * stencil[kind] +
             varying_share(parameters, volumes) * own_row[kind];
    }

    /** What the rows at the interfaces of an image add, if its mesh resolves
     * the voxels. The figures are measured on a ball, a felt and an electrode.
     */
    double
    bytes_at_voxel_faces(const GeometryParameters &parameters,
                         const double              n_nodes)
    {
      if (!parameters.image ||
          !(parameters.image_has_labels || parameters.mesh.half_end_cells))
        return 0;
      const double dim             = parameters.dimension,
                   nodes_per_voxel = n_nodes / static_cast<double>(
                                                 parameters.image->n_voxels());
      const auto [at_voids, at_conductors] = parameters.n_image_interface_faces;

      // In a noisy image, many faces share their rows.
      const bool   has_labels         = parameters.image_has_labels;
      const double per_void_face      = has_labels ? 2400 : 7500,
                   per_conductor_face = has_labels ? 6500 : 17000,
                   most_per_voxel     = (at_conductors > 0 ? 2400 : 650) *
                                    (has_labels        ? 1 :
                                     at_conductors > 0 ? 1.9 :
                                                         3.2);
      const double bytes =
        std::min(per_void_face * at_voids + per_conductor_face * at_conductors,
                 most_per_voxel *
                   static_cast<double>(parameters.image->n_voxels()));
      return bytes * std::pow(nodes_per_voxel, (dim - 1) / dim) *
             (dim == 2 ? 0.2 : 1);
    }

    /** The memory of elasticity, as measured on scans and packs. Only the rows
     * at interfaces, and where the law varies, have values of their own. */
    double
    elastic_bytes(const GeometryParameters  &parameters,
                  const double               n_nodes,
                  const double               n_cut_boxes,
                  const std::vector<double> &volumes)
    {
      const bool is_flat = parameters.dimension == 2;
      double     solid = 0, all = 0;
      for (std::size_t m = 0; m < volumes.size(); ++m)
        {
          all += volumes[m];
          solid += parameters.materials[m].is_void() ? 0 : volumes[m];
        }
      const double per_node     = is_flat ? 700 : 750,
                   per_own_row  = is_flat ? 300 : 2200,
                   per_cut_cell = is_flat ? 3e3 : 1.5e4,
                   own_share    = parameters.mesh.use_triangulation ?
                                    1 :
                                    varying_share(parameters, volumes),
                   n_doubled_faces =
                     parameters.image_has_labels &&
                         parameters.discretization.method().is_enriched() ?
                       parameters.n_image_interface_faces[1] :
                       0;

      // The mesh alone takes a quarter of what a solid does.
      return n_nodes * (per_node * std::max(all > 0 ? solid / all : 0, 0.25) +
                        own_share * per_own_row) +
             (n_cut_boxes + n_doubled_faces) * per_cut_cell;
    }
  } // namespace

  double
  check_problem_size(const GeometryParameters  &parameters,
                     const MPI_Comm             communicator,
                     const double               n_cut_cells,
                     const std::vector<double> &volumes)
  {
    const MeshParameters &mesh = parameters.mesh;
    const unsigned int    dim  = parameters.dimension,
                       n_ranks = Utilities::MPI::n_mpi_processes(communicator);
    const double cells_per_node =
      mesh.cell_shape == CellShape::simplex ? dim * (dim - 1) : 1;
    const double n_cells = mesh.file ?
                             std::pow(2., dim * mesh.refinements) *
                               static_cast<double>(mesh.file->n_cells) :
                             cells_per_node * count_box_cells(parameters);
    const double n_nodes = n_cells / cells_per_node;

    const double bytes_per_cut_cell = dim == 2 ? 2e3 : 1e4,
                 at_faces           = bytes_at_voxel_faces(parameters, n_nodes);
    const double steady =
      n_nodes * bytes_per_node(parameters, volumes) +
      (at_faces > 0 && !parameters.image_has_labels ?
         at_faces :
         at_faces + n_cut_cells / cells_per_node * bytes_per_cut_cell);

    // DiscreteEquations keep more vectors, and the matrix twice.
    double needed =
      needs_discrete_equations(parameters) ? 1.7 * steady : steady;
    const bool is_elastic = parameters.physics == PhysicsType::elasticity;
    if (is_elastic)
      needed = elastic_bytes(parameters,
                             n_nodes,
                             n_cut_cells / cells_per_node,
                             volumes);
    check_demand({n_cells, needed}, communicator);
    if (n_cells / n_ranks > 2e9 ||
        (is_elastic ? dim : 1) * n_nodes >
          0.5 * static_cast<double>(
                  std::numeric_limits<types::global_dof_index>::max()))
      throw input_error(
        "The mesh is too large: its ",
        n_cells,
        " cells need more ranks, or a deal.II with 64-bit indices.");
    return needed;
  }
} // namespace Kerf
