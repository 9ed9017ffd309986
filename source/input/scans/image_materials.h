#ifndef kerf_input_scans_image_materials_h
#define kerf_input_scans_image_materials_h

#include <kerf/input/settings.h>
#include <kerf/model/parameters.h>

namespace Kerf
{
  namespace Readers
  {
    /** Check the materials' values against the image, decide whether it holds
     * labels, and note what each material takes. */
    void
    match_image_to_materials(const Settings &settings, Parameters &parameters);
  } // namespace Readers
} // namespace Kerf

#endif
