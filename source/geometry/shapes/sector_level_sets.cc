#include "geometry/shapes/sector_level_sets.h"

#include <algorithm>
#include <limits>
#include <mutex>

namespace Kerf
{
  namespace
  {
    /** A level set that matters only within a margin of its sector. */
    class SectorLevelSet : public LevelSet<3>
    {
    public:
      SectorLevelSet(std::shared_ptr<const SolidSector> of_sector,
                     const double                       margin)
        : sector(std::move(of_sector))
        , margin(margin)
        , reach(widened(sector->box, margin))
      {
      }

      std::optional<BoundingBox<3>>
      bounding_box() const override
      {
        return reach;
      }

    protected:
      /**
       * Whether the @p point is below each plane, when the plane is raised by
       * @p height.
       */
      bool
      is_below_planes(const Point<3> &point, const double height) const
      {
        return std::all_of(sector->planes.begin(),
                           sector->planes.end(),
                           [&](const OrientedPlane &plane) {
                             return plane.height(point) < height;
                           });
      }

      bool
      is_within_reach(const Point<3> &point) const
      {
        return reach.point_inside(point, 0) && is_below_planes(point, margin);
      }

    private:
      const std::shared_ptr<const SolidSector> sector;
      const double                             margin;
      const BoundingBox<3>                     reach;
    };

    class SectorPlaneLevelSet : public SectorLevelSet
    {
    public:
      SectorPlaneLevelSet(std::shared_ptr<const SolidSector> sector,
                          const double                       margin,
                          const OrientedPlane               &plane)
        : SectorLevelSet(std::move(sector), margin)
        , plane(plane)
      {
      }

      void
      evaluate(const ArrayView<const Point<3>> &points,
               const ArrayView<double>         &values) const override
      {
        for (std::size_t q = 0; q < points.size(); ++q)
          values[q] = nonzero_height(points[q]);
      }

      void
      evaluate_signs(const ArrayView<const Point<3>> &points,
                     const ArrayView<double>         &signs) const override
      {
        for (std::size_t q = 0; q < points.size(); ++q)
          signs[q] = is_within_reach(points[q]) ? nonzero_height(points[q]) : 1;
      }

    private:
      /**
       * The height above the plane, but never zero: a point on the plane
       * between two sectors must belong to one of them.
       */
      double
      nonzero_height(const Point<3> &point) const
      {
        if (const double height = plane.height(point); height != 0)
          return height;
        unsigned int d = 0;
        while (plane.normal[d] == 0)
          ++d;
        return std::copysign(std::numeric_limits<double>::min(),
                             plane.normal[d]);
      }

      const OrientedPlane plane;
    };

    /**
     * The signed distance from a curved wall. The wall ends at the planes of
     * its sector, and the cells there need it to go on. So beyond its rim, the
     * plane of the last facet takes its place.
     */
    class WallLevelSet : public SectorLevelSet
    {
    public:
      WallLevelSet(std::shared_ptr<const SolidSector> sector,
                   const double                       margin,
                   CurvedWall                         wall,
                   const SurfaceDomain               &domain)
        : SectorLevelSet(std::move(sector), margin)
        , wall(std::move(wall))
        , domain(domain)
      {
      }

      /**
       * The values are cached, since eight cells ask for each vertex, and a
       * search takes microseconds.
       */
      void
      evaluate(const ArrayView<const Point<3>> &points,
               const ArrayView<double>         &values) const override
      {
        for (std::size_t q = 0; q < points.size(); ++q)
          {
            const std::array<double, 3> key = {
              {points[q][0], points[q][1], points[q][2]}};
            std::unique_lock lock(mutex);
            if (const auto entry = known.find(key); entry != known.end())
              {
                values[q] = entry->second;
                continue;
              }
            lock.unlock();
            values[q] = signed_distance(points[q]);
            lock.lock();
            if (known.size() == max_known)
              known.clear();
            known.emplace(key, values[q]);
          }
      }

