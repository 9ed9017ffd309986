#ifndef kerf_backends_linear_lean_lean_storage_h
#define kerf_backends_linear_lean_lean_storage_h

#include <kerf/model/parameters.h>

namespace Kerf
{
  /** The relative error at which the solver of lean storage leaves a
   * conductivity. A sixth digit would take half as many steps again in cut
   * cells, and lies far below the error of most meshes. */
  constexpr double lean_accuracy = 1e-5;

  /** What keeps the backend 'linear' from its lean storage, if anything. It
   * completes "takes no". */
  std::optional<std::string>
  obstacle_for_lean_storage(const Parameters &parameters);

  /** Whether <tt>Mesh/Storage</tt> asks for that storage, or leaves the choice
   * for a large image. */
  bool
  wants_lean_storage(const Parameters &parameters);

  /** Whether a solve takes enough steps to pay for the set-up of an
   * ApproximateInverse. Five digits of a conductivity do not. */
  bool
  needs_strong_smoother(const SolverParameters &solver);
} // namespace Kerf

#endif
