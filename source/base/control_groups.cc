#include "base/control_groups.h"

#include <algorithm>
#include <fstream>
#include <limits>

namespace Kerf
{
  double
  control_group_limit(const std::filesystem::path &root)
  {
    double     bytes     = std::numeric_limits<double>::infinity();
    const auto walk_down = [&](std::filesystem::path        folder,
                               const std::filesystem::path &group,
                               const char *const            file) {
      for (const std::filesystem::path &name : "." / group.relative_path())
        if (double limit = 0; std::ifstream((folder /= name) / file) >> limit)
          bytes = std::min(bytes, limit);
    };

    // A line is "number:controllers:group", with no controllers in version 2.
    std::string   unified, of_memory;
    std::ifstream in(root / "proc/self/cgroup");
    for (std::string number, controllers, group;
         std::getline(in, number, ':') && std::getline(in, controllers, ':') &&
         std::getline(in, group);)
      if (controllers.empty())
        unified = group;
      else if (controllers.find("memory") != std::string::npos)
        of_memory = group;
    walk_down(root / "sys/fs/cgroup", unified, "memory.max");
    walk_down(root / "sys/fs/cgroup/memory",
              of_memory,
              "memory.limit_in_bytes");
    return bytes;
  }
} // namespace Kerf