      void
      evaluate_signs(const ArrayView<const Point<3>> &points,
                     const ArrayView<double>         &signs) const override
      {
        std::vector<Point<3>>    inner_points;
        std::vector<std::size_t> places;
        for (std::size_t q = 0; q < points.size(); ++q)
          if (!is_within_reach(points[q]))
            signs[q] = 1;
          else if (!is_clear_of_planes(points[q]))
            signs[q] = value(points[q]);
          else
            {
              inner_points.push_back(domain.off_sides(points[q]));
              places.push_back(q);
            }
        const std::vector<double> inner_signs = exact_signs(inner_points);
        for (std::size_t k = 0; k < places.size(); ++k)
          signs[places[k]] = inner_signs[k];
      }

    private:
      bool
      is_clear_of_planes(const Point<3> &point) const
      {
        return is_below_planes(point, -4 * domain.tolerance);
      }

      double
      exact_sign(const Point<3> &point) const
      {
        return wall.solid->contains(point) != wall.is_cavity ? -1 : 1;
      }

      /**
       * exact_sign() at each point. This is fast for @p points that follow each
       * other in space: they share their sign if no facet meets the box round
       * them.
       */
      std::vector<double>
      exact_signs(const std::vector<Point<3>> &points) const
      {
        if (points.empty())
          return {};

        // The sign of the first point of a range is known.
        std::vector<double> signs(points.size(), exact_sign(points[0]));
        std::vector<std::pair<std::size_t, std::size_t>> ranges = {
          {0, points.size() - 1}};
        while (!ranges.empty())
          {
            const auto [first, last] = ranges.back();
            ranges.pop_back();
            if (first == last)
              continue;
            if (!wall.solid->has_facets_in(BoundingBox<3>(
                  ArrayView<const Point<3>>(&points[first], last - first + 1))))
              std::fill_n(&signs[first + 1],
                          last - first,
                          double(signs[first]));
            else if (last == first + 1)
              signs[last] = exact_sign(points[last]);
            else
              ranges.insert(ranges.end(),
                            {{(first + last) / 2, last},
                             {first, (first + last) / 2}});
          }
        return signs;
      }

      double
      signed_distance(const Point<3> &point) const
      {
        const auto [nearest, facet] = wall.facets->nearest(point);
        const Tensor<1, 3> normal   = area_vector((*wall.facets)[facet]);
        const double       height = (point - nearest) * normal / normal.norm();
        const double       distance = is_clear_of_planes(nearest) ?
                                        point.distance(nearest) :
                                        std::abs(height);
        if (is_clear_of_planes(point))
          return exact_sign(domain.off_sides(point)) * distance;
        return std::copysign(distance, wall.is_cavity ? -height : height);
      }

      static constexpr std::size_t max_known = 1 << 18;

      const CurvedWall                                wall;
      const SurfaceDomain                             domain;
      mutable std::map<std::array<double, 3>, double> known;
      mutable std::mutex                              mutex;
    };
  } // namespace

  void
  add_level_sets_of_sector(const std::shared_ptr<const SolidSector> &sector,
                           const SurfaceDomain                      &domain,
                           const double           cell_diameter,
                           LevelSetCollection<3> &collection)
  {
    // A wall alone is positive outside its sector, and needs no margin.
    if (sector->planes.empty() && sector->walls.size() == 1)
      {
        collection.add({std::make_unique<WallLevelSet>(
                          sector, domain.tolerance, sector->walls[0], domain),
                        sector->material});
        return;
      }

    Region     all{Region::Kind::all_of};
    const auto add = [&](std::unique_ptr<const LevelSet<3>> level_set) {
      all.parts.push_back(
        {Region::Kind::negative, collection.add({std::move(level_set)})});
    };
    for (const OrientedPlane &plane : sector->planes)
      add(std::make_unique<SectorPlaneLevelSet>(sector, cell_diameter, plane));
    for (const CurvedWall &wall : sector->walls)
      add(std::make_unique<WallLevelSet>(sector, cell_diameter, wall, domain));
    collection.regions.emplace_back(sector->material, std::move(all));
  }
} // namespace Kerf
