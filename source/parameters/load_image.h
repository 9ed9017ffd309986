#ifndef kerf_parameters_load_image_h
#define kerf_parameters_load_image_h

#include <kerf/parameters/parameters.h>
#include <kerf/parameters/settings.h>

namespace Kerf
{
  namespace Readers
  {
    /** The image that @p file and @p dataset name, on disk or in memory, as the
     * subsection Image crops it. */
    std::shared_ptr<const Image>
    load_image(const Settings &settings,
               const Setting  &file,
               const Setting  &dataset,
               unsigned int    dim,
               InputCache     &cache);
  } // namespace Readers
} // namespace Kerf

#endif
