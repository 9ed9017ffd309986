#include "backends/voxels/voxel_census.h"

#include <kerf/base/communication.h>
#include <kerf/results/conductivity.h>

#include "backends/voxels/cluster_search.h"
#include "model/backend_kind.h"

namespace Kerf
{
  namespace
  {
    void
    report_shares(const VoxelCensus      &census,
                  const MediumParameters &medium,
                  Report                 &report)
    {
      const double        total     = sample_volume(medium, census.n_cells);
      std::vector<double> connected = census.n_connected,
                          closed    = census.n_closed;
      for (unsigned int m = 0; m < connected.size() && total > 0; ++m)
        {
          connected[m] /= total;
          closed[m] /= total;
        }
      report.connectivity(connected, closed, medium);
    }

    /** Take off the @p areas what the staircase has beyond the interfaces of
     * shapes, on the upper faces of a @p layer with the given @p materials. */
    void
    smooth_areas(const VoxelMedium            &medium,
                 const unsigned int            layer,
                 const VoxelMedium::Materials &materials,
                 const VoxelMedium::Materials &above,
                 std::vector<double>          &areas)
    {
      const std::size_t n  = medium.parameters.materials.size(),
                        nx = medium.size[0];
      for (unsigned int i = 0; i < materials.size(); ++i)
        for (unsigned int axis = 0; axis < 3; ++axis)
          {
            const VoxelMedium::Cell cell = {
              {i % medium.size[0], i / medium.size[0], layer}};
            VoxelMedium::Cell next = cell;
            if (++next[axis] == medium.size[axis])
              {
                if (!medium.is_periodic)
                  continue;
                next[axis] = 0;
              }
            const std::size_t own = materials[i],
                              other =
                                (axis == 2 ? above :
                                             materials)[next[1] * nx + next[0]];
            if (own != other)
              areas[std::min(own, other) * n + std::max(own, other)] -=
                (1 - medium.share_of_interface(cell, axis)) *
                medium.cell_volume() / medium.widths[axis];
          }
    }

    /** Add to the @p areas the faces of a @p layer on the periodic sides of a
     * boundary value problem, across which no cluster is followed. */
    void
    add_periodic_sides(const VoxelMedium            &medium,
                       const unsigned int            layer,
                       const VoxelMedium::Materials &materials,
                       std::vector<double>          &areas)
    {
      const std::size_t n  = medium.parameters.materials.size(),
                        nx = medium.size[0], ny = medium.size[1];
      for (unsigned int d = 0; d < medium.dim; ++d)
        if (medium.parameters.mesh.periodic[d])
          {
            const unsigned int axis     = Brick::axis_of(d, medium.dim);
            const auto         add_face = [&](const std::size_t a,
                                      const std::size_t b) {
              if (a != b)
                areas[std::min(a, b) * n + std::max(a, b)] +=
                  medium.cell_volume() / medium.widths[axis];
            };
            VoxelMedium::Materials top;
            if (axis == 2 && layer == 0)
              medium.find_materials(medium.size[2] - 1, top);
            for (std::size_t i = 0; i < top.size(); ++i)
              add_face(materials[i], top[i]);
            for (std::size_t x = 0; x < nx && axis == 1; ++x)
              add_face(materials[x], materials[(ny - 1) * nx + x]);
            for (std::size_t y = 0; y < ny && axis == 0; ++y)
              add_face(materials[y * nx], materials[y * nx + nx - 1]);
          }
    }
  } // namespace

