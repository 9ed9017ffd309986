#ifndef kerf_input_readers_h
#define kerf_input_readers_h

#include <kerf/input/settings.h>
#include <kerf/model/parameters.h>

namespace Kerf
{
  /**
   * The steps by which Parameters are read. Each may use what the ones above it
   * have filled in.
   */
  namespace Readers
  {
    void
    read_materials(const Settings &settings,
                   InputCache     &cache,
                   Parameters     &parameters);

    void
    read_interfaces(const Settings &settings, Parameters &parameters);

    void
    read_mesh(const Settings &settings,
              InputCache     &cache,
              Parameters     &parameters);

    void
    read_scan(const Settings &settings,
              InputCache     &cache,
              Parameters     &parameters);

    void
    read_boundaries(const Settings &settings, Parameters &parameters);

    /** Read the probes, and whether statistics are wanted. */
    void
    read_probes(const Settings &settings, Parameters &parameters);

    /** Read the adaptivity, resolve 'automatic', and refuse what the backend
     * cannot do. */
    void
    choose_backend(const Settings &settings, Parameters &parameters);

    /** The function of position that @p setting holds, or 0 if it is unset. */
    Field
    read_field(const Setting &setting, unsigned int dim);

    /** The Gmsh file @p name, which is part of @p setting. */
    std::shared_ptr<const GmshFile>
    read_gmsh_file(const Setting     &setting,
                   const std::string &name,
                   unsigned int       dim,
                   InputCache        &cache);
  } // namespace Readers
} // namespace Kerf

#endif
