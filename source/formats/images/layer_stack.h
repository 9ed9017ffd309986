#ifndef kerf_formats_images_layer_stack_h
#define kerf_formats_images_layer_stack_h

#include <functional>

#include "formats/images/voxel_collector.h"

namespace Kerf
{
  /** One page of a TIFF file, or one file of a folder of slices. */
  struct Layer
  {
    /** What messages about the layer begin with, and how messages about other
     * layers name it. */
    std::string where, name;

    Image        image;
    unsigned int n_bits;
  };

  /**
   * The image of @p n_layers, which @p read gives by their index, perhaps
   * twice. If the layers differ in their bits or palettes, it has the grey
   * values that a viewer shows. Throws if even these grey values cannot be
   * compared.
   */
  Image
  stack_layers(std::size_t                              n_layers,
               const std::function<Layer(std::size_t)> &read,
               const AxisMap                           &map,
               VoxelCollector                          &collector);

  /** Set Image::displayed_values for grey values of at most 8 bits, which a
   * viewer spreads from 0 to 255. */
  void
  display_as_bytes(unsigned int n_bits, Image &image);
} // namespace Kerf

#endif