  VoxelCensus::VoxelCensus(const VoxelMedium &medium,
                           const MPI_Comm     communicator)
    : n_cells(medium.parameters.materials.size())
    , n_connected(n_cells)
    , n_closed(n_cells)
    , areas(n_cells.size() * n_cells.size())
  {
    const Brick                brick = medium.brick(communicator);
    std::vector<char>          is_outside;
    std::vector<std::uint16_t> conducts;
    for (const MaterialParameters &material : medium.parameters.materials)
      {
        is_outside.push_back(material.is_outside ? 1 : 0);
        conducts.push_back(material.is_void() ? 0 : 1);
      }

    // A current may pass through several materials, so the clusters of single
    // materials do not tell whether the sample percolates.
    const std::size_t n_conductors =
      std::count(conducts.begin(), conducts.end(), 1);
    const bool has_void        = n_conductors < conducts.size(),
               has_mixed_paths = has_void && n_conductors > 1;

    // Other backends measure the areas of shapes themselves.
    const bool has_smooth_areas =
      has_level_sets(medium.parameters) &&
      medium.parameters.discretization.backend_kind()
        .traits()
        .fills_whole_cells;
    ClusterSearch by_material(brick, is_outside), by_conduction(brick, {0, 0});
    collectively(communicator, [&]() {
      VoxelMedium::Materials materials, above;
      for (unsigned int layer = 0; layer < brick.owned[2]; ++layer)
        {
          const unsigned int z = brick.first[2] + layer;
          if (above.empty())
            medium.find_materials(z, materials);
          else
            materials.swap(above);
          if (has_smooth_areas)
            {
              medium.find_materials((z + 1) % brick.size[2], above);
              smooth_areas(medium, z, materials, above, areas);
            }
          if (!medium.is_periodic)
            add_periodic_sides(medium, z, materials, areas);
          by_material.add_layer(materials);
          if (!has_mixed_paths)
            continue;
          for (std::uint16_t &kind : materials)
            kind = conducts[kind];
          by_conduction.add_layer(materials);
        }
    });

    const std::vector<unsigned int> directions   = medium.parameters.axes();
    const std::vector<ClusterSearch::Part> parts = by_material.finish();
    for (const ClusterSearch::Part &part : parts)
      {
        n_cells[part.kind] += part.n_cells;
        n_closed[part.kind] += part.reach == 0 ? part.n_cells : 0;
        if (std::any_of(
              directions.begin(), directions.end(), [&](const unsigned int d) {
                return Reach::spans(part.reach, Brick::axis_of(d, medium.dim));
              }))
          n_connected[part.kind] += part.n_cells;
      }
    for (unsigned int axis = 0; axis < 3; ++axis)
      for (std::size_t pair = 0; pair < areas.size(); ++pair)
        areas[pair] += by_material.n_faces[axis][pair] * medium.cell_volume() /
                       medium.widths[axis];
    for (std::vector<double> *const list :
         {&n_cells, &n_connected, &n_closed, &areas})
      sum_in_place(communicator, *list);
    for (unsigned int m = 0; m < n_cells.size(); ++m)
      if (medium.conducts(m))
        n_conducting += static_cast<std::uint64_t>(n_cells[m]);

    if (!has_void)
      return;
    std::vector<Reach::Bits> of_conductors;
    for (const auto &part : has_mixed_paths ? by_conduction.finish() : parts)
      if ((has_mixed_paths ? part.kind : conducts[part.kind]) == 1)
        of_conductors.push_back(part.reach);
    percolates = spanned_axes(of_conductors, communicator);
  }

  Domain
  report_census(const VoxelMedium &medium,
                const VoxelCensus &census,
                Report            &report)
  {
    const GeometryParameters &parameters = medium.parameters;
    Domain                    domain;
    for (unsigned int d = 0; d < medium.dim; ++d)
      domain.lengths.push_back(parameters.mesh.upper_corner[d] -
                               parameters.mesh.lower_corner[d]);
    domain.origin = parameters.mesh.lower_corner;
    for (const double n_cells : census.n_cells)
      domain.volumes.push_back(n_cells * medium.cell_volume());
    report.geometry(static_cast<std::uint64_t>(medium.n_cells()),
                    {census.n_conducting, 0},
                    domain.volumes,
                    parameters);
    report.interface_areas(census.areas, parameters);
    domain.touching = touching_pairs(parameters, census.areas);
    if (parameters.image)
      report_shares(census, parameters, report);
    report.empty_materials(domain.volumes, parameters);
    return domain;
  }

  void
  read_as_labels(GeometryParameters &parameters)
  {
    parameters.image_has_labels    = true;
    parameters.mesh.subdivisions   = parameters.image->size;
    parameters.mesh.refinements    = 0;
    parameters.mesh.half_end_cells = false;
  }

  void
  report_connectivity(const GeometryParameters &parameters,
                      const MPI_Comm            communicator,
                      Report                   &report)
  {
    GeometryParameters voxels = parameters;
    read_as_labels(voxels);
    report_shares(VoxelCensus(VoxelMedium(voxels), communicator),
                  voxels,
                  report);
  }
} // namespace Kerf
