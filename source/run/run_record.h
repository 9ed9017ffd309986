#ifndef kerf_run_run_record_h
#define kerf_run_run_record_h

#include "input/input_files.h"

namespace Kerf
{
  /** Checksums, by the name of a parameter or a file. */
  using Checksums = std::map<std::string, std::string>;

  /**
   * What a run has read and written. It is stored as comments at the end of the
   * run's saved parameters, for --resume to check.
   */
  struct RunRecord
  {
    /**
     * Read the record of the @p saved parameters. Empty if they have no record,
     * or only a part.
     */
    static std::optional<RunRecord>
    read(const std::filesystem::path &saved);

    std::string
    print() const;

    /**
     * The checksums of the input files, by the parameter that names the files.
     */
    Checksums inputs;

    /** The files of this run alone, by their names in its directory. */
    Checksums outputs;

    /** The row_checksum(). */
    std::string row;

    /** False after a failure that another try might not meet, such as a full
     * disk. */
    bool is_final = true;
  };

  /** The checksums of the contents of input files. Each file is read once. */
  class InputChecksums
  {
  public:
    /** Stands for the content of a pipe, which cannot be read a second time. */
    static constexpr const char *of_pipe = "pipe";

    /**
     * The checksums of the @p files, joined by commas. Throws if one of the
     * files does not exist.
     */
    std::string
    of(const FileSetting &files);

    /** The checksums for each of the file_settings(). */
    Checksums
    of(const Settings &settings);

  private:
    std::map<std::filesystem::path, std::string> by_path;
  };

  std::string
  text_checksum(const std::string &text);

  /** The size of a file, and a checksum of its first megabyte: fields can take
   * too long to read again. Empty if there is no such file. */
  std::string
  output_checksum(const std::filesystem::path &path);

  /**
   * A checksum that tells a row from the rows of other runs, and from one that
   * has lost details. It stays the same if a spreadsheet spells the numbers
   * anew.
   */
  std::string
  row_checksum(const std::vector<std::string> &swept_values,
               std::size_t                     n_details);
} // namespace Kerf

#endif
