// NRRD, the format of Teem: lines of "field: value" and "key:=value", up to an
// empty line.

#include <kerf/base/text.h>

#include <boost/algorithm/string.hpp>

#include <cmath>

#include "formats/images/image_formats.h"
#include "formats/images/metadata_words.h"
#include "formats/images/volumes/header_file.h"

namespace Kerf
{
  namespace
  {
    HeaderFile
    read_nrrd_header(const std::filesystem::path &path)
    {
      HeaderFile     header(path);
      ImageMetadata &metadata = header.metadata;
      while (header.read_line() == "")
        {
        }
      while (const std::optional<std::string> line = header.read_line())
        {
          const std::size_t sign = line->find(':');
          if (line->empty() && header.data_files.empty())
            break;
          if (sign == std::string::npos || (*line)[0] == '#')
            metadata.add_text(*line, header.place());
          else if ((*line)[sign + 1] == '=')
            {
              // A user's key must not pass for a field. 3D Slicer describes its
              // segments in keys.
              if (!boost::starts_with(*line, "Segment"))
                metadata
                  .add(line->substr(0, sign),
                       line->substr(sign + 2),
                       header.place())
                  .is_remote = true;
            }
          else if (const ImageMetadata::Entry &entry =
                     header.add_entry(line->substr(0, sign),
                                      line->substr(sign + 1));
                   plain_entry_name(entry.name) == "datafile")
            header.list_data_files(entry);
        }
      metadata.take({"data file"});
      return header;
    }

    SampleFormat
    read_nrrd_type(ImageMetadata &metadata)
    {
      const ImageMetadata::Entry &type = metadata.require("type");
      for (
        const auto &[format, names] :
        {std::pair<SampleFormat, const char *>{{'i', 1},
                                               "signedchar int8 int8t"},
         {{'u', 1}, "uchar unsignedchar uint8 uint8t"},
         {{'i', 2}, "short shortint signedshort signedshortint int16 int16t"},
         {{'u', 2}, "ushort unsignedshort unsignedshortint uint16 uint16t"},
         {{'i', 4}, "int signedint int32 int32t"},
         {{'u', 4}, "uint unsignedint uint32 uint32t"},
         {{'i', 8},
          "longlong longlongint signedlonglong signedlonglongint int64 int64t"},
         {{'u', 8},
          "ulonglong unsignedlonglong unsignedlonglongint uint64 uint64t"},
         {{'f', 4}, "float"},
         {{'f', 8}, "double"}})
        if (find_name(plain_entry_name(type.value), split_at(names, " ")))
          return format;
      throw metadata.error(type, "is unsupported. Save integers or floats.");
    }

    DataLayout
    read_nrrd_storage(ImageMetadata &metadata)
    {
      DataLayout layout;

      using Encoding                    = DataLayout::Encoding;
      const ImageMetadata::Entry &entry = metadata.require("encoding");
      if (find_name(entry.value, {"txt", "text", "ascii"}))
        layout.encoding = Encoding::text;
      else if (find_name(entry.value, {"hex"}))
        layout.encoding = Encoding::hex;
      else if (find_name(entry.value, {"gz", "gzip"}))
        layout.encoding = Encoding::zlib;
      else if (find_name(entry.value, {"bz2", "bzip2"}))
        layout.encoding = Encoding::bzip2;
      else if (!find_name(entry.value, {"raw"}))
        throw metadata.error(entry, "is unsupported. Save it as raw or gzip.");

      layout.format = read_nrrd_type(metadata);
      if (layout.format.n_bytes > 1 && layout.encoding != Encoding::text)
        {
          const ImageMetadata::Entry &endian = metadata.require("endian");
          const auto index = find_name(endian.value, {"little", "big"});
          if (!index)
            throw metadata.error(endian, "must be 'little' or 'big'.");
          layout.format.big_endian = *index == 1;
        }

      if (const auto *const lines = metadata.take({"line skip"}))
        layout.n_skipped_lines =
          static_cast<std::size_t>(metadata.integers(*lines, 1, 0, 1e9)[0]);
      if (const auto *const bytes = metadata.take({"byte skip"}))
        {
          // In compressed data, the skip counts the unpacked bytes.
          const double n = metadata.integers(
            *bytes, 1, layout.encoding == Encoding::raw ? -1 : 0, 1e9)[0];
          layout.ends_file = n < 0;
          (layout.encoding == Encoding::zlib ||
               layout.encoding == Encoding::bzip2 ?
             layout.n_skipped_unpacked :
             layout.n_skipped_bytes) =
            static_cast<std::size_t>(std::max(n, 0.));
        }
      return layout;
    }

