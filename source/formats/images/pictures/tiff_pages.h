#ifndef kerf_formats_images_pictures_tiff_pages_h
#define kerf_formats_images_pictures_tiff_pages_h

#include <memory>

#include "formats/images/pictures/tiff_tags.h"

namespace Kerf
{
  /** The pages of a TIFF file, without its thumbnails. */
  class TiffPages
  {
  public:
    /** Opens the first page. */
    explicit TiffPages(std::filesystem::path file);

    std::size_t
    size() const
    {
      return offsets.size();
    }

    void
    open(std::size_t page);

    /** libtiff's handle, whose tags are those of the open page. */
    TIFF *
    get() const
    {
      return handle.get();
    }

    /**
     * The sample format of the open page as libtiff delivers it: in this
     * machine's byte order. Samples of under 8 bits have 0 bytes.
     */
    SampleFormat
    format() const;

    /** The open page, with all its layers: one list of values per channel. */
    std::vector<std::vector<float>>
    read_channels() const;

  private:
    const std::filesystem::path             path;
    std::unique_ptr<TIFF, void (*)(TIFF *)> handle;
    std::vector<toff_t>                     offsets;
  };
} // namespace Kerf

#endif
