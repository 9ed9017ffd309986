#include <kerf/base/memory.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/utilities.h>

#include <sys/resource.h>
#include <unistd.h>

#include <fstream>
#ifdef __GLIBC__
#  include <malloc.h>
#endif

namespace Kerf
{
  double
  memory_per_rank(const MPI_Comm communicator)
  {
    double bytes =
      double(sysconf(_SC_PHYS_PAGES)) * double(sysconf(_SC_PAGE_SIZE));
    for (const char *const container_limit :
         {"/sys/fs/cgroup/memory.max",
          "/sys/fs/cgroup/memory/memory.limit_in_bytes"})
      if (double limit = 0; std::ifstream(container_limit) >> limit)
        bytes = std::min(bytes, limit);

    MPI_Comm node = MPI_COMM_NULL;
    MPI_Comm_split_type(
      communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    bytes /= Utilities::MPI::n_mpi_processes(node);
    MPI_Comm_free(&node);

    if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0)
      bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
    return Utilities::MPI::min(bytes, communicator);
  }

  void
  reset_peak_memory()
  {
#ifdef __GLIBC__
    malloc_trim(0);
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
