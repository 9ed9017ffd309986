#ifndef kerf_input_readers_place_particles_h
#define kerf_input_readers_place_particles_h

#include <kerf/input/settings.h>
#include <kerf/model/parameters.h>

#include "formats/tables/particle_file.h"

namespace Kerf
{
  /** The particle file of @p material, or null if it has no particles. */
  const ParticleFile *
  particle_file_of(const MaterialParameters &material);

  /**
   * The distance at which the particles of @p material repeat along each axis,
   * or 0 where they do not.
   */
  std::array<double, 3>
  particle_periods(const GeometryParameters &parameters,
                   const MaterialParameters &material);

  /** The axis along which a @p fibre runs on for ever, since it spans a period.
   */
  std::optional<unsigned int>
  endless_axis(const Fibre &fibre, const std::array<double, 3> &periods);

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
