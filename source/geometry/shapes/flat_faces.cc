#include "geometry/shapes/flat_faces.h"

#include <kerf/base/interruption.h>

#include <algorithm>
#include <numeric>

namespace Kerf
{
  namespace
  {
    /** Normals that differ by over 35 degrees mark a sharp edge. So a prism of
     * ten sides has flat faces, and one of twelve stands for a cylinder. */
    constexpr double sharp_cosine = 0.82;

    /** A face with a smooth edge needs this multiple of its neighbor's area,
     * and this share of its shell's. */
    constexpr double least_area_ratio = 5, least_area_share = 0.01;

    /** Divides a shell into patches of facets that lie in one plane. */
    class CoplanarPatches
    {
    public:
      CoplanarPatches(const ClosedSurface             &surface,
                      const ClosedSurface::Shell      &shell,
                      const std::vector<FacetCorners> &corners,
                      const double                     tolerance)
        : patch_of(corners.size(), numbers::invalid_unsigned_int)
        , surface(surface)
        , shell(shell)
        , corners(corners)
        , tolerance(tolerance)
      {
        // The largest facets have the most reliable normals.
        std::vector<std::pair<double, unsigned int>> seeds(corners.size());
        for (unsigned int f = 0; f < corners.size(); ++f)
          seeds[f] = {-area_vector(corners[f]).norm_square(), f};
        std::sort(seeds.begin(), seeds.end());
        for (const auto &[negative_square, seed] : seeds)
          if (negative_square < 0 && !has_patch(seed))
            grow_from(seed);
      }

      /** Whether @p facet belongs to a patch. Facets without area may not. */
      bool
      has_patch(const unsigned int facet) const
      {
        return patch_of[facet] != numbers::invalid_unsigned_int;
      }

      std::array<unsigned int, 3>
      neighbors(const unsigned int facet) const
      {
        const std::vector<unsigned int> &all = shell.facets;
        const bool is_one_run = all.back() - all[0] + 1 == all.size();
        std::array<unsigned int, 3> list = surface.neighbors[all[facet]];
        for (unsigned int &entry : list)
          entry = is_one_run ? entry - all[0] :
                               std::lower_bound(all.begin(), all.end(), entry) -
                                 all.begin();
        return list;
      }

      std::vector<unsigned int>  patch_of;
      std::vector<OrientedPlane> planes;
      std::vector<double>        areas;

    private:
      /**
       * Whether @p facet lies in @p plane and faces the same way. A facet that
       * is thinner than the tolerance may face any way.
       */
      bool
      lies_in(const OrientedPlane &plane, const FacetCorners &facet) const
      {
        for (const Point<3> &corner : facet)
          if (std::abs(plane.height(corner)) > tolerance)
            return false;
        const Tensor<1, 3> normal = area_vector(facet);
        return normal * plane.normal > sharp_cosine * normal.norm() ||
               normal.norm() < tolerance * (facet[0].distance(facet[1]) +
                                            facet[0].distance(facet[2]));
      }

      /**
       * Make a new patch of @p seed and the coplanar facets connected to it.
       * Its plane is the mean over the facets so far, since one small facet
       * would tilt it by its round-off.
       */
      void
      grow_from(const unsigned int seed)
      {
        const Point<3> &anchor = corners[seed][0];
        OrientedPlane   plane;
        Tensor<1, 3>    normal_sum, moment;
        double          area = 0;
        const auto      take = [&](const unsigned int facet) {
          const Tensor<1, 3> normal = area_vector(corners[facet]);
          normal_sum += normal;
          area += normal.norm();
          for (const Point<3> &corner : corners[facet])
            moment += normal.norm() / 3 * (corner - anchor);
          plane = {anchor + moment / area, normal_sum / normal_sum.norm()};
          patch_of[facet] = planes.size();
          queue.push_back(facet);
        };

        queue.clear();
        take(seed);
        for (std::size_t next = 0; next < queue.size(); ++next)
          for (const unsigned int neighbor : neighbors(queue[next]))
            if (!has_patch(neighbor) && lies_in(plane, corners[neighbor]))
              take(neighbor);
        planes.push_back(plane);
        areas.push_back(area);
      }

      const ClosedSurface             &surface;
      const ClosedSurface::Shell      &shell;
      const std::vector<FacetCorners> &corners;
      const double                     tolerance;
      std::vector<unsigned int>        queue;
    };

    /** For each patch, whether it is a part of a curved surface. */
    std::vector<bool>
    find_curved_patches(const CoplanarPatches &patches)
    {
      const std::vector<double> &areas = patches.areas;
      const double      total = std::accumulate(areas.begin(), areas.end(), 0.);
      std::vector<bool> is_curved(areas.size(), false);
      for (unsigned int f = 0; f < patches.patch_of.size(); ++f)
        for (const unsigned int neighbor : patches.neighbors(f))
          if (const unsigned int own = patches.patch_of[f],
              other                  = patches.patch_of[neighbor];
              own != other && patches.has_patch(f) &&
              patches.has_patch(neighbor) && !is_curved[own] &&
              patches.planes[own].normal * patches.planes[other].normal >
                sharp_cosine)
            is_curved[own] = areas[own] < least_area_ratio * areas[other] ||
                             areas[own] < least_area_share * total;
      return is_curved;
    }
  } // namespace

  std::vector<FlatFace>
  find_flat_faces(const ClosedSurface             &surface,
                  const ClosedSurface::Shell      &shell,
                  const std::vector<FacetCorners> &corners,
                  const double                     tolerance)
  {
    AssertDimension(corners.size(), shell.facets.size());
    InterruptionWatch::check();
    const CoplanarPatches   patches(surface, shell, corners, tolerance);
    const std::vector<bool> is_curved = find_curved_patches(patches);

    std::vector<FlatFace>     faces;
    std::vector<unsigned int> face_of_patch(is_curved.size(),
                                            numbers::invalid_unsigned_int);
    for (unsigned int f = 0; f < corners.size(); ++f)
      if (const unsigned int patch = patches.patch_of[f];
          patches.has_patch(f) && !is_curved[patch])
        {
          const BoundingBox<3> box(corners[f]);
          if (face_of_patch[patch] == numbers::invalid_unsigned_int)
            {
              face_of_patch[patch] = faces.size();
              faces.push_back(
                {patches.planes[patch], patches.areas[patch], box, {}});
            }
          faces[face_of_patch[patch]].box.merge_with(box);
          faces[face_of_patch[patch]].facets.push_back(f);
        }
    return faces;
  }
} // namespace Kerf
