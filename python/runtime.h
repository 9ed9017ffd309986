#ifndef kerf_python_runtime_h
#define kerf_python_runtime_h

namespace Kerf
{
  /** Start MPI and deal.II's threads, unless that was done. They end with the
   * interpreter. Call this before each solve, since the process may be a fork.
   * The caller must hold the interpreter's lock. */
  void
  start_runtime();
} // namespace Kerf

#endif
