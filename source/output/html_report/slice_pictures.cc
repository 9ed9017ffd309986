#include "output/html_report/slice_pictures.h"

#include <kerf/base/text.h>

#include <deal.II/base/utilities.h>

#include <png.h>

#include <set>

#include "output/elastic_output.h"
#include "output/markup/html.h"
#include "output/report.h"

namespace Kerf
{
  namespace
  {
    /** Pixels are indices into a palette. The first colour is that of voids. */
    constexpr unsigned int void_colour = 0xf2f2f2, n_shades = 96;

    /** Colours that get evenly lighter, after matplotlib's viridis and magma.
     */
    using Ramp = std::array<unsigned int, 5>;
    constexpr Ramp
      solution_ramp = {{0x440154, 0x3b528b, 0x21918c, 0x5ec962, 0xfde725}},
      flux_ramp     = {{0x000004, 0x51127c, 0xb73779, 0xfc8961, 0xfcec9f}};

    /**
     * An img element with an embedded PNG. @p pixels are in the order of
     * Slice::samples.
     */
    std::string
    image_element(const Slice                     &slice,
                  const std::vector<png_byte>     &pixels,
                  const std::vector<unsigned int> &palette,
                  const std::string               &title)
    {
      std::vector<png_byte> colours;
      for (const unsigned int colour : palette)
        for (const unsigned int shift : {16, 8, 0})
          colours.push_back(colour >> shift & 0xff);
      png_image image{};
      image.version          = PNG_IMAGE_VERSION;
      image.width            = slice.size[0];
      image.height           = slice.size[1];
      image.format           = PNG_FORMAT_RGB_COLORMAP;
      image.colormap_entries = palette.size();

      // A negative stride puts the first row at the bottom.
      png_alloc_size_t      size = PNG_IMAGE_PNG_SIZE_MAX(image);
      std::vector<png_byte> file(size);
      if (png_image_write_to_memory(&image,
                                    file.data(),
                                    &size,
                                    0,
                                    pixels.data(),
                                    -static_cast<png_int_32>(image.width),
                                    colours.data()) == 0)
        throw failure_error("A picture of the report failed: ", image.message);
      file.resize(size);

      // A thin strip is widened, so that it shows anything.
      const auto length = [&](const unsigned int a) {
        return slice.ranges[a][1] - slice.ranges[a][0];
      };
      return concatenate("<img alt=\"",
                         Html::escaped(title),
                         "\" style=\"aspect-ratio:",
                         std::clamp(length(0) / length(1), 0.5, 10.),
                         "\" src=\"data:image/png;base64,",
                         Utilities::encode_base64(file),
                         "\">");
    }

    std::string
    figure(const std::string &title, const std::string &content)
    {
      return Html::element("figure",
                           Html::text_element("figcaption", title) + content) +
             '\n';
    }

    std::string
    picture_of_materials(const Result &result)
    {
      // Colours go by the number of the material, and repeat beyond these.
      constexpr unsigned int n_colours = 255, max_listed = 16;
      const Slice           &slice = result.slice.value();
      std::vector<png_byte>  pixels;
      std::set<unsigned int> present;
      for (const std::optional<Sample> &sample : slice.samples)
        {
          pixels.push_back(sample ? 1 + sample->material % n_colours : 0);
          if (sample)
            present.insert(sample->material);
        }
      std::vector<unsigned int> palette = {void_colour};
      for (unsigned int m = 0;
           m < std::min<std::size_t>(result.volumes.size(), n_colours);
           ++m)
        palette.push_back(Html::distinct_colour(m));

      std::string legend;
      for (const unsigned int m : present)
        if (present.size() <= max_listed)
          legend +=
            Html::swatch(palette[1 + m % n_colours], result.volumes[m].name);
      if (std::count(pixels.begin(), pixels.end(), 0) > 0)
        legend += Html::swatch(void_colour,
                               slice.voids.empty() ?
                                 "outside" :
                                 join(slice.voids, ", ") + " (void)");
      return figure("Materials",
                    image_element(slice, pixels, palette, "Materials") +
                      legend);
    }

    /**
     * A picture of <tt>value_of(sample)</tt> for the @p samples on a @p slice.
     * The @p share of the pixels with the largest values lies beyond the colour
     * scale, since a singularity would take up the whole scale.
     */
    template <typename Value, typename Function>
    std::string
    picture_of_values(const Slice                             &slice,
                      const std::vector<std::optional<Value>> &samples,
                      const std::string                       &title,
                      const Ramp                              &ramp,
                      const double                             share,
                      const Function                          &value_of)
    {
      std::vector<double> values;
      for (const std::optional<Value> &sample : samples)
        if (sample)
          values.push_back(value_of(*sample));
      if (values.empty())
        return "";
      const auto top =
        values.end() - 1 -
        static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size()));
      std::nth_element(values.begin(), top, values.end());
      const double low  = *std::min_element(values.begin(), values.end()),
                   high = *top;

