#ifndef kerf_base_memory_check_h
#define kerf_base_memory_check_h

#include <kerf/base/exceptions.h>
#include <kerf/base/memory.h>

#include <deal.II/base/mpi.h>

#include <iomanip>

namespace Kerf
{
  inline constexpr const char *smaller_mesh_advice =
    "Lower Mesh/Refinements or Mesh/Subdivisions, crop the image, or use more "
    "machines.";

  /** Refuse a mesh for which all ranks together have fewer bytes than
   * are @p needed. Collective. */
  inline void
  check_memory_for_mesh(const double      n_cells,
                        const double      needed,
                        const MPI_Comm    communicator,
                        const char *const advice = smaller_mesh_advice)
  {
    const double available = Utilities::MPI::n_mpi_processes(communicator) *
                             memory_per_rank(communicator);
    if (needed > available)
      throw input_error(std::setprecision(3),
                        "The mesh is too large for memory: its ",
                        n_cells,
                        " cells need an estimated ",
                        needed / 1e9,
                        " GB, and there are ",
                        available / 1e9,
                        " GB. ",
                        advice);
  }
} // namespace Kerf

#endif
