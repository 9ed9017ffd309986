#include "geometry/lost_voxels.h"

#include <kerf/base/communication.h>
#include <kerf/base/interruption.h>

#include <algorithm>

namespace Kerf
{
  namespace
  {
    /** The material at the lower corner of each cell. */
    template <int dim>
    std::vector<unsigned int>
    materials_at_vertices(const ExactMedium<dim> &medium)
    {
      std::vector<unsigned int> materials;
      std::vector<Point<dim>>   row(medium.size[0]);
      while (materials.size() < medium.n_cells())
        {
          for (unsigned int x = 0; x < row.size(); ++x)
            row[x] = medium.box(medium.cell(materials.size() + x)).vertex(0);
          for (const unsigned int material : medium.materials_at(row))
            materials.push_back(material);
        }
      return materials;
    }

    template <int dim>
    std::vector<Point<dim>>
    voxel_centers(const ExactMedium<dim> &medium, const BoundingBox<dim> &cell)
    {
      std::vector<Point<dim>> centers(1), longer;
      for (unsigned int d = 0; d < dim; ++d)
        {
          const double lower = medium.domain.lower_bound(d),
                       width = medium.domain.side_length(d) /
                               medium.parameters.image->size[d];
          longer.clear();
          for (long i = std::lround((cell.lower_bound(d) - lower) / width);
               i < std::lround((cell.upper_bound(d) - lower) / width);
               ++i)
            for (Point<dim> center : centers)
              {
                center[d] = lower + (static_cast<double>(i) + 0.5) * width;
                longer.push_back(center);
              }
          centers.swap(longer);
        }
      return centers;
    }

    template <int dim>
    bool
    has_wider_cells_than_voxels(const ExactMedium<dim> &medium)
    {
      for (unsigned int d = 0; d < dim && medium.parameters.image; ++d)
        if (medium.size[d] < medium.parameters.image->size[d])
          return true;
      return false;
    }
  } // namespace

  template <int dim>
  std::vector<Point<dim>>
  find_lost_voxels(const ExactMedium<dim> &medium, const MPI_Comm communicator)
  {
    if (!has_wider_cells_than_voxels(medium))
      return {};

    std::vector<double> coordinates;
    collectively(communicator, [&]() {
      const std::vector<unsigned int> at_vertices =
        materials_at_vertices(medium);
      std::vector<bool> is_seen;
      const auto        share = share_of_rank(medium.n_cells(), communicator);
      for (std::size_t cell = share[0]; cell < share[1]; ++cell)
        {
          if (cell % 1024 == 0)
            InterruptionWatch::check();
          const BoundingBox<dim> box = medium.box(medium.cell(cell));
          is_seen.assign(medium.parameters.materials.size(), false);
          for (const std::size_t vertex :
               medium.cells_near(box.get_boundary_points().second, 1.25))
            is_seen[at_vertices[vertex]] = true;
          if (std::find(is_seen.begin(), is_seen.end(), false) == is_seen.end())
            continue;

          const std::vector<Point<dim>>   centers = voxel_centers(medium, box);
          const std::vector<unsigned int> materials =
            medium.materials_at(centers);
          for (std::size_t v = 0; v < centers.size(); ++v)
            if (!is_seen[materials[v]])
              {
                for (unsigned int d = 0; d < dim; ++d)
                  coordinates.push_back(centers[v][d]);
                break;
              }
        }
    });

    coordinates = join_all(communicator, coordinates);
    std::vector<Point<dim>> places(coordinates.size() / dim);
    for (std::size_t c = 0; c < coordinates.size(); ++c)
      places[c / dim][c % dim] = coordinates[c];
    return places;
  }

  template std::vector<Point<2>>
  find_lost_voxels(const ExactMedium<2> &, MPI_Comm);
  template std::vector<Point<3>>
  find_lost_voxels(const ExactMedium<3> &, MPI_Comm);
} // namespace Kerf
