#ifndef kerf_parameters_place_particles_h
#define kerf_parameters_place_particles_h

#include <kerf/parameters/parameters.h>
#include <kerf/parameters/settings.h>

#include "formats/particle_file.h"

namespace Kerf
{
  namespace Readers
  {
    /** The file that @p setting names. */
    std::shared_ptr<const ParticleFile>
    read_particle_file(const Setting &setting,
                       unsigned int   dim,
                       InputCache    &cache);

    /** Fit the box to a dump's, and decide which particles wrap round it. This
     * follows read_boundaries(). */
    void
    place_particles(const Settings &settings,
                    InputCache     &cache,
                    Parameters     &parameters);
  } // namespace Readers
} // namespace Kerf

#endif
