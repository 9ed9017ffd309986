#ifndef kerf_formats_images_metadata_words_h
#define kerf_formats_images_metadata_words_h

#include <string>
#include <vector>

namespace Kerf
{
  // How the names and values in the metadata of images are read.

  /**
   * The words of a @p name, in lower case. "voxelSize_X" gives "voxel", "size"
   * and "x".
   */
  std::vector<std::string>
  entry_words(const std::string &name);

  /** The entry_words(), joined without a gap. */
  std::string
  plain_entry_name(const std::string &name);

  /** The numbers of a list such as "1 2" or "(1,2) (3,nan)". There are none if
   * @p text is anything else, or may have a decimal comma. */
  std::vector<double>
  parse_numbers(const std::string &text);

  /** Whether an entry of which Kerf knows nothing may tell the shape, size,
   * unit or axes of an image. */
  bool
  may_bear_on_geometry(const std::string &name, const std::string &value);
} // namespace Kerf

#endif
