#include "output/files.h"

#include <kerf/base/exceptions.h>

#include <boost/scope_exit.hpp>

#include <cerrno>
#include <cstring>
#include <fstream>
#include <regex>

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
      throw failure_error(
        path.string(), ": cannot write the file: ", std::strerror(errno), '.');
  }

  void
  replace_file(const std::filesystem::path               &path,
               const std::function<void(std::ostream &)> &write)
  {
    const std::filesystem::path partial = path.string() + ".partial";
    BOOST_SCOPE_EXIT_ALL(&)
    {
      std::error_code ignored;
      std::filesystem::remove(partial, ignored);
    };
    write_file(partial, std::ios::trunc, write);
    std::error_code failure;
    std::filesystem::rename(partial, path, failure);
    if (failure)
      throw failure_error(
        path.string(), ": cannot write the file: ", failure.message(), '.');
  }

  std::vector<std::filesystem::path>
  field_files(const std::filesystem::path &directory,
              const std::string           &stem,
              const std::string           &formats)
  {
    const std::regex ending(R"((\.p|\.\d+\.\d+\.|\.)vt[)" + formats + ']');
    std::vector<std::filesystem::path> files;
    std::error_code                    ignored;
    for (const auto &entry :
         std::filesystem::directory_iterator(directory, ignored))
      if (const std::string name = entry.path().filename();
          name.rfind(stem, 0) == 0 &&
          std::regex_match(name.substr(stem.size()), ending))
        files.push_back(entry.path());
    return files;
  }
} // namespace Kerf
