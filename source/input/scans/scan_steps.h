#ifndef kerf_input_scans_scan_steps_h
#define kerf_input_scans_scan_steps_h

#include "input/reading.h"

namespace Kerf
{
  /** The steps from the loaded image to the materials, in the order in which
   * they are taken. */
  namespace Readers
  {
    /** The subsection of the first material that sets the parameter @p name. */
    std::optional<Settings::Section>
    first_material_with(const Settings &settings, const std::string &name);

    /** Check the materials' values against the image, decide whether it holds
     * labels, and note what each material takes. */
    void
    match_image_to_materials(const Settings &settings,
                             InputCache     &cache,
                             Parameters     &parameters);

    /** Makes the error for a label that the table in a @p file lacks. */
    std::function<Error(double)>
    missing_row(const Setting &file);

    /** Turn the grains of the materials that have an 'Orientation table'. This
     * follows read_scan(). */
    void
    read_orientations(const Settings &settings,
                      InputCache     &cache,
                      Parameters     &parameters);

    /**
     * Give each material the coefficient from its 'Coefficient image' or
     * 'Coefficient table', if it has one. The mesh must have been fitted to the
     * image.
     */
    void
    read_voxel_coefficients(const Settings &settings,
                            InputCache     &cache,
                            Parameters     &parameters);

    /**
     * Fill GeometryParameters::smooth_shapes if the user asks for it, after the
     * periodic sides are known.
     */
    void
    smooth_image(const Settings &settings,
                 InputCache     &cache,
                 Parameters     &parameters);
  } // namespace Readers
} // namespace Kerf

#endif
