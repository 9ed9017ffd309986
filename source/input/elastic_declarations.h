#ifndef kerf_input_elastic_declarations_h
#define kerf_input_elastic_declarations_h

#include <kerf/model/declarations.h>

namespace Kerf
{
  /** The parameters that elasticity adds to a @p kind of subsection. */
  std::vector<Declaration>
  elastic_parameters(SectionKind kind);
} // namespace Kerf

#endif
