#ifndef kerf_formats_images_image_axes_h
#define kerf_formats_images_image_axes_h

#include "formats/images/image_metadata.h"
#include "formats/images/voxel_collector.h"

namespace Kerf
{
  /** What the axes of an array stand for. */
  struct ArrayAxes
  {
    /** The last axis is x. Of more than three axes, some of length 1 are left
     * out: first from the end, as channels, and then from the front. */
    explicit ArrayAxes(const std::vector<double> &shape);

    /** Follow an entry that names the axes, such as 'axes' = 'XYZ', if the @p
     * metadata have one. */
    void
    follow_labels(ImageMetadata &metadata);

    /** The lengths of the image's axes as they are stored, the fastest first.
     */
    std::array<double, 3>
    stored_size() const;

    AxisMap
    map() const;

    /** The #letters that are x, y or z. */
    std::string
    image_letters() const;

    /** The length of each axis of the array, the slowest first. */
    std::vector<double> shape;

    /** For each axis 'x', 'y' or 'z', or '-' if it is left out. */
    std::string letters;
  };

  /** A vector in the file's space for each stored axis. */
  using AxisDirections = std::array<std::array<double, 3>, 3>;

  inline constexpr AxisDirections plain_directions = {
    {{{1, 0, 0}}, {{0, 1, 0}}, {{0, 0, 1}}}};

  /**
   * The map that lays an image of @p n_axes along the @p directions that an @p
   * entry gives. Oblique axes stay as they are stored, with a warning.
   */
  AxisMap
  follow_directions(ImageMetadata        &metadata,
                    ImageMetadata::Entry &entry,
                    const AxisDirections &directions,
                    unsigned int          n_axes);

  /** Warn of an origin that is not 0, if there is such an @p entry. */
  void
  warn_of_origin(ImageMetadata &metadata, ImageMetadata::Entry *entry);
} // namespace Kerf

#endif
