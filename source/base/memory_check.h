#ifndef kerf_base_memory_check_h
#define kerf_base_memory_check_h

#include <kerf/base/exceptions.h>
#include <kerf/base/memory.h>

#include <deal.II/base/mpi.h>

#include <iomanip>

namespace Kerf
{
  /** What a backend needs for a mesh, on all ranks together. */
  struct Demand
  {
    double n_cells, bytes;

    /** The unknowns, if the aggregation multigrid is to solve for them. */
    double n_unknowns = 0;

    /** What to do if the bytes are too many. */
    const char *advice = "Lower Mesh/Refinements or Mesh/Subdivisions, crop "
                         "the image, or use more machines.";
  };

  /** Refuse a mesh whose @p demand the ranks cannot meet. Returns its bytes.
   * Collective. */
  inline double
  check_demand(const Demand &demand, const MPI_Comm communicator)
  {
    const double n_ranks   = Utilities::MPI::n_mpi_processes(communicator),
                 available = n_ranks * memory_per_rank(communicator);
    if (demand.bytes > available)
      throw input_error(std::setprecision(3),
                        "The mesh is too large for memory: its ",
                        demand.n_cells,
                        " cells need an estimated ",
                        demand.bytes / 1e9,
                        " GB, and there are ",
                        available / 1e9,
                        " GB. ",
                        demand.advice);

    // The first coarse level of the aggregation counts its links in 32 bits.
    constexpr double max_per_rank = 1e9;
    if (demand.n_unknowns > n_ranks * max_per_rank)
      throw input_error("The mesh is too large: its ",
                        demand.n_cells,
                        " cells need more ranks.");
    return demand.bytes;
  }
} // namespace Kerf

#endif
