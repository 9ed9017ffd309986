#include <kerf/base/exceptions.h>
#include <kerf/base/text.h>

#include "formats/image_formats.h"
#include "formats/slice_list.h"

namespace Kerf
{
  namespace
  {
    /** One file of a stack. */
    struct Slice
    {
      explicit Slice(const std::filesystem::path &file)
        : name(file.filename().string())
      {
        VoxelCollector whole;
        image  = read_unchecked_image(file, {}, whole);
        n_bits = whole.sample_bits;
        if (image.size[2] > 1)
          throw input_error(file.string(),
                            ": this is one of a stack of files, but has ",
                            image.size[2],
                            " slices itself.");
      }

      /** Whether a stored value means the same in both. */
      bool
      is_encoded_like(const Slice &other) const
      {
        const auto palette = [](const Image &of) {
          return of.display_difference.empty() ? std::vector<float>() :
                                                 of.displayed_values;
        };
        return n_bits == other.n_bits &&
               image.display_difference == other.image.display_difference &&
               palette(image) == palette(other.image);
      }

      /** Whether a viewer shows it in greys from 0 to 255. */
      bool
      shows_bytes() const
      {
        return n_bits <= 8 &&
               (!image.displayed_values.empty() ||
                (n_bits == 8 && image.display_difference.empty()));
      }

      std::string  name;
      Image        image;
      unsigned int n_bits;
    };

    /** Returns false at a slice whose stored values do not compare with those
     * of the @p first, if the displayed ones do. */
    bool
    collect(const SliceList &list,
            const Slice     &first,
            const bool       as_displayed,
            VoxelCollector  &collector)
    {
      const auto [nx, ny, nz] = first.image.size;
      collector.start({{nx, ny, static_cast<unsigned int>(list.files.size())}});
      for (const std::filesystem::path &file : list.files)
        {
          Slice  slice(file);
          Image &image = slice.image;
          if (image.size != first.image.size)
            throw input_error(file.string(),
                              ": this slice has ",
                              image.size[0],
                              " x ",
                              image.size[1],
                              " pixels, but ",
                              quote(first.name),
                              " has ",
                              nx,
                              " x ",
                              ny,
                              '.');
          if (!slice.is_encoded_like(first))
            {
              if (!slice.shows_bytes() || !first.shows_bytes())
                throw input_error(
                  file.string(),
                  ": this slice has other bits per pixel or another palette "
                  "than ",
                  quote(first.name),
                  ", so their values do not compare. Save all in one way.");
              if (!as_displayed)
                return false;
            }
          if (as_displayed && !image.displayed_values.empty())
            for (float &value : image.values)
              value = image.displayed_values[static_cast<std::size_t>(value)];
          collector.add_slices(image.values.data(), 1);
        }
      return true;
    }
  } // namespace

  Image
  read_slices(const std::filesystem::path &path, VoxelCollector &collector)
  {
    const SliceList list = list_slices(path);
    const Slice     first(list.files[0]);
    check_voxel_count(path,
                      {{double(first.image.size[0]),
                        double(first.image.size[1]),
                        static_cast<double>(list.files.size())}});

    // Programs that make PNG files small choose the bits and the palette slice
    // by slice.
    const VoxelCollector empty      = collector;
    const bool           is_uniform = collect(list, first, false, collector);
    if (!is_uniform)
      collect(list, first, true, collector = empty);

    Image image            = collector.finish();
    image.voxel_size       = first.image.voxel_size;
    image.voxel_size_fault = first.image.voxel_size_fault;
    image.notes.push_back(
      concatenate("The image has ",
                  list.files.size(),
                  " slice(s), from ",
                  quote(first.name),
                  " to ",
                  quote(list.files.back().filename().string()),
                  list.step == 1 ? "" : concatenate(" in steps of ", list.step),
                  '.'));
    if (is_uniform)
      {
        image.display_difference = first.image.display_difference;
        image.displayed_values   = first.image.displayed_values;
      }
    else
      image.notes.emplace_back(
        "The slices differ in their bits per pixel or their palettes, so the "
        "materials go by the grey values that a viewer shows.");

    // The spacing in a file is that of the whole series.
    if (image.voxel_size)
      (*image.voxel_size)[2] *= list.step;
    return image;
  }
} // namespace Kerf
