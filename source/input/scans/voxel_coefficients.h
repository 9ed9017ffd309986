#ifndef kerf_input_scans_voxel_coefficients_h
#define kerf_input_scans_voxel_coefficients_h

#include <kerf/input/settings.h>
#include <kerf/model/parameters.h>

namespace Kerf
{
  namespace Readers
  {
    /** The first 'Coefficient image' or 'Coefficient table' that is set. The
     * cells must then follow the voxels. */
    std::optional<Setting>
    first_voxel_coefficient(const Settings &settings);

    /**
     * Give each material the coefficient from its 'Coefficient image' or
     * 'Coefficient table', if it has one. The mesh must have been fitted to the
     * image.
     */
    void
    read_voxel_coefficients(const Settings &settings,
                            InputCache     &cache,
                            Parameters     &parameters);
  } // namespace Readers

  /** The mean of the coefficient along an @p axis over all of a @p material, if
   * the coefficient is constant, or comes from an image or a table. */
  std::optional<double>
  mean_coefficient(const MaterialParameters &material,
                   unsigned int              dim,
                   unsigned int              axis);
} // namespace Kerf

#endif
