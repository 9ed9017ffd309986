#ifndef kerf_output_files_h
#define kerf_output_files_h

#include <filesystem>
#include <functional>
#include <ostream>
#include <string>
#include <vector>

namespace Kerf
{
  /** Open a file in a @p mode, let @p write fill it, and throw if that fails.
   */
  void
  write_file(const std::filesystem::path               &path,
             std::ios::openmode                         mode,
             const std::function<void(std::ostream &)> &write);

  /**
   * As write_file(), but the new file takes the place of an earlier one only
   * when it is complete.
   */
  void
  replace_file(const std::filesystem::path               &path,
               const std::function<void(std::ostream &)> &write);

  /** The VTK files in a @p directory that hold the fields of a @p stem such as
   * "solution-0002". @p formats holds the last letters of their extensions. */
  std::vector<std::filesystem::path>
  field_files(const std::filesystem::path &directory,
              const std::string           &stem,
              const std::string           &formats = "ipu");

  /** The fields of the output times with this @p stem, and their list. */
  std::vector<std::filesystem::path>
  series_files(const std::filesystem::path &directory, const std::string &stem);

  /** Such as "solution-t0003", for the output time with this @p number. */
  std::string
  series_stem(const std::string &stem, std::size_t number);

  /** The size of all fields of the output times up to this @p number. */
  std::uintmax_t
  series_bytes(const std::filesystem::path &directory,
               const std::string           &stem,
               std::size_t                  number);

  /** The files of the Checkpoints with this @p stem. */
  std::vector<std::filesystem::path>
  checkpoint_files(const std::filesystem::path &directory,
                   const std::string           &stem);

  void
  remove_checkpoints(const std::filesystem::path &directory,
                     const std::string           &stem);
} // namespace Kerf

#endif