      // Round-off is not to be blown up.
      const double range = std::max(
        {high - low, 1e-5 * share * high, 1e-11 * std::abs(high), 1e-300});
      std::vector<png_byte> pixels;
      pixels.reserve(samples.size());
      for (const std::optional<Value> &sample : samples)
        pixels.push_back(
          sample ?
            1 + std::lround(std::min(1., (value_of(*sample) - low) / range) *
                            (n_shades - 1)) :
            0);

      std::vector<unsigned int> palette = {void_colour};
      for (unsigned int shade = 0; shade < n_shades; ++shade)
        {
          const double place =
            double(shade) / (n_shades - 1) * (ramp.size() - 1);
          const std::size_t k =
            std::min(static_cast<std::size_t>(place), ramp.size() - 2);
          const double weight = place - static_cast<double>(k);
          palette.push_back(0);
          for (const unsigned int shift : {16, 8, 0})
            palette.back() |=
              std::lround((1 - weight) * (ramp[k] >> shift & 0xff) +
                          weight * (ramp[k + 1] >> shift & 0xff))
              << shift;
        }

      std::string gradient;
      for (const unsigned int colour : ramp)
        gradient += ',' + Html::colour_code(colour);
      const int n_digits =
        high > low ?
          std::clamp(4 +
                       static_cast<int>(std::log10(1 + std::abs(high) / range)),
                     4,
                     10) :
          6;
      const bool is_cut_off =
        *std::max_element(top, values.end()) > high + range / n_shades;
      return figure(
        title,
        image_element(slice, pixels, palette, title) +
          Html::element(
            "div class=bar style=\"background:linear-gradient(90deg" +
              gradient + ")\"",
            "") +
          Html::element(
            "div class=ends",
            Html::text_element("span", Html::number(low, n_digits)) +
              Html::text_element("span",
                                 Html::number(high, n_digits) +
                                   (is_cut_off ? " or more" : ""))));
    }

    /** The share of the pixels that a singular derivative may leave out. */
    constexpr double singular_share = 0.005;

    std::string
    pictures_of_solution(const Slice &slice)
    {
      return picture_of_values(slice,
                               slice.samples,
                               "Solution" + along(slice.axis),
                               solution_ramp,
                               0,
                               std::mem_fn(&Sample::value)) +
             picture_of_values(slice,
                               slice.samples,
                               "Size of the flux",
                               flux_ramp,
                               singular_share,
                               [](const Sample &sample) {
                                 return std::hypot(sample.flux[0],
                                                   sample.flux[1],
                                                   sample.flux[2]);
                               });
    }

    std::string
    pictures_of_solid(const Slice &slice, const Elasticity &elasticity)
    {
      const std::string load = under(elasticity.loads[0]);
      return picture_of_values(slice,
                               elasticity.pixels,
                               "Size of the displacement" + load,
                               solution_ramp,
                               0,
                               [](const ElasticSample &sample) {
                                 const std::array<double, 3> &u =
                                   sample.displacement;
                                 return std::hypot(u[0], u[1], u[2]);
                               }) +
             picture_of_values(slice,
                               elasticity.pixels,
                               "Von Mises stress" + load,
                               flux_ramp,
                               singular_share,
                               std::mem_fn(&ElasticSample::von_mises));
    }
  } // namespace

  std::string
  snapshot_pictures(const std::vector<Snapshot> &snapshots)
  {
    std::string pictures;
    for (const auto &[time, slice] : snapshots)
      pictures += picture_of_values(slice,
                                    slice.samples,
                                    concatenate("Solution at t = ", time),
                                    solution_ramp,
                                    0,
                                    std::mem_fn(&Sample::value));
    return pictures.empty() ? "" : Html::element("div class=figures", pictures);
  }

  std::string
  slice_pictures(const Result &result)
  {
    const Slice &slice = result.slice.value();
    const auto   range = [&](const unsigned int a) {
      return concatenate("xyz"[slice.axes[a]],
                         " from ",
                         slice.ranges[a][0],
                         " to ",
                         slice.ranges[a][1]);
    };
    const std::string place =
      concatenate(slice.position ?
                    concatenate("The plane ",
                                "xyz"[3 - slice.axes[0] - slice.axes[1]],
                                " = ",
                                *slice.position) :
                    "The domain",
                  ", with ",
                  range(0),
                  " to the right, and ",
                  range(1),
                  " upward.");
    return Html::text_element("p class=aside", place) +
           Html::element("div class=figures",
                         picture_of_materials(result) +
                           (result.elasticity ?
                              pictures_of_solid(slice, *result.elasticity) :
                              pictures_of_solution(slice)));
  }
} // namespace Kerf
