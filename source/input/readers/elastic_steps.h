#ifndef kerf_input_readers_elastic_steps_h
#define kerf_input_readers_elastic_steps_h

#include <kerf/input/readers.h>

namespace Kerf
{
  /** What takes the place of the steps of diffusion, if the physics is
   * elasticity. */
  namespace Readers
  {
    /** Set MediumParameters::physics and is_plane_stress, and refuse the
     * parameters of the other physics. This follows the dimension. */
    void
    read_physics(const Settings &settings, Parameters &parameters);

    /** Set MaterialParameters::elastic and coefficient of the material @p m. */
    void
    read_solid(const Settings &settings,
               unsigned int    m,
               Parameters     &parameters);

    /** The springs of an interface's @p section. */
    InterfaceParameters
    read_springs(const Settings          &settings,
                 const Settings::Section &section,
                 unsigned int             dim);

    /** The condition that a boundary's @p section gives to a @p material. */
    BoundaryCondition
    read_support(const Settings           &settings,
                 const Settings::Section  &section,
                 const MaterialParameters &material,
                 unsigned int              dim);

    /** Refuse the methods that elasticity lacks, choose those that it needs,
     * and warn of what they cannot resolve. This precedes choose_backend(). */
    void
    prepare_elasticity(const Settings &settings, Parameters &parameters);

    /** One formula per axis. A lone 0, or an unset @p setting, stands for all.
     */
    std::vector<std::string>
    list_components(const Setting &setting, unsigned int dim);

    /** The formulas of list_components(). */
    Field
    read_vector_field(const Setting &setting, unsigned int dim);
  } // namespace Readers
} // namespace Kerf

#endif
