#include "backends/linear/lean/lean_partition.h"

#include <kerf/base/communication.h>

#include "backends/linear/lean/labels/label_terms.h"
#include "backends/linear/lean/operator/medium_survey.h"
#include "geometry/meshes/box_mesh.h"

namespace Kerf
{
  namespace
  {
    /** For each axis, the work in each layer of cells. A whole cell takes 1. */
    using LayerCosts = std::array<std::vector<double>, 3>;

    LayerCosts
    costs_of_whole_cells(const MeshParameters &mesh)
    {
      LayerCosts costs;
      for (unsigned int d = 0; d < 3; ++d)
        costs[d].assign(static_cast<std::size_t>(mesh.n_cells(d)),
                        mesh.n_cells((d + 1) % 3) * mesh.n_cells((d + 2) % 3));
      return costs;
    }

    /** The first layers of @p n runs of about equal cost. */
    std::vector<unsigned int>
    split_evenly(const std::vector<double> &costs, const unsigned int n)
    {
      AssertIndexRange(n - 1, costs.size());
      std::vector<double> below = {0};
      std::partial_sum(costs.begin(), costs.end(), std::back_inserter(below));

      // An even width leaves the first coarse level no narrow blocks.
      constexpr unsigned int least_for_even = 8;
      const unsigned int     n_layers       = costs.size(),
                         step          = n_layers >= least_for_even * n ? 2 : 1;
      std::vector<unsigned int> starts = {0};
      for (unsigned int k = 1; k < n; ++k)
        {
          unsigned int start = starts.back() + step;
          while (start + (n - k + 1) * step <= n_layers &&
                 below[start] + below[start + step] < 2 * below.back() * k / n)
            start += step;
          starts.push_back(start);
        }
      return starts;
    }

    Brick
    brick_for(const MeshParameters &mesh,
              const LayerCosts     &costs,
              const MPI_Comm        communicator)
    {
      const Brick::Size n_bricks =
        count_bricks(mesh, Utilities::MPI::n_mpi_processes(communicator));
      Brick::Seams seams;
      for (unsigned int d = 0; d < 3; ++d)
        {
          seams[d] = split_evenly(costs[d], n_bricks[d]);
          seams[d].push_back(costs[d].size() + (mesh.periodic[d] ? 0 : 1));
        }
      return {std::move(seams), 3, mesh.periodic, communicator};
    }
  } // namespace

  Brick::Size
  count_bricks(const MeshParameters &mesh, const unsigned int n_ranks)
  {
    Brick::Size n_cells{};
    for (unsigned int d = 0; d < 3; ++d)
      n_cells[d] = static_cast<unsigned int>(mesh.n_cells(d));
    Brick::Size n_bricks = rank_grid(n_cells, n_ranks, 1);
    for (unsigned int d = 0; d < 3; ++d)
      n_bricks[d] = std::min(n_bricks[d], n_cells[d]);
    return n_bricks;
  }

  Brick
  even_brick(const MeshParameters &mesh, const MPI_Comm communicator)
  {
    return brick_for(mesh, costs_of_whole_cells(mesh), communicator);
  }

  Brick
  balanced_brick(const GeometryParameters &parameters,
                 const MaterialLayout<3>  &layout,
                 const MPI_Comm            communicator)
  {
    // What a face between cells adds to the time of a run, if it parts a
    // conductor from a void, or from another conductor. The times per voxel of
    // the benchmark's scans give these figures.
    const bool   has_labels   = has_label_terms(parameters);
    const double at_void      = has_labels ? 0.3 : 10,
                 at_conductor = has_labels ? 5 : 30;

    // Each rank surveys its even share.
    const MeshParameters &mesh  = parameters.mesh;
    const CellWindow      cells = cells_of(even_brick(mesh, communicator));
    std::array<std::vector<double>, 3> lines;
    std::pair<Point<3>, Point<3>>      corners;
    LayerCosts                         extra;
    double                             n_cells = 1;
    for (unsigned int d = 0; d < 3; ++d)
      {
        lines[d]          = line_coordinates(mesh, d);
        corners.first[d]  = lines[d][cells[d][0]];
        corners.second[d] = lines[d][cells[d][1]];
        extra[d].resize(lines[d].size() - 1);
        n_cells *= cells[d][1] - cells[d][0];
      }
    const auto n_points = static_cast<unsigned int>(std::min(n_cells, 2e4));
    const auto count    = [&](const Point<3>           &point,
                           const MaterialParameters &own,
                           const MaterialParameters &other) {
      for (unsigned int d = 0; d < 3 && &own != &other; ++d)
        extra[d][std::upper_bound(
                   lines[d].begin() + 1, lines[d].end() - 1, point[d]) -
                 lines[d].begin() - 1] +=
          3 * n_cells / n_points *
          (own.is_void() || other.is_void() ? at_void : at_conductor);
    };
    collectively(communicator, [&]() {
      if (n_points > 0)
        sample_materials(
          parameters, layout, BoundingBox<3>(corners), n_points, count);
    });

    LayerCosts costs = costs_of_whole_cells(mesh);
    for (unsigned int d = 0; d < 3; ++d)
      {
        sum_in_place(communicator, extra[d]);
        std::transform(costs[d].begin(),
                       costs[d].end(),
                       extra[d].begin(),
                       costs[d].begin(),
                       std::plus<>());
      }
    return brick_for(mesh, costs, communicator);
  }
} // namespace Kerf
