#include <kerf/geometry/level_set_collection.h>
#include <kerf/parameters/settings.h>

#include <mutex>

#include "formats/stl_file.h"
#include "geometry/necks.h"
#include "shapes/surface_distance.h"

namespace Kerf
{
  namespace
  {
    /** A surface, and its distance in the last domain. The runs of a sweep and
     * those of an error estimate share it. */
    struct SurfaceFile
    {
      explicit SurfaceFile(const std::filesystem::path &path)
        : surface(read_stl_corners(path), path.string())
      {
      }

      std::shared_ptr<const SurfaceDistance>
      distance(const double scale, const BoundingBox<3> &domain)
      {
        const std::pair wanted(scale, domain.get_boundary_points());
        if (!last || wanted != last_use)
          last = std::make_shared<SurfaceDistance>(surface, scale, domain);
        last_use = wanted;
        return last;
      }

      const ClosedSurface surface;

    private:
      std::shared_ptr<const SurfaceDistance>           last;
      std::pair<double, std::pair<Point<3>, Point<3>>> last_use;
    };

    /** What MaterialParameters::shape holds. */
    struct ScaledSurface
    {
      std::shared_ptr<SurfaceFile> file;
      double                       scale = 1;
    };

    class SurfaceLevelSet : public LevelSet<3>
    {
    public:
      explicit SurfaceLevelSet(std::shared_ptr<const SurfaceDistance> distance)
        : distance(std::move(distance))
      {
      }

      /** Eight cells ask for each vertex, and a search takes microseconds. */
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
            values[q] = distance->signed_distance(points[q]);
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
        distance->find_signs(points, signs);
      }

      std::optional<BoundingBox<3>>
      bounding_box() const override
      {
        return distance->box;
      }

    private:
      static constexpr std::size_t max_known = 1 << 18;

      const std::shared_ptr<const SurfaceDistance>    distance;
      mutable std::map<std::array<double, 3>, double> known;
      mutable std::mutex                              mutex;
    };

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
          entry = ScaledSurface{std::make_shared<SurfaceFile>(path)};
        material.shape = entry;
      }

      void
      complete(const Settings    &settings,
               const unsigned int m,
               Parameters        &parameters) const override
      {
        MaterialParameters &material = parameters.materials[m];
        auto &[file, scale] = std::any_cast<ScaledSurface &>(material.shape);
        if (const Setting factor =
              settings.get({SectionKind::material, {m}}, "Surface scale");
            factor.is_given())
          scale = factor.positive_number();

        const ClosedSurface &surface = file->surface;
        const Point<3> lower = scale * surface.box.get_boundary_points().first,
                       upper = scale * surface.box.get_boundary_points().second;
        const std::string title =
          "The surface of material " + quote(material.name);
        std::vector<std::string> &notes    = parameters.notes,
                                 &warnings = parameters.warnings;
        notes.insert(notes.end(), surface.notes.begin(), surface.notes.end());
        warnings.insert(warnings.end(),
                        surface.warnings.begin(),
                        surface.warnings.end());
        notes.push_back(concatenate(title,
                                    " has ",
                                    surface.facets.size(),
                                    " facets, reaches from (",
                                    lower,
                                    ") to (",
                                    upper,
                                    "), and encloses the volume ",
                                    surface.volume * std::pow(scale, 3),
                                    '.'));

        // A solid that only pokes out of the box is usual.
        const MeshParameters &mesh = parameters.mesh;
        for (unsigned int d = 0; d < 3 && !mesh.file; ++d)
          if (const double length = mesh.upper_corner[d] - mesh.lower_corner[d],
              below               = mesh.lower_corner[d] - lower[d],
              above               = upper[d] - mesh.upper_corner[d],
              slack               = 1e-3 * length;
              upper[d] - lower[d] > 5 * length)
            return warnings.push_back(
              title + " is far larger than the box. Check 'Surface scale' and "
                      "the corners of the mesh.");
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
          for (unsigned int m = 0; m < parameters.materials.size(); ++m)
            if (const auto *const shape =
                  std::any_cast<ScaledSurface>(&parameters.materials[m].shape))
              collection.add({std::make_unique<SurfaceLevelSet>(
                                shape->file->distance(shape->scale,
                                                      collection.necks.domain)),
                              m});
      }
    };

    const Registration<SurfaceShape>
      surface_registration("Surface",
                           "A closed STL surface, ASCII or binary, that "
                           "encloses the material.");
  } // namespace
} // namespace Kerf
