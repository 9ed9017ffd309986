#ifndef kerf_geometry_level_sets_measured_shape_h
#define kerf_geometry_level_sets_measured_shape_h

#include <kerf/base/text.h>
#include <kerf/model/parameters.h>

#include <any>
#include <cmath>
#include <optional>

namespace Kerf
{
  /** A MaterialParameters::shape that may know its material's true volume. */
  struct MeasuredShape
  {
    /** What its ShapeKind has read. */
    std::any content;

    /**
     * The true volume within the domain, less what earlier materials take, if
     * it is known.
     */
    std::optional<double> volume = {};
  };

  /** A warning if the @p material has a MeasuredShape, whose volume the mesh
   * misses by over 5%. */
  inline std::optional<std::string>
  wrong_volume_warning(const MaterialParameters &material,
                       const double              volume_on_mesh)
  {
    const auto *const shape = std::any_cast<MeasuredShape>(&material.shape);
    if (shape == nullptr || !shape->volume ||
        std::abs(volume_on_mesh - *shape->volume) <= 0.05 * *shape->volume)
      return {};
    return concatenate("Material ",
                       quote(material.name),
                       " has the volume ",
                       volume_on_mesh,
                       " on the mesh, but its shape encloses ",
                       *shape->volume,
                       ". Parts of it are too fine for the mesh: refine it.");
  }
} // namespace Kerf

#endif
