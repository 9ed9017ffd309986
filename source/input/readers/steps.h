#ifndef kerf_input_readers_steps_h
#define kerf_input_readers_steps_h

#include <kerf/input/readers.h>

namespace Kerf
{
  /** The steps that kerf/input/readers.h does not declare, in the order in
   * which they are taken. */
  namespace Readers
  {
    /** All but SolverParameters::multigrid, which needs the dimension. */
    SolverParameters
    read_solver(const Settings &settings);

    DiscretizationParameters
    read_discretization(const Settings &settings);

    MultigridParameters
    read_multigrid(const Settings &settings,
                   unsigned int    dim,
                   InputCache     &cache);

    /** The file that @p setting names. */
    std::shared_ptr<const ParticleFile>
    read_particle_file(const Setting &setting,
                       unsigned int   dim,
                       InputCache    &cache);

    /** Fit the box to a dump's, and decide which particles wrap round it. This
     * follows read_boundaries(). */
    void
    place_particles(const Settings &settings, Parameters &parameters);

    /** Set Parameters::n_blocks, once the image and the materials are known. */
    void
    read_blocks(const Settings &settings, Parameters &parameters);

    /** Set MaterialParameters::terms, and refuse a run that would leave one
     * out. The adaptivity must have been read. */
    void
    read_terms(const Settings &settings, Parameters &parameters);

    /** As read_field(), for data that may depend on the time. */
    Field
    read_field_in_time(const Setting &setting, unsigned int dim);

    /** As read_field_in_time(), but a negative constant is refused. */
    Field
    read_non_negative_field(const Setting &setting, unsigned int dim);

    /** Set FormParameters::time. The materials, the interfaces and the analyses
     * must have been read. */
    void
    read_time(const Settings &settings, Parameters &parameters);

    /** The choices "automatic", "false" and "true" of a Setting. */
    enum class Switch
    {
      automatic,
      no,
      yes
    };
  } // namespace Readers
} // namespace Kerf

#endif
