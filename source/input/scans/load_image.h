#ifndef kerf_input_scans_load_image_h
#define kerf_input_scans_load_image_h

#include <kerf/input/settings.h>
#include <kerf/model/parameters.h>

namespace Kerf
{
  namespace Readers
  {
    /** Whether the materials or their coefficients come from an image. */
    bool
    names_image(const Settings &settings);

    /** The image that @p file and @p dataset name, on disk or in memory, as the
     * subsection Image crops it. */
    std::shared_ptr<const Image>
    load_image(const Settings &settings,
               const Setting  &file,
               const Setting  &dataset,
               unsigned int    dim,
               InputCache     &cache);

    /** Pass on the notes and the warnings of an @p image. */
    void
    report_image(const Image    &image,
                 const Settings &settings,
                 Parameters     &parameters);

    /** What a program must know of a file before it can pose a problem for it.
     */
    struct ImageSurvey
    {
      /** The number of axes that the file declares: 2 or 3. */
      unsigned int n_axes;

      /** Whether a voxel of the crop is 0. */
      bool has_zero;
    };

    /** Read Image/File, as the subsection Image says. */
    ImageSurvey
    survey_image(const Settings &settings);
  } // namespace Readers
} // namespace Kerf

#endif
