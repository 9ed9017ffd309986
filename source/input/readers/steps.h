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
     * out. */
    void
    read_terms(const Settings &settings, Parameters &parameters);

    /** As read_field(), for data that may depend on the time. */
    Field
    read_field_in_time(const Setting &setting, unsigned int dim);

    /** As read_field_in_time(), for data that may also depend on u. */
    Field
    read_field_of_solution(const Setting &setting, unsigned int dim);

    /**
     * Whether two mirrored @p entries of a tensor agree at an arbitrary point,
     * up to the round-off of their @p diagonals. Symmetry is judged by value,
     * since a*b and b*a are different trees.
     */
    bool
    are_mirrored(const std::array<Expression, 2> &entries,
                 const std::array<Expression, 2> &diagonals,
                 const std::string               &origin);

    /** One value, or all entries of a tensor with @p dim rows. The user gives
     * its diagonal or its rows, whose formulas go to @p parse. */
    std::vector<Expression>
    read_symmetric_tensor(
      const Setting                                        &setting,
      unsigned int                                          dim,
      const std::function<Expression(const std::string &)> &parse);

    /** For messages: the setting that makes a void. */
    inline const char *
    void_setting(const MediumParameters &medium)
    {
      return medium.physics == PhysicsType::elasticity ? "Young modulus = 0" :
                                                         "Coefficient = 0";
    }

    /** The name of the parameter that sets FormParameters::homogenization. */
    inline const char *
    effective_property(const MediumParameters &medium)
    {
      return medium.physics == PhysicsType::elasticity ?
               "Effective stiffness" :
               "Effective conductivity";
    }

    /** The @p field of a @p setting. A negative constant is refused. */
    Field
    non_negative(const Setting &setting, Field field);

    /** Set FormParameters::time. The materials, the interfaces and the analyses
     * must have been read. */
    void
    read_time(const Settings &settings, Parameters &parameters);

    /** The boundary id of a side of the box, by any of its names. */
    std::optional<unsigned int>
    find_side(const std::string &name, const Parameters &parameters);

    /** Set FormParameters::electrode, and the conditions of its form. This
     * follows read_boundaries() and read_terms(). */
    void
    read_electrode(const Settings &settings, Parameters &parameters);

    /** Set FormParameters::is_nonlinear, and give the form what its iteration
     * needs. This follows read_time() and read_terms(). */
    void
    read_nonlinearity(const Settings &settings, Parameters &parameters);

    /** Refuse the settings that only a steady, linear problem can follow. The
     * message calls this run a @p problem such as "a problem in time". */
    void
    check_analyses(const Settings    &settings,
                   const Parameters  &parameters,
                   const std::string &problem);

    /** Refuse modelled necks if the coefficients or the resistances round them
     * change, since their conductance is found once. */
    void
    check_necks(const Parameters &parameters);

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
