#include "formats/image_files.h"

#include <kerf/base/exceptions.h>

#include "formats/slice_list.h"

namespace Kerf
{
  std::vector<std::filesystem::path>
  files_of_image(const std::filesystem::path &path)
  {
    try
      {
        std::error_code ignored;
        if (std::filesystem::is_directory(path, ignored) ||
            is_file_pattern(path))
          return list_slices(path).files;
        return {path};
      }
    catch (const Error &)
      {
        return {path};
      }
  }
} // namespace Kerf
