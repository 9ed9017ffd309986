#include "output/files.h"

#include <kerf/base/exceptions.h>

#include <cerrno>
#include <cstring>
#include <fstream>

namespace Kerf
{
  void
  write_file(const std::filesystem::path               &path,
             const std::ios::openmode                   mode,
             const std::function<void(std::ostream &)> &write)
  {
    std::ofstream out(path, mode | std::ios::binary);
    write(out);
    out.close();
    if (!out)
      throw Error(ExitStatus::failure,
                  concatenate(path.string(),
                              ": cannot write the file: ",
                              std::strerror(errno),
                              '.'));
  }

  void
  replace_file(const std::filesystem::path               &path,
               const std::function<void(std::ostream &)> &write)
  {
    const std::filesystem::path partial = path.string() + ".partial";
    write_file(partial, std::ios::trunc, write);
    std::error_code failure;
    std::filesystem::rename(partial, path, failure);
    if (failure)
      throw Error(ExitStatus::failure,
                  concatenate(path.string(),
                              ": cannot write the file: ",
                              failure.message(),
                              '.'));
  }
} // namespace Kerf
