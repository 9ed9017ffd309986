#ifndef kerf_formats_images_image_files_h
#define kerf_formats_images_image_files_h

#include <filesystem>
#include <vector>

namespace Kerf
{
  /**
   * The files on disk that reading the image at @p path opens: the slices of a
   * folder or a pattern, a header and its data files, or else the file itself.
   * A faulty image gives @p path alone, and its reader reports the fault.
   */
  std::vector<std::filesystem::path>
  files_of_image(const std::filesystem::path &path);

  /** What the names of the slices at @p path tell of their spacing, as a text.
   * It is empty for any other image, or a faulty one. */
  std::string
  spacing_in_names(const std::filesystem::path &path);
} // namespace Kerf

#endif
