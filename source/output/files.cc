#include "output/files.h"

#include <kerf/base/exceptions.h>

#include <boost/scope_exit.hpp>

#include <cerrno>
#include <cstring>
#include <fstream>
#include <iomanip>
#include <regex>

namespace Kerf
{
  namespace
  {
    /** What follows the stem of a VTK file, up to the last letter. */
    constexpr const char *vtk_ending = R"((\.p|\.\d+\.\d+\.|\.)vt)";

    std::vector<std::filesystem::path>
    files_with_ending(const std::filesystem::path &directory,
                      const std::string           &stem,
                      const std::regex            &ending)
    {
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
  } // namespace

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
    return files_with_ending(
      directory, stem, std::regex(concatenate(vtk_ending, '[', formats, ']')));
  }

  std::vector<std::filesystem::path>
  series_files(const std::filesystem::path &directory, const std::string &stem)
  {
    return files_with_ending(
      directory,
      stem,
      std::regex(concatenate(R"(\.pvd|-t\d{4})", vtk_ending, "[ipu]")));
  }

  std::string
  series_stem(const std::string &stem, const std::size_t number)
  {
    return concatenate(stem, "-t", std::setfill('0'), std::setw(4), number);
  }

  std::uintmax_t
  series_bytes(const std::filesystem::path &directory,
               const std::string           &stem,
               const std::size_t            number)
  {
    const std::string last = series_stem(stem, number);
    std::uintmax_t    sum  = 0;
    std::error_code   ignored;
    for (const std::filesystem::path &file : series_files(directory, stem))
      if (file.extension() != ".pvd" &&
          file.filename().string().substr(0, last.size()) <= last)
        sum += std::filesystem::file_size(file, ignored);
    return sum;
  }

  std::vector<std::filesystem::path>
  checkpoint_files(const std::filesystem::path &directory,
                   const std::string           &stem)
  {
    return files_with_ending(directory,
                             stem,
                             std::regex(R"(-t\d+\.\d+\.checkpoint)"));
  }

  void
  remove_checkpoints(const std::filesystem::path &directory,
                     const std::string           &stem)
  {
    std::error_code ignored;
    for (const auto &file : checkpoint_files(directory, stem))
      std::filesystem::remove(file, ignored);
  }
} // namespace Kerf
