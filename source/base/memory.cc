#include <kerf/base/memory.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/utilities.h>

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <fstream>

#include "base/control_groups.h"
#ifdef __GLIBC__
#  include <malloc.h>
#endif

namespace Kerf
{
  unsigned int
  n_ranks_on_machine(const MPI_Comm communicator)
  {
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(
      communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    const unsigned int n = Utilities::MPI::n_mpi_processes(machine);
    MPI_Comm_free(&machine);
    return n;
  }

  double
  memory_per_rank(const MPI_Comm communicator)
  {
    double bytes =
      double(sysconf(_SC_PHYS_PAGES)) * double(sysconf(_SC_PAGE_SIZE));
    bytes = std::min(bytes, control_group_limit("/"));
    bytes /= n_ranks_on_machine(communicator);

    // The libraries and the input take their share of the address space. It is
    // measured at the first call only: later it would include heap that is
    // reserved but unused.
    static const double mapped = []() {
      Utilities::System::MemoryStats stats{};
      Utilities::System::get_memory_stats(stats);
      return 1024 * static_cast<double>(stats.VmSize);
    }();
    if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0)
      bytes =
        std::min(bytes,
                 std::max(static_cast<double>(limit.rlim_cur) - mapped, 0.));
    if (rlimit limit{}; getrlimit(RLIMIT_DATA, &limit) == 0)
      bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
    return Utilities::MPI::min(bytes, communicator);
  }

  void
  return_free_memory()
  {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
  }

  void
  reset_heap([[maybe_unused]] const double bytes)
  {
    return_free_memory();
#ifdef __GLIBC__


    // Growing the heap only reserves addresses, and the advice to use huge
    // pages stays with them after free().
    const auto size   = static_cast<std::size_t>(bytes),
               page   = static_cast<std::size_t>(sysconf(_SC_PAGE_SIZE));
    void *const block = std::malloc(size);
    void       *start = block;
    if (std::size_t length = size;
        block != nullptr && std::align(page, page, start, length) != nullptr)
      madvise(start, length, MADV_HUGEPAGE);
    std::free(block);
#endif
    std::ofstream("/proc/self/clear_refs") << "5";
  }

  double
  peak_memory_megabytes(const MPI_Comm communicator)
  {
    Utilities::System::MemoryStats stats{};
    Utilities::System::get_memory_stats(stats);
    return Utilities::MPI::sum(static_cast<double>(stats.VmHWM) / 1024,
                               communicator);
  }
} // namespace Kerf
