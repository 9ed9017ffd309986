#include "geometry/medium/lost_features.h"

#include <kerf/base/communication.h>
#include <kerf/base/interruption.h>

#include <algorithm>

#include "geometry/medium/coefficient_survey.h"

namespace Kerf
{
  namespace
  {
    /** The points per cell at which a formula is tried. */
    constexpr unsigned int n_scattered = 16;

    /** The vertices of a @p cell, and of @p rings layers of cells round it. */
    template <int dim>
    std::vector<Point<dim>>
    vertices_round(const ExactMedium<dim> &medium,
                   const BoundingBox<dim> &cell,
                   const unsigned int      rings)
    {
      const unsigned int      n = 2 + 2 * rings;
      std::vector<Point<dim>> vertices(Utilities::pow(n, dim), cell.vertex(0));
      for (unsigned int v = 0; v < vertices.size(); ++v)
        {
          for (unsigned int d = 0, rest = v; d < dim; ++d, rest /= n)
            vertices[v][d] +=
              (rest % n - static_cast<double>(rings)) * medium.widths[d];
          if (rings > 0)
            vertices[v] = medium.fold(vertices[v]);
        }
      return vertices;
    }

    /** One of the @p points of a @p cell at which the material, and the sign of
     * some level set, differ from those at all vertices nearby. */
    template <int dim>
    std::optional<Point<dim>>
    find_lost_point(const ExactMedium<dim> &medium,
                    const BoundingBox<dim> &cell,
                    std::vector<Point<dim>> points)
    {
      std::vector<Point<dim>> vertices;
      for (const unsigned int rings : {0, 1})
        {
          vertices = vertices_round(medium, cell, rings);
          const std::vector<unsigned int> seen = medium.materials_at(vertices),
                                          materials =
                                            medium.materials_at(points);
          std::vector<Point<dim>> unseen;
          for (std::size_t q = 0; q < points.size(); ++q)
            if (std::find(seen.begin(), seen.end(), materials[q]) == seen.end())
              unseen.push_back(points[q]);
          if (unseen.empty())
            return {};
          points.swap(unseen);
        }

      // A layer between two level sets holds no vertex either, yet the cutting
      // finds it. So a point is lost only if the sign of a level set there
      // shows at no vertex.
      using List = typename MaterialLayout<dim>::List;
      std::vector<List> at_vertices, at_points;
      medium.layout.find_negatives(vertices, at_vertices);
      medium.layout.find_negatives(points, at_points);
      const auto holds = [](const List &list, const unsigned int l) {
        return std::binary_search(list.begin(), list.end(), l);
      };
      for (std::size_t q = 0; q < points.size(); ++q)
        for (const List &candidates : {at_points[q], at_vertices[0]})
          for (const unsigned int l : candidates)
            if (std::none_of(at_vertices.begin(),
                             at_vertices.end(),
                             [&](const List &list) {
                               return holds(list, l) == holds(at_points[q], l);
                             }))
              return points[q];
      return {};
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

    /**
     * Whether a formula has a pattern that the vertices miss. A pattern shows
     * in many cells, so a sample of a few thousand is enough.
     */
    template <int dim>
    bool
    has_lost_pattern(const ExactMedium<dim> &medium)
    {
      bool has_formula = false;
      for (unsigned int l = 0; l < medium.layout.n_level_sets(); ++l)
        has_formula =
          has_formula || medium.layout.entry(l).level_set->formula() != nullptr;
      constexpr std::size_t n_tried = 4096, prime = 1000003;
      for (std::size_t k = 0;
           has_formula && k < std::min(n_tried, medium.n_cells());
           ++k)
        if (const auto cell =
              medium.box(medium.cell(k * prime % medium.n_cells()));
            find_lost_point(medium, cell, scattered_points(cell, n_scattered)))
          return true;
      return false;
    }
  } // namespace

  template <int dim>
  std::vector<Point<dim>>
  find_lost_features(const ExactMedium<dim> &medium,
                     const MPI_Comm          communicator)
  {
    const bool          tries_voxels = has_wider_cells_than_voxels(medium);
    std::vector<double> coordinates;
    collectively(communicator, [&]() {
      if (!tries_voxels && !has_lost_pattern(medium))
        return;
      const auto share = share_of_rank(medium.n_cells(), communicator);
      for (std::size_t c = share[0]; c < share[1]; ++c)
        {
          if (c % 1024 == 0)
            InterruptionWatch::check();
          const BoundingBox<dim> cell = medium.box(medium.cell(c));
          if (const auto point =
                find_lost_point(medium,
                                cell,
                                tries_voxels ?
                                  voxel_centers(medium, cell) :
                                  scattered_points(cell, n_scattered)))
            for (unsigned int d = 0; d < dim; ++d)
              coordinates.push_back((*point)[d]);
        }
    });

    coordinates = join_all(communicator, coordinates);
    std::vector<Point<dim>> places(coordinates.size() / dim);
    for (std::size_t c = 0; c < coordinates.size(); ++c)
      places[c / dim][c % dim] = coordinates[c];
    return places;
  }

  KERF_INSTANTIATE(find_lost_features);
} // namespace Kerf
