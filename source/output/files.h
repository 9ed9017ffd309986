#ifndef kerf_output_files_h
#define kerf_output_files_h

#include <filesystem>
#include <functional>
#include <ostream>

namespace Kerf
{
  /** Open a file in a @p mode, let @p write fill it, and throw if that fails.
   */
  void
  write_file(const std::filesystem::path               &path,
             std::ios::openmode                         mode,
             const std::function<void(std::ostream &)> &write);

  /** The same for a whole file, which takes the place of an earlier one only
   * when it is complete. */
  void
  replace_file(const std::filesystem::path               &path,
               const std::function<void(std::ostream &)> &write);
} // namespace Kerf

#endif