    /** The items of a field: words, texts in quotes, or vectors in parentheses.
     * There must be @p n, unless the field is missing. */
    std::vector<std::string>
    nrrd_items(const ImageMetadata              &metadata,
               const ImageMetadata::Entry *const entry,
               const std::size_t                 n)
    {
      if (entry == nullptr)
        return std::vector<std::string>(n);

      // split() drops the quotes, so an empty text gets a stand-in.
      std::vector<std::string> items;
      for (const std::string &item :
           split(boost::replace_all_copy(entry->value, "\"\"", "?"), " \t"))
        if (!item.empty())
          items.push_back(item == "?" ? "" : item);
      if (items.size() != n)
        throw metadata.error(*entry, "must have ", n, " items.");
      return items;
    }

    /** The fields that have an item for each axis. */
    class NrrdAxes
    {
    public:
      explicit NrrdAxes(ImageMetadata &metadata)
        : metadata(metadata)
        , n(static_cast<std::size_t>(
            metadata.integers(metadata.require("dimension"), 1, 2, 16)[0]))
      {
        const ImageMetadata::Entry &entry = metadata.require("sizes");
        sizes = metadata.integers(entry, n, 1, StatedGrid::max_length);
        const auto *const kind_entry = metadata.take({"kinds"});
        const auto        kinds      = nrrd_items(metadata, kind_entry, n),
                   directions        = nrrd_items(metadata,
                                           metadata.find({"space directions"}),
                                           n);
        for (std::size_t a = 0; a < n; ++a)
          if (find_name(kinds[a], {"", "domain", "space", "???", "none"}) &&
              canonical(directions[a]) != "none" && spatial.size() < 3)
            spatial.push_back(a);
          else if (sizes[a] > 1)
            throw metadata.error(kind_entry != nullptr ? *kind_entry : entry,
                                 "has an axis that is not x, y or z. Save one "
                                 "channel at one time.");
        if (spatial.size() < 2)
          throw metadata.error(entry, "has fewer than two axes of space.");
      }

      /** The items of the axes of space. */
      std::vector<std::string>
      items(const ImageMetadata::Entry *const entry) const
      {
        const std::vector<std::string> all = nrrd_items(metadata, entry, n);
        std::vector<std::string>       kept;
        kept.reserve(spatial.size());
        for (const std::size_t a : spatial)
          kept.push_back(all[a]);
        return kept;
      }

      /**
       * The items() of an @p entry as numbers. NaN stands for an unknown one.
       */
      std::vector<double>
      numbers(const ImageMetadata::Entry &entry) const
      {
        std::vector<double> values = parse_numbers(join(items(&entry), " "));
        if (values.size() != spatial.size())
          throw metadata.error(entry, "must be ", n, " numbers.");
        return values;
      }

      ImageMetadata           &metadata;
      const std::size_t        n;
      std::vector<double>      sizes;
      std::vector<std::size_t> spatial;
    };

    /** A vector for each axis gives both its direction and its spacing. */
    void
    read_nrrd_directions(const NrrdAxes &axes, StatedGrid &grid)
    {
      ImageMetadata              &metadata   = axes.metadata;
      const ImageMetadata::Entry &entry      = *grid.direction_entry;
      const auto                  vectors    = axes.items(&entry);
      const std::size_t n_components         = parse_numbers(vectors[0]).size();
      ImageMetadata::Entry *const unit_entry = metadata.follow({"space units"});
      const auto units = nrrd_items(metadata, unit_entry, n_components);
      for (unsigned int s = 0; s < grid.n_axes; ++s)
        {
          const std::vector<double> vector = parse_numbers(vectors[s]);
          if (n_components < 2 || vector.size() != n_components)
            throw metadata.error(entry, "must have vectors such as (1,0,0).");
          std::array<double, 3> &direction = grid.directions[s];
          direction                        = {};
          std::copy_n(vector.begin(),
                      std::min<std::size_t>(n_components, 3),
                      direction.begin());
          const double length =
            std::hypot(direction[0], direction[1], direction[2]);
          if (!std::isfinite(length))
            throw metadata.error(entry, "must have finite vectors.");

          // The units belong to the axes of the space.
          const auto longest =
            std::max_element(direction.begin(),
                             direction.end(),
                             [](const double a, const double b) {
                               return std::abs(a) < std::abs(b);
                             });
          grid.spacing[s] = {length, units[longest - direction.begin()]};
        }
      grid.spacing_entry = grid.direction_entry;
      metadata.follow({"space"});
    }

