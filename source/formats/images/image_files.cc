#include "formats/images/image_files.h"

#include <kerf/base/exceptions.h>

#include "formats/images/image_formats.h"
#include "formats/images/slice_list.h"

namespace Kerf
{
  std::vector<std::filesystem::path>
  files_of_image(const std::filesystem::path &path)
  {
    using Paths = std::vector<std::filesystem::path>;
    try
      {
        Paths files;
        for (const std::filesystem::path &file :
             is_slice_stack(path) ? list_slices(path).files : Paths{path})
          {
            const ImageFormat format = find_image_format(file);
            Paths             data;
            if (format == ImageFormat::metaimage)
              data = metaimage_data_files(file);
            else if (format == ImageFormat::nrrd)
              data = nrrd_data_files(file);
            files.push_back(file);
            files.insert(files.end(), data.begin(), data.end());
          }
        return files;
      }
    catch (const Error &)
      {
        return {path};
      }
  }

  std::string
  spacing_in_names(const std::filesystem::path &path)
  {
    try
      {
        if (!is_slice_stack(path))
          return "";
        const SliceList list = list_slices(path);
        return concatenate(list.step,
                           ' ',
                           list.metres_per_number.value_or(0),
                           ' ',
                           list.skips_files);
      }
    catch (const Error &)
      {
        return "";
      }
  }
} // namespace Kerf
