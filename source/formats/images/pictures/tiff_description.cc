#include "formats/images/pictures/tiff_description.h"

#include <kerf/base/text.h>

#include <boost/algorithm/string/predicate.hpp>

#include <algorithm>

#include "formats/images/metadata_words.h"
#include "formats/markup.h"

namespace Kerf
{
  namespace
  {
    /**
     * The value of the entry @p name, which counts something, or 1 if there is
     * none.
     */
    unsigned int
    take_tiff_count(ImageMetadata &metadata, const std::string &name)
    {
      const ImageMetadata::Entry *const entry = metadata.take({name});
      return static_cast<unsigned int>(std::clamp(
        to_number(entry != nullptr ? entry->value : "").value_or(1), 1., 4e9));
    }

    /** Returns the counts of slices, channels and times. */
    std::vector<unsigned int>
    add_imagej_entries(const std::string &text, ImageMetadata &metadata)
    {
      for (const std::string &line : split_at(text, "\r\n"))
        if (const std::size_t sign = line.find('='); sign != std::string::npos)
          metadata.add(line.substr(0, sign), line.substr(sign + 1), "ImageJ");
        else
          metadata.add_text(line, "ImageJ");
      metadata.dismiss({"tunit", "vunit"});
      return {take_tiff_count(metadata, "slices"),
              take_tiff_count(metadata, "channels"),
              take_tiff_count(metadata, "frames")};
    }

    std::optional<XmlElement>
    parse_ome(const std::string &text, ImageMetadata &metadata)
    {
      if (!boost::contains(text, "OME") || !boost::contains(text, "SizeZ="))
        return {};
      try
        {
          return parse_xml(text, "OME's description");
        }
      catch (const Error &error)
        {
          metadata.warn(error.what(),
                        " Its voxel size and axes are not used, "
                        "and every page is read as a slice.");
          return {};
        }
    }

    /**
     * The attributes and texts of an @p element and of all below it. Only the
     * attributes of the element Pixels may be followed. Returns the number of
     * such elements, one per series.
     */
    unsigned int
    add_ome_entries(const XmlElement &element, ImageMetadata &metadata)
    {
      // The lengths of the optics and of drawn regions are not the image's.
      if (find_name(element.name, {"Instrument", "ROI", "BinData"}))
        return 0;
      if (element.name == "TiffData")
        {
          // Kerf takes the pages in the order of the file.
          const std::string page = element.attribute("IFD"),
                            z    = element.attribute("FirstZ");
          if (to_number(page).value_or(0) > 0 && to_number(z).value_or(0) > 0 &&
              page != z)
            metadata.add("FirstZ", z, "OME's page " + page).is_suspect = true;
          return 0;
        }

      const bool is_pixels = element.name == "Pixels";
      for (const auto &[name, value] : element.attributes)
        if (is_pixels || name == "SamplesPerPixel")
          metadata.add(name, value, "OME");
        else if (!boost::ends_with(name, "Unit") &&
                 !boost::icontains(name, "wavelength") && name != "DeltaT" &&
                 name != "TheZ" && name != "PinholeSize")
          metadata.add(name, value, "OME's " + element.name).is_remote = true;
      metadata
        .add(element.attribute("K"), element.text, "OME's " + element.name)
        .is_remote = true;

      unsigned int n_series = is_pixels ? 1 : 0;
      for (const XmlElement &child : element.children)
        n_series += add_ome_entries(child, metadata);
      return n_series;
    }
  } // namespace

  TiffDescription::TiffDescription(const std::string &text,
                                   ImageMetadata     &metadata)
  {
    std::vector<unsigned int> counts; // the slices first
    if (boost::starts_with(text, "ImageJ"))
      {
        writer         = Writer::imagej;
        may_pack_pages = true;
        counts         = add_imagej_entries(text, metadata);
        n_pages        = take_tiff_count(metadata, "images");
      }
    else if (const std::optional<XmlElement> ome = parse_ome(text, metadata))
      {
        writer                      = Writer::ome;
        const unsigned int n_series = add_ome_entries(*ome, metadata);
        counts                      = {take_tiff_count(metadata, "SizeZ"),
                                       take_tiff_count(metadata, "SizeC") /
                                         take_tiff_count(metadata, "SamplesPerPixel"),
                                       take_tiff_count(metadata, "SizeT"),
                                       n_series};
        n_pages = *std::max_element(counts.begin(), counts.end());

        // With one outer axis, the order of the outer axes has no bearing.
        metadata.dismiss({"DimensionOrder"});
      }
    else if (const auto values = flatten_json(text))
      {
        for (const auto &[name, value] : *values)
          metadata.add(name, value, "the description");
        if (const ImageMetadata::Entry *const entry = metadata.find({"shape"}))
          shape = parse_numbers(entry->value);
        if (!shape.empty())
          {
            writer = Writer::tifffile;
            metadata.take({"shape"});
            const auto *const truncated = metadata.take({"truncated"});
            may_pack_pages = truncated != nullptr && truncated->value == "true";
          }
      }
    else
      metadata.add_text(text, "the description");

    n_outer_axes        = std::count_if(counts.begin(),
                                 counts.end(),
                                 [](const unsigned int n) { return n > 1; });
    has_misnamed_slices = n_outer_axes == 1 && counts[0] == 1;
  }
} // namespace Kerf
