#include <kerf/base/exceptions.h>
#include <kerf/base/text.h>

#include <cmath>
#include <set>

#include "formats/images/image_formats.h"
#include "formats/images/image_metadata.h"
#include "formats/images/layer_stack.h"
#include "formats/images/slice_list.h"

namespace Kerf
{
  namespace
  {
    bool
    are_near(const double a, const double b)
    {
      return std::abs(a - b) <= 1e-4 * std::max(a, b);
    }

    /** What the files of a stack say beside their voxels. The first file speaks
     * for all, and the others must agree with it. */
    class SliceMetadata
    {
    public:
      explicit SliceMetadata(const std::filesystem::path &path)
        : metadata(path)
      {
      }

      void
      add(const std::filesystem::path &file, const Image &slice)
      {
        const std::string name = quote(file.filename().string());
        if (first_name.empty())
          {
            first_name                = name;
            notes                     = slice.notes;
            metadata.voxel_size       = slice.voxel_size;
            metadata.voxel_size_fault = slice.voxel_size_fault;
          }
        else if (!has_other_size && differs_in_size(slice))
          {
            has_other_size = true;
            metadata.doubt_voxel_size(name + " gives another voxel size than " +
                                      first_name + ", whose size is used.");
          }

        // Most warnings differ only in the file that they begin with.
        constexpr std::size_t max_warnings = 5;
        for (const std::string &text : slice.warnings)
          if (warnings.size() < max_warnings &&
              causes.insert(text.substr(file.string().size())).second)
            warnings.push_back(text);
      }

      /**
       * Numbers that rise by more than 1 may be depths, or count the slices of
       * a finer series, whose spacing the files then give.
       */
      void
      find_spacing(const SliceList &list)
      {
        const std::string rise =
          concatenate("the numbers of the slices rise in steps of ", list.step);
        double  unknown = 0;
        double &spacing =
          metadata.voxel_size ? (*metadata.voxel_size)[2] : unknown;
        if (list.metres_per_number)
          {
            const double named = list.step * *list.metres_per_number;
            if (spacing == 0 && metadata.voxel_size)
              {
                spacing = named;
                metadata.note("the names of the slices give their spacing.");
              }
            else if (!are_near(spacing, named))
              metadata.doubt_voxel_size(
                concatenate("the names of the slices put them ",
                            named,
                            " m apart, which is not used."));
          }
        else if (list.step == 1)
          return;
        else if (spacing == 0)
          metadata.doubt_voxel_size(rise +
                                    ", which is not used for their spacing.");
        else if (list.skips_files)
          spacing *= list.step;
        else if (are_near(spacing, 1e-9 * list.step) ||
                 are_near(spacing, 1e-6 * list.step) ||
                 are_near(spacing, 1e-3 * list.step) ||
                 are_near(spacing, list.step))
          metadata.doubt_voxel_size(
            rise +
            ". They are taken for depths, since the files give that spacing.");
        else
          {
            spacing *= list.step;
            metadata.doubt_voxel_size(
              rise +
              ". They are taken to count the slices of a finer series, so "
              "the spacing in the files is multiplied by the step.");
          }
      }

      Image
      complete(Image image) const
      {
        image.notes.insert(image.notes.end(), notes.begin(), notes.end());
        image.warnings = warnings;
        return metadata.complete(std::move(image));
      }

    private:
      /**
       * Whether @p slice states another voxel size than the first file. Tools
       * that split a stack leave its description in the first file alone, so a
       * size that is missing does not differ.
       */
      bool
      differs_in_size(const Image &slice) const
      {
        for (unsigned int d = 0; d < 3 && slice.voxel_size; ++d)
          if (const double own = (*slice.voxel_size)[d];
              own > 0 && !(metadata.voxel_size &&
                           are_near(own, (*metadata.voxel_size)[d])))
            return true;
        return false;
      }

      ImageMetadata            metadata;
      std::string              first_name;
      bool                     has_other_size = false;
      std::vector<std::string> notes, warnings;
      std::set<std::string>    causes;
    };
  } // namespace

  Image
  read_slices(const std::filesystem::path &path, VoxelCollector &collector)
  {
    const SliceList list = list_slices(path);
    SliceMetadata   metadata(path);
    const auto      read = [&](const std::size_t index) {
      const std::filesystem::path &file = list.files[index];
      ImageOptions                 options;
      options.is_slice = true;
      VoxelCollector whole;
      Image          slice = read_unchecked_image(file, options, whole);
      if (slice.size[2] > 1)
        throw input_error(file.string(),
                          ": this is one of a stack of files, but has ",
                          slice.size[2],
                          " slices itself.");
      metadata.add(file, slice);
      return Layer{file.string(),
                   quote(file.filename().string()),
                   std::move(slice),
                   whole.sample_bits};
    };

    Image image = stack_layers(list.files.size(), read, {}, collector);
    image.notes.push_back(
      concatenate("The image has ",
                  list.files.size(),
                  " slice(s), from ",
                  quote(list.files.front().filename().string()),
                  " to ",
                  quote(list.files.back().filename().string()),
                  list.step == 1 ? "" : concatenate(" in steps of ", list.step),
                  '.'));
    metadata.find_spacing(list);
    return metadata.complete(std::move(image));
  }
} // namespace Kerf
