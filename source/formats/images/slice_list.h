#ifndef kerf_formats_images_slice_list_h
#define kerf_formats_images_slice_list_h

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace Kerf
{
  /** Whether the last part of @p path has wildcards, and names no file. */
  bool
  is_file_pattern(const std::filesystem::path &path);

  /** The files of a stack, from z = 0 on. */
  struct SliceList
  {
    std::vector<std::filesystem::path> files;

    /** By how much the number in the names rises from one file to the next. */
    double step = 1;

    /**
     * If a unit follows the number in the names, as in z010um.tif, the length
     * in metres that 1 in this number stands for.
     */
    std::optional<double> metres_per_number;

    /** Whether a pattern leaves out files that lie between the steps. */
    bool skips_files = false;
  };

  /**
   * The TIFF and PNG files of a folder, or the files that match a pattern, in
   * the order of the numbers in their names. Throws if a name does not fit the
   * others, or a number is missing.
   */
  SliceList
  list_slices(const std::filesystem::path &path);
} // namespace Kerf

#endif
