#include <kerf/base/communication.h>

#include <fstream>

#include "base/control_groups.h"
#include "support.h"

// Suite System: ranks 2, small

namespace Kerf
{
  TEST(System, MemoryLimitOfNestedControlGroups)
  {
    const std::filesystem::path root =
      scratch_file("root", "").replace_filename("system");
    const auto write = [&](const std::string &name, const std::string &text) {
      std::filesystem::create_directories((root / name).parent_path());
      std::ofstream(root / name) << text;
    };
    EXPECT_TRUE(std::isinf(control_group_limit(root)));
    write("proc/self/cgroup", "0::/jobs/seven/step\n");
    write("sys/fs/cgroup/jobs/seven/step/memory.max", "max\n");
    write("sys/fs/cgroup/jobs/seven/memory.max", "8000\n");
    write("sys/fs/cgroup/jobs/memory.max", "9000\n");
    write("sys/fs/cgroup/other/memory.max", "1\n");
    EXPECT_EQ(control_group_limit(root), 8000);
    write("proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/batch\n");
    write("sys/fs/cgroup/memory/batch/memory.limit_in_bytes", "700\n");
    EXPECT_EQ(control_group_limit(root), 700);
  }

  TEST(System, ALackOfMemoryOnOneRankReachesAll)
  {
    const bool is_last = Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) + 1 ==
                         Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD);
    EXPECT_TRUE(contains(error_message([&]() {
                           collectively(MPI_COMM_WORLD, [&]() {
                             if (is_last)
                               throw std::bad_alloc();
                           });
                         }),
                         "Out of memory"));
  }
} // namespace Kerf
