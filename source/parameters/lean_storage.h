#ifndef kerf_parameters_lean_storage_h
#define kerf_parameters_lean_storage_h

#include <kerf/parameters/parameters.h>

namespace Kerf
{
  /** What keeps the backend 'linear' from its lean storage, if anything. It
   * completes "takes no". */
  std::optional<std::string>
  obstacle_for_lean_storage(const Parameters &parameters);

  /** Whether <tt>Mesh/Storage</tt> asks for that storage, or leaves the choice
   * for a large image. */
  bool
  wants_lean_storage(const Parameters &parameters);

  /** What the image takes on each rank, with its smooth shapes. */
  double
  image_bytes(const GeometryParameters &parameters);

} // namespace Kerf

#endif
