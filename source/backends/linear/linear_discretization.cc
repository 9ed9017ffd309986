#include "backends/linear/linear_discretization.h"

#include <kerf/backends/linear/dirichlet_values.h>
#include <kerf/backends/linear/problem_size.h>
#include <kerf/geometry/cutting/geometry_summary.h>
#include <kerf/model/extensions.h>

#include "backends/linear/interface_surface.h"
#include "backends/linear/linear_pieces.h"
#include "backends/linear/voxel_values.h"
#include "backends/linear/vtu_cells.h"

namespace Kerf
{
  template <int dim>
  LinearDiscretization<dim>::LinearDiscretization(
    const GeometryParameters &parameters,
    const MPI_Comm            communicator,
    Report                   &report)
    : parameters(parameters)
    , mesh(make_grid(communicator, report))
    , cut_mesh(cut_grid(report))
    , body(measure_domain(report))
    , space(distribute_dofs(report))
    , hierarchy(space, parameters)
    , locator(cut_mesh)
  {
  }

  template <int dim>
  BackgroundMesh<dim>
  LinearDiscretization<dim>::make_grid(const MPI_Comm communicator,
                                       Report        &report) const
  {
    report.progress.enter("mesh");
    return make_mesh<dim>(parameters.mesh, communicator);
  }

  template <int dim>
  CutMesh<dim>
  LinearDiscretization<dim>::cut_grid(Report &report) const
  {
    report.progress.enter("cut");
    return {mesh, parameters};
  }

  template <int dim>
  Domain
  LinearDiscretization<dim>::measure_domain(Report &report) const
  {
    const GeometrySummary summary(cut_mesh, parameters);
    report.geometry(mesh.n_global_cells, summary, cut_mesh.notes, parameters);
    report.memory(check_problem_size(
      parameters, mesh.communicator, summary.n_cut_cells, summary.volumes));

    Domain result{{}, summary.volumes, cut_mesh.n_bridges == 0};
    result.touching = touching_pairs(parameters, summary.areas);
    for (unsigned int d = 0; d < dim; ++d)
      {
        result.lengths.push_back(mesh.bounding_box.side_length(d));
        result.origin[d] = mesh.bounding_box.lower_bound(d);
      }
    for (const Point<dim> &point : cut_mesh.thin_places)
      result.thin_places.push_back(
        {{point[0], point[1], dim == 3 ? point[dim - 1] : 0}});
    return result;
  }

  template <int dim>
  EnrichedSpace<dim>
  LinearDiscretization<dim>::distribute_dofs(Report &report) const
  {
    report.progress.enter("unknowns");
    return {cut_mesh, parameters.discretization.method().is_enriched()};
  }

  template <int dim>
  PieceSpace<dim>
  LinearDiscretization<dim>::pieces() const
  {
    return pieces_of(space, parameters);
  }

  template <int dim>
  DirichletValues
  LinearDiscretization<dim>::constrain(
    const std::vector<BoundaryParameters> &boundaries) const
  {
    return interpolate_dirichlet_values(space, boundaries);
  }

  template <int dim>
  std::vector<Point<dim>>
  LinearDiscretization<dim>::nodes() const
  {
    // An owned unknown may live on ghost cells alone.
    std::vector<Point<dim>> points(space.partition.n_owned);
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      for (unsigned int piece = cut_mesh.first_piece(cell);
           piece < cut_mesh.end_piece(cell);
           ++piece)
        for (unsigned int v = 0;
             v < mesh.element.n_vertices && cut_mesh.conducts(piece);
             ++v)
          if (const GlobalIndex dof = space.dofs(piece)[v];
              space.partition.is_owned(dof))
            points[dof - space.partition.first] =
              mesh.vertices[mesh.node(mesh.vertex_index(cell, v))];
    return points;
  }

  template <int dim>
  std::vector<std::vector<double>>
  LinearDiscretization<dim>::lattice_planes() const
  {
    std::vector<std::vector<double>> planes;
    for (unsigned int d = 0; d < dim; ++d)
      if (mesh.lattice && !mesh.element.is_simplex)
        planes.push_back(mesh.lattice->axes[d].coordinates);
    return planes;
  }

  template <int dim>
  bool
  LinearDiscretization<dim>::locate(const Point<dim> &point,
                                    PiecePoints<dim> &found) const
  {
    return move_to_point(space, locator, point, found);
  }

  template <int dim>
  VtuLoop<dim>
  LinearDiscretization<dim>::vtu_cells() const
  {
    return Kerf::vtu_cells(space);
  }

  template <int dim>
  std::pair<VtiGrid, VtiBox>
  LinearDiscretization<dim>::voxels() const
  {
    const VoxelPlaces places(parameters);
    return {places.grid, owned_voxels(mesh, places)};
  }

  template <int dim>
  void
  LinearDiscretization<dim>::write_interfaces(
    const std::filesystem::path &directory,
    const std::string           &stem) const
  {
    InterfaceWriter<dim> surface(parameters,
                                 mesh.communicator,
                                 directory,
                                 stem);
    collectively(mesh.communicator, [&]() { surface.add(cut_mesh); });
    surface.finish();
  }

  template class LinearDiscretization<2>;
  template class LinearDiscretization<3>;
} // namespace Kerf
