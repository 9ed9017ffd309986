#ifndef kerf_geometry_shapes_sector_level_sets_h
#define kerf_geometry_shapes_sector_level_sets_h

#include <kerf/geometry/level_sets/level_set_collection.h>

#include "geometry/shapes/solid_sectors.h"

namespace Kerf
{
  /**
   * Add a level set for each plane and each wall of a @p sector, and let its
   * material claim the points where all of them are negative.
   *
   * Farther from the sector than the @p cell_diameter, their signs count as
   * positive. No cell there meets the sector, so no material changes by that,
   * and a sector costs nothing in the rest of the domain.
   */
  void
  add_level_sets_of_sector(const std::shared_ptr<const SolidSector> &sector,
                           const SurfaceDomain                      &domain,
                           double                 cell_diameter,
                           LevelSetCollection<3> &collection);
} // namespace Kerf

#endif
