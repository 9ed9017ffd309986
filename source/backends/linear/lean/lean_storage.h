#ifndef kerf_backends_linear_lean_lean_storage_h
#define kerf_backends_linear_lean_lean_storage_h

#include <kerf/model/parameters.h>

namespace Kerf
{
  /** What keeps the backend 'linear' from its lean storage, if anything. It
   * completes "takes no". */
  std::optional<std::string>
  obstacle_for_lean_storage(const Parameters &parameters);

  /** Whether <tt>Mesh/Storage</tt> asks for that storage, or leaves the choice
   * for a 3D mesh on which it is the faster one. */
  bool
  wants_lean_storage(const Parameters &parameters);
} // namespace Kerf

#endif
