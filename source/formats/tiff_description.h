#ifndef kerf_formats_tiff_description_h
#define kerf_formats_tiff_description_h

#include <array>
#include <optional>
#include <string>
#include <vector>

namespace Kerf
{
  /** What ImageJ, OME or tifffile wrote into the description of a TIFF file. */
  struct TiffDescription
  {
    explicit TiffDescription(const std::string &text);

    /** The lengths above 1 of the axes beyond a page's own: slices, channels,
     * times. */
    std::vector<unsigned int> outer_axes;

    /** Whether the only one of them is called channels or frames. */
    bool has_misnamed_slices = false;

    /** The whole shape of a NumPy array. */
    std::vector<unsigned int> shape;

    bool is_imagej = false;

    /** The pages that ImageJ announces. */
    unsigned int n_pages = 1;

    /** ImageJ leaves x and y to the resolution tags. */
    std::array<std::optional<double>, 3> voxel_size;

    /** Metres per unit of ImageJ's resolution tags. */
    std::optional<double> unit;
  };
} // namespace Kerf

#endif