    /**
     * Set the spacing of the @p grid from 'spacings', or else from the ends of
     * the axes.
     */
    void
    read_nrrd_spacings(const NrrdAxes &axes, StatedGrid &grid)
    {
      ImageMetadata      &metadata = axes.metadata;
      std::vector<double> spacings;
      if (auto *const entry = metadata.take({"spacings"}))
        {
          grid.spacing_entry = entry;
          spacings           = axes.numbers(*entry);
        }
      else if (const auto *const mins = metadata.find({"axis mins"});
               mins != nullptr && metadata.find({"axis maxs"}) != nullptr)
        {
          grid.spacing_entry               = metadata.take({"axis maxs"});
          spacings                         = axes.numbers(*grid.spacing_entry);
          const std::vector<double> starts = axes.numbers(*mins);
          const auto                centres =
            axes.items(metadata.follow({"centers", "centerings"}));
          for (unsigned int s = 0; s < grid.n_axes; ++s)
            spacings[s] =
              (spacings[s] - starts[s]) /
              (grid.size[s] - (canonical(centres[s]) == "node" ? 1 : 0));
        }
      if (std::all_of(spacings.begin(), spacings.end(), [](const double h) {
            return std::isnan(h);
          }))
        {
          grid.spacing_entry = nullptr;
          return;
        }

      const auto units = axes.items(metadata.follow({"units"}));
      for (unsigned int s = 0; s < grid.n_axes; ++s)
        if (!std::isnan(spacings[s]))
          grid.spacing[s] = {spacings[s], units[s]};
    }

    /** Labels such as "z" "y" "x" stand in for directions. */
    void
    read_nrrd_labels(const NrrdAxes &axes, StatedGrid &grid)
    {
      ImageMetadata::Entry *const entry = axes.metadata.find({"labels"});
      const std::string letters = canonical(join(axes.items(entry), ""));
      if (letters.size() != grid.n_axes ||
          !std::is_permutation(letters.begin(), letters.end(), "xyz"))
        {
          if (entry != nullptr)
            entry->is_suspect = !letters.empty();
        }
      else if (grid.direction_entry == nullptr)
        {
          grid.direction_entry = entry;
          for (unsigned int s = 0; s < grid.n_axes; ++s)
            grid.directions[s] = plain_directions[letters[s] - 'x'];
        }
      else if (boost::starts_with("xyz", letters))
        entry->state = ImageMetadata::State::settled;
    }

    StatedGrid
    read_nrrd_grid(ImageMetadata &metadata)
    {
      const NrrdAxes axes(metadata);
      StatedGrid     grid;
      grid.n_axes = axes.spatial.size();
      for (unsigned int s = 0; s < grid.n_axes; ++s)
        grid.size[s] = static_cast<unsigned int>(axes.sizes[axes.spatial[s]]);

      grid.direction_entry = metadata.take({"space directions"});
      if (grid.direction_entry != nullptr)
        read_nrrd_directions(axes, grid);
      else
        read_nrrd_spacings(axes, grid);
      read_nrrd_labels(axes, grid);
      warn_of_origin(metadata, metadata.take({"space origin", "axis mins"}));

      // A measurement frame turns vectors, and the voxels hold none.
      metadata.dismiss(
        {"space dimension", "measurement frame", "sample units", "content"});
      return grid;
    }
  } // namespace

  std::vector<std::filesystem::path>
  nrrd_data_files(const std::filesystem::path &path)
  {
    return read_nrrd_header(path).data_files;
  }

  Image
  read_nrrd(const std::filesystem::path &path, VoxelCollector &collector)
  {
    HeaderFile       header = read_nrrd_header(path);
    const DataLayout layout = read_nrrd_storage(header.metadata);
    return read_header_data(header,
                            layout,
                            read_nrrd_grid(header.metadata),
                            collector);
  }
} // namespace Kerf
