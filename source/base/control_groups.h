#ifndef kerf_base_control_groups_h
#define kerf_base_control_groups_h

#include <filesystem>

namespace Kerf
{
  /**
   * The least limit on memory, in bytes, of this process's control groups and
   * of their ancestors. Infinite if there is none. @p root stands for "/".
   */
  double
  control_group_limit(const std::filesystem::path &root);
} // namespace Kerf

#endif
