#ifndef kerf_model_declarations_h
#define kerf_model_declarations_h

#include <kerf/base/config.h>

#include <iosfwd>
#include <optional>
#include <string>
#include <vector>

namespace Kerf
{
  /** The choices of <tt>Physics</tt>. */
  enum class PhysicsType
  {
    diffusion,
    elasticity
  };

  /** A parameter that users can set. */
  struct Declaration
  {
    std::string name;

    /** Empty if the parameter is unset unless given. */
    std::string default_value;
    std::string documentation;

    /** The valid values, if there is a fixed list, in the order of the matching
     * enumeration. */
    std::vector<std::string> choices = {};

    /** Whether the value names one input file, a list of them, or an image,
     * which may also be a folder or a pattern of slices. */
    enum class Paths
    {
      none,
      one,
      list,
      image
    } paths = Paths::none;

    /** Set if one physics alone takes the parameter. */
    std::optional<PhysicsType> physics = {};
  };

  /** The kinds of subsection. The title of some holds names that the user
   * chooses. */
  enum class SectionKind
  {
    top,
    mesh,
    image,
    all_materials,
    material,
    interface,
    all_boundaries,
    boundary,
    boundary_material,
    time,
    discretization,
    solver,
    multigrid,
    analysis,
    output,
    all_interfaces
  };

  /** A subsection, and the parameters that it takes. */
  struct SectionDeclaration
  {
    std::string              title;
    std::string              documentation;
    std::vector<Declaration> parameters;
  };

  /** All subsections, in the order of SectionKind. */
  const std::vector<SectionDeclaration> &
  declared_sections();

  /** The form in which choices are compared: canonical(), with blanks for
   * dashes and underscores. */
  std::string
  plain_choice(const std::string &name);

  /** The spelling of one of a parameter's choices. */
  std::string
  choice_name(SectionKind        section,
              const std::string &parameter,
              unsigned int       choice);

  /** Write the parameter reference of the manual. */
  void
  write_parameter_reference(std::ostream &out);
} // namespace Kerf

#endif
