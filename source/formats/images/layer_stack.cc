#include "formats/images/layer_stack.h"

#include <kerf/base/exceptions.h>

#include "formats/images/image_formats.h"

namespace Kerf
{
  namespace
  {
    /** Whether a stored value means the same in both layers. */
    bool
    are_encoded_alike(const Layer &a, const Layer &b)
    {
      return a.n_bits == b.n_bits &&
             a.image.display_difference == b.image.display_difference &&
             (a.image.display_difference.empty() ||
              a.image.displayed_values == b.image.displayed_values);
    }

    /** Whether a viewer shows the @p layer in greys from 0 to 255. */
    bool
    shows_bytes(const Layer &layer)
    {
      return layer.n_bits <= 8 &&
             (!layer.image.displayed_values.empty() ||
              (layer.n_bits == 8 && layer.image.display_difference.empty()));
    }

    void
    check_layer(const Layer &layer, const Layer &first)
    {
      const auto &size = layer.image.size, &usual = first.image.size;
      if (size[0] != usual[0] || size[1] != usual[1])
        throw input_error(layer.where,
                          ": this slice has ",
                          size[0],
                          " x ",
                          size[1],
                          " pixels, but ",
                          first.name,
                          " has ",
                          usual[0],
                          " x ",
                          usual[1],
                          '.');
      if (!are_encoded_alike(layer, first) &&
          !(shows_bytes(layer) && shows_bytes(first)))
        throw input_error(
          layer.where,
          ": this slice has other bits per pixel or another palette than ",
          first.name,
          ", so their values do not compare. Save all in one way.");
    }
  } // namespace

  Image
  stack_layers(const std::size_t                        n_layers,
               const std::function<Layer(std::size_t)> &read,
               const AxisMap                           &map,
               VoxelCollector                          &collector)
  {
    Assert(!map.is_flipped[2], dealii::ExcNotImplemented());
    const Layer first       = read(0);
    const auto [nx, ny, nz] = first.image.size;
    const double depth      = static_cast<double>(n_layers) * nz;
    check_voxel_count(first.where, {{double(nx), double(ny), depth}});
    collector.start({{nx, ny, static_cast<unsigned int>(depth)}}, map);

    // Programs that make files small choose the bits and the palette layer by
    // layer. The first layer that differs starts the stack anew.
    const VoxelCollector empty        = collector;
    bool                 as_displayed = false;
    for (std::size_t l = 0; l < n_layers;)
      {
        Layer layer = l == 0 ? first : read(l);
        check_layer(layer, first);
        if (!as_displayed && !are_encoded_alike(layer, first))
          {
            as_displayed = true;
            collector    = empty;
            l            = 0;
            continue;
          }
        Image &part = layer.image;
        if (as_displayed && !part.displayed_values.empty())
          for (float &value : part.values)
            value = part.displayed_values[static_cast<std::size_t>(value)];
        collector.add_slices(part.values.data(), part.size[2]);
        ++l;
      }

    Image image           = collector.finish();
    collector.sample_bits = as_displayed ? 8 : first.n_bits;
    if (as_displayed)
      image.notes.emplace_back(
        "The slices differ in their bits per pixel or their palettes, so the "
        "materials go by the grey values that a viewer shows.");
    else
      {
        image.display_difference = first.image.display_difference;
        image.displayed_values   = first.image.displayed_values;
      }
    return image;
  }

  void
  display_as_bytes(const unsigned int n_bits, Image &image)
  {
    AssertIndexRange(n_bits, 9);
    const unsigned int white = (1U << n_bits) - 1;
    for (unsigned int value = 0; value <= white; ++value)
      image.displayed_values.push_back(static_cast<float>(value * 255) /
                                       static_cast<float>(white));

    // A 1-bit mask gets no warning, since users expect it to hold 0 and 1.
    if (n_bits > 1 && n_bits < 8)
      image.display_difference =
        concatenate(white, " is shown as white, which is 255");
  }
} // namespace Kerf
