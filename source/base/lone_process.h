#ifndef kerf_base_lone_process_h
#define kerf_base_lone_process_h

namespace Kerf
{
  /**
   * Call this before MPI starts. Unless a launcher such as mpirun has started
   * the process, it tells Open MPI to do without a daemon, a network and a
   * scratch folder. Variables that the user has set stay as they are.
   */
  void
  isolate_lone_process();
} // namespace Kerf

#endif
