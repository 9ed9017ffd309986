#ifndef kerf_input_scans_smooth_image_h
#define kerf_input_scans_smooth_image_h

#include <kerf/input/settings.h>
#include <kerf/model/parameters.h>

namespace Kerf
{
  namespace Readers
  {
    /**
     * Fill GeometryParameters::smooth_shapes if the user asks for it, after the
     * periodic sides are known.
     *
     * With the Gaussian mean g_m of each material's voxels, material m claims
     * the places where g_m / (g_m + g_m+1 + ...) exceeds a threshold. The
     * threshold is chosen to keep the material's volume, since a fixed 1/2
     * would shrink the material wherever it is convex.
     */
    void
    smooth_image(const Settings &settings, Parameters &parameters);
  } // namespace Readers
} // namespace Kerf

#endif
