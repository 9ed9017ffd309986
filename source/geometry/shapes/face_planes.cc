#include "geometry/shapes/face_planes.h"

#include <algorithm>

namespace Kerf
{
  namespace
  {
    /** A facet within this share of the domain's size from a side lies on it.
     * STL files have six or seven digits. */
    constexpr double side_tolerance = 1e-5;

    /** A body with more flat faces is likely to come from voxels. */
    constexpr std::size_t max_faces_of_body = 500;

    struct FaceOfShell
    {
      const FlatFace  *face;
      const FacetTree *facets;
    };

    /** Drop all but the large @p faces, if there are over @p max_faces, or if
     * a cell of the @p box would meet more than a few on average. */
    void
    thin_out(std::vector<FaceOfShell> &faces,
             const BoundingBox<3>     &box,
             const double              cell_width,
             const std::size_t         max_faces)
    {
      constexpr double max_faces_per_cell = 4, always_affordable = 30,
                       share_of_large_face = 0.005;
      double n_cells = 1, n_meetings = 0, area = 0;
      for (unsigned int d = 0; d < 3; ++d)
        n_cells *= box.side_length(d) / cell_width + 1;
      for (const FaceOfShell &entry : faces)
        {
          const double length  = std::min(diagonal_of(entry.face->box),
                                         diagonal_of(box)),
                       breadth = std::min(entry.face->area / length, length);
          n_meetings += (length / cell_width + 1) * (breadth / cell_width + 1);
          area += entry.face->area;
        }
      if (faces.size() <= always_affordable ||
          (faces.size() <= max_faces &&
           n_meetings <= max_faces_per_cell * n_cells))
        return;
      const double least_area =
        std::max(share_of_large_face * area, cell_width * cell_width);
      faces.erase(std::remove_if(faces.begin(),
                                 faces.end(),
                                 [&](const FaceOfShell &entry) {
                                   return entry.face->area < least_area;
                                 }),
                  faces.end());
    }

    bool
    lies_in_plane(const FaceOfShell   &entry,
                  const OrientedPlane &plane,
                  const double         tolerance)
    {
      if (std::abs(entry.face->plane.normal * plane.normal) < 0.999)
        return false;
      for (const unsigned int facet : entry.face->facets)
        for (const Point<3> &corner : (*entry.facets)[facet])
          if (std::abs(plane.height(corner)) > tolerance)
            return false;
      return true;
    }
  } // namespace

  // A surface far larger than the box must not blur what lies in the box.
  SurfaceDomain::SurfaceDomain(const BoundingBox<3> &box,
                               const double          file_tolerance)
    : box(box)
    , tolerance(std::min(file_tolerance, 1e-4 * diagonal_of(box)))
  {
  }

  bool
  SurfaceDomain::may_hold_interface(const BoundingBox<3> &extent) const
  {
    for (unsigned int d = 0; d < 3; ++d)
      if (const double margin = side_tolerance * box.side_length(d);
          extent.upper_bound(d) < box.lower_bound(d) + margin ||
          extent.lower_bound(d) > box.upper_bound(d) - margin)
        return false;
    return true;
  }

  Point<3>
  SurfaceDomain::off_sides(const Point<3> &point) const
  {
    Point<3> moved;
    for (unsigned int d = 0; d < 3; ++d)
      {
        const double margin = 2 * side_tolerance * box.side_length(d);
        moved[d]            = std::clamp(point[d],
                              box.lower_bound(d) + margin,
                              box.upper_bound(d) - margin);
      }
    return moved;
  }

  FacePlanes::FacePlanes(const std::vector<SurfaceBody> &bodies,
                         const SurfaceDomain            &domain,
                         const double                    cell_width,
                         const std::size_t               max_faces)
  {
    std::vector<FaceOfShell> faces;
    for (const SurfaceBody &body : bodies)
      {
        std::vector<FaceOfShell> own;
        for (const SurfaceShell *const shell : body)
          for (const FlatFace &face : shell->flat_faces)
            if (domain.may_hold_interface(face.box))
              own.push_back({&face, shell->facets.get()});
        thin_out(own, body[0]->facets->box, cell_width, max_faces_of_body);
        faces.insert(faces.end(), own.begin(), own.end());
      }
    thin_out(faces, domain.box, cell_width, max_faces);
    std::stable_sort(faces.begin(),
                     faces.end(),
                     [](const FaceOfShell &a, const FaceOfShell &b) {
                       return a.face->area > b.face->area;
                     });

    // A face that touches a larger coplanar one takes that face's plane, in
    // preference to any other face that happens to be in line.
    RTree<std::pair<BoundingBox<3>, unsigned int>> planes_by_place;
    for (const FaceOfShell &entry : faces)
      {
        const BoundingBox<3> near  = widened(entry.face->box, domain.tolerance);
        unsigned int         plane = planes.size();
        for (auto hit =
               planes_by_place.qbegin(boost::geometry::index::intersects(near));
             hit != planes_by_place.qend();
             ++hit)
          if (lies_in_plane(entry, planes[hit->second], 2 * domain.tolerance))
            plane = std::min(plane, hit->second);
        if (plane == planes.size())
          plane =
            std::find_if(planes.begin(),
                         planes.end(),
                         [&](const OrientedPlane &known) {
                           return lies_in_plane(entry, known, domain.tolerance);
                         }) -
            planes.begin();
        if (plane == planes.size())
          planes.push_back(entry.face->plane);
        plane_of_face[entry.face] = plane;
        planes_by_place.insert({near, plane});
      }
  }

  std::vector<unsigned int>
  FacePlanes::planes_of_facets(const SurfaceShell &shell) const
  {
    std::vector<unsigned int> list(shell.facets->size(), no_plane);
    for (const FlatFace &face : shell.flat_faces)
      if (const auto entry = plane_of_face.find(&face);
          entry != plane_of_face.end())
        for (const unsigned int facet : face.facets)
          list[facet] = entry->second;
    return list;
  }
} // namespace Kerf
