#include <kerf/geometry/level_sets/level_set_collection.h>
#include <kerf/input/settings.h>

#include "formats/surfaces/stl_file.h"
#include "geometry/level_sets/measured_shape.h"
#include "geometry/particles/necks.h"
#include "geometry/shapes/sector_level_sets.h"

namespace Kerf
{
  namespace
  {
    /** The surfaces of a run, by their materials. */
    using SurfaceList =
      std::map<unsigned int, std::shared_ptr<const SurfaceBodies>>;

    /** The sectors of some surfaces, and all that they depend on. */
    struct SurfaceDivision
    {
      SurfaceList              surfaces;
      SurfaceDomain            domain;
      FacePlanes               faces;
      std::vector<SolidSector> sectors = {};
    };

    /** A surface, and what was last made of it. The runs of a sweep and those
     * of an error estimate share it. */
    struct SurfaceFile
    {
      explicit SurfaceFile(const std::filesystem::path &path)
        : name(path.string())
        , surface(read_stl_corners(path, warnings), name)
      {
      }

      std::shared_ptr<const SurfaceBodies>
      bodies(const double scale)
      {
        if (!last_bodies || scale != last_scale)
          last_bodies = std::make_shared<SurfaceBodies>(surface, scale, name);
        last_scale = scale;
        return last_bodies;
      }

      const std::string        name;
      std::vector<std::string> warnings;
      const ClosedSurface      surface;

      /**
       * The division of the last run in which this file was the first surface.
       */
      std::shared_ptr<const SurfaceDivision> last_division;

    private:
      std::shared_ptr<const SurfaceBodies> last_bodies;
      double                               last_scale = 1;
    };

    /** The MeasuredShape::content of a material. */
    struct ScaledSurface
    {
      std::shared_ptr<SurfaceFile>         file;
      std::shared_ptr<const SurfaceBodies> scaled = {};
    };

    const ScaledSurface *
    scaled_surface_of(const MaterialParameters &material)
    {
      const auto *const shape = std::any_cast<MeasuredShape>(&material.shape);
      return shape ? std::any_cast<ScaledSurface>(&shape->content) : nullptr;
    }

    /** Whether material @p m is all that its @p surface encloses: neither the
     * box nor an earlier material takes a part. */
    bool
    is_all_of(const SurfaceBodies      &surface,
              const unsigned int        m,
              const GeometryParameters &parameters)
    {
      const MeshParameters &mesh = parameters.mesh;
      if (mesh.file)
        return false;
      const BoundingBox<3> &box = surface.box;
      for (unsigned int d = 0; d < 3; ++d)
        if (box.lower_bound(d) + surface.tolerance < mesh.lower_corner[d] ||
            box.upper_bound(d) - surface.tolerance > mesh.upper_corner[d])
          return false;
      for (unsigned int earlier = 0; earlier < m; ++earlier)
        if (const ScaledSurface *const other =
              scaled_surface_of(parameters.materials[earlier]);
            other == nullptr || !other->scaled ||
            boxes_meet(other->scaled->box, box))
          return false;
      return true;
    }

    /** The sectors of all @p surfaces. The @p last ones are used again if the
     * mesh takes the same flat faces. */
    std::shared_ptr<const SurfaceDivision>
    divide_surfaces(const SurfaceList                            &surfaces,
                    const BoundingBox<3>                         &box,
                    const MeshParameters                         &mesh,
                    const std::shared_ptr<const SurfaceDivision> &last)
    {
      std::vector<SurfaceBody>  bodies;
      std::vector<unsigned int> materials;
      double                    tolerance = 0;
      for (const auto &[m, surface] : surfaces)
        {
          bodies.insert(bodies.end(),
                        surface->bodies.begin(),
                        surface->bodies.end());
          materials.resize(bodies.size(), m);
          tolerance = std::max(tolerance, surface->tolerance_in(box));
        }

      // In a mesh file, each plane is evaluated at all vertices.
      const std::size_t max_faces = mesh.file ? 200 : 10000;
      const double      n_cells =
        mesh.file ? std::ldexp(mesh.file->n_cells, 3 * mesh.refinements) :
                         mesh.n_cells(0) * mesh.n_cells(1) * mesh.n_cells(2);
      const SurfaceDomain domain(box, tolerance);
      SurfaceDivision     division{
        surfaces,
        domain,
        {bodies, domain, std::cbrt(box.volume() / n_cells), max_faces}};
      if (last && last->surfaces == surfaces && last->domain.box == box &&
          last->faces.plane_of_face == division.faces.plane_of_face)
        return last;
      division.sectors =
        divide_into_sectors(bodies, materials, division.faces, domain);
      return std::make_shared<SurfaceDivision>(std::move(division));
    }

    /**
     * More than the diameter of any cell. The cells of a mesh file are not
     * known here, so the whole box stands in for them.
     */
    double
    bound_on_cell_diameter(const BoundingBox<3> &box,
                           const MeshParameters &mesh)
    {
      Tensor<1, 3> diagonal;
      for (unsigned int d = 0; d < 3; ++d)
        diagonal[d] =
          box.side_length(d) /
          (mesh.file ? 1 : mesh.n_cells(d) / (mesh.half_end_cells ? 2 : 1));
      return 1.01 * diagonal.norm();
    }

