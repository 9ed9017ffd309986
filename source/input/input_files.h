#ifndef kerf_input_input_files_h
#define kerf_input_input_files_h

#include <kerf/input/settings.h>

namespace Kerf
{
  /** A parameter that names input files, and has a value. */
  struct FileSetting
  {
    /** The paths that the setting names. Throws if a file does not exist. */
    std::vector<std::filesystem::path>
    paths() const;

    Setting            setting;
    Declaration::Paths kind;
  };

  /** A Settings::full_name() in a form that saving and reading do not change.
   */
  std::string
  file_setting_key(const std::string &full_name);

  /**
   * All settings of a run that name input files, by their file_setting_key().
   */
  std::map<std::string, FileSetting>
  file_settings(const Settings &settings);

  /**
   * The value of a setting for a parameter file that is saved in @p folder.
   * Each path reads "RELATIVE or else ABSOLUTE", so that it holds when the
   * folder moves with the input files, and also when it moves without them.
   */
  std::string
  saved_paths(const FileSetting &files, const std::filesystem::path &folder);

  /**
   * The file that a @p name in a parameter file stands for, if it exists. The
   * name may have backslashes for slashes, alternatives as in saved_paths(), or
   * the form "file:a%7Bb" for characters that a parameter file cannot hold.
   */
  std::optional<std::filesystem::path>
  find_input(const std::string           &name,
             const std::filesystem::path &folder,
             Declaration::Paths           kind);

  /** An absolute @p path without links and dots in its folder. The last part
   * stays, since its name may tell the format. */
  std::filesystem::path
  with_real_folder(const std::filesystem::path &path);
} // namespace Kerf

#endif