    class SurfaceShape : public ShapeKindOfAnyDimension<SurfaceShape>
    {
    public:
      std::vector<Declaration>
      parameters() const override
      {
        return {
          {"Surface scale",
           "",
           "The factor from the coordinates of the 'Surface' to those of "
           "the mesh, such as 1e-3 from millimetres to metres. 1 if unset."}};
      }

      bool
      names_file() const override
      {
        return true;
      }

      void
      read(const Setting      &setting,
           const unsigned int  dim,
           InputCache         &cache,
           MaterialParameters &material) const override
      {
        if (dim != 3)
          throw setting.error("a surface needs Dimension = 3.");
        const std::filesystem::path path = setting.input_path(setting.text());
        std::any &entry = cache.shapes[concatenate("surface ", path)];
        if (!entry.has_value())
          entry =
            MeasuredShape{ScaledSurface{std::make_shared<SurfaceFile>(path)}};
        material.shape = entry;
      }

      void
      complete(const Settings    &settings,
               const unsigned int m,
               Parameters        &parameters) const override
      {
        MaterialParameters &material = parameters.materials[m];
        auto &shape          = std::any_cast<MeasuredShape &>(material.shape);
        auto &[file, scaled] = std::any_cast<ScaledSurface &>(shape.content);
        const Setting factor =
          settings.get({SectionKind::material, {m}}, "Surface scale");
        scaled = file->bodies(factor.is_given() ? factor.positive_number() : 1);
        if (!scaled->may_overlap && is_all_of(*scaled, m, parameters))
          shape.volume = scaled->volume;

        const auto &[lower, upper] = scaled->box.get_boundary_points();
        const std::string title =
          "The surface of material " + quote(material.name);
        std::vector<std::string> &notes    = parameters.notes,
                                 &warnings = parameters.warnings;
        for (const auto *const list : {&file->surface.notes, &scaled->notes})
          notes.insert(notes.end(), list->begin(), list->end());
        for (const auto &list : {file->warnings, scaled->warnings})
          warnings.insert(warnings.end(), list.begin(), list.end());
        notes.push_back(concatenate(title,
                                    " has ",
                                    file->surface.facets.size(),
                                    " facets, reaches from (",
                                    lower,
                                    ") to (",
                                    upper,
                                    "), and encloses the volume ",
                                    scaled->volume,
                                    scaled->may_overlap ?
                                      ", in which any overlap counts twice." :
                                      "."));

        // A solid that only pokes out of the box is usual.
        const MeshParameters &mesh = parameters.mesh;
        for (unsigned int d = 0; d < 3 && !mesh.file; ++d)
          if (const double length = mesh.upper_corner[d] - mesh.lower_corner[d],
              below               = mesh.lower_corner[d] - lower[d],
              above               = upper[d] - mesh.upper_corner[d],
              slack               = 1e-3 * length;
              upper[d] - lower[d] > 5 * length)
            return warnings.push_back(
              title +
              " is far larger than the box. Check 'Surface scale' and "
              "the corners of the mesh. Sheets and gaps thinner than about " +
              concatenate(std::setprecision(1),
                          2 * SurfaceDomain(mesh.box<3>(),
                                            scaled->tolerance_in(mesh.box<3>()))
                                .tolerance) +
              " count as its round-off, and are lost.");
          else if (mesh.periodic[d] && std::max(below, above) > slack &&
                   std::min(below, above) < -slack)
            return warnings.push_back(
              title + " crosses a periodic side and is cut off there. It does "
                      "not wrap round.");
      }

      template <int dim>
      static void
      add(const GeometryParameters &parameters,
          LevelSetCollection<dim>  &collection)
      {
        if constexpr (dim == 3)
          add_surfaces(parameters, collection);
      }

    private:
      static void
      add_surfaces(const GeometryParameters &parameters,
                   LevelSetCollection<3>    &collection)
      {
        SurfaceList  surfaces;
        SurfaceFile *first_file = nullptr;
        for (unsigned int m = parameters.materials.size(); m-- > 0;)
          if (const auto *const shape =
                scaled_surface_of(parameters.materials[m]))
            {
              surfaces[m] = shape->scaled;
              first_file  = shape->file.get();
            }
        if (first_file == nullptr)
          return;

        const BoundingBox<3> &box      = collection.necks.domain;
        auto                 &division = first_file->last_division;
        division = divide_surfaces(surfaces, box, parameters.mesh, division);
        for (const SolidSector &sector : division->sectors)
          add_level_sets_of_sector({division, &sector},
                                   division->domain,
                                   bound_on_cell_diameter(box, parameters.mesh),
                                   collection);
      }
    };

    const Registration<SurfaceShape>
      surface_registration("Surface",
                           "A closed STL surface, ASCII or binary, that "
                           "encloses the material.");
  } // namespace
} // namespace Kerf
