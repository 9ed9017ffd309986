// MetaImage, the format of ITK's MetaIO: lines of "Name = value", of which
// ElementDataFile is the last.

#include <kerf/base/text.h>

#include <map>

#include "formats/images/image_formats.h"
#include "formats/images/metadata_words.h"
#include "formats/images/volumes/header_file.h"

namespace Kerf
{
  namespace
  {
    HeaderFile
    read_metaimage_header(const std::filesystem::path &path)
    {
      HeaderFile     header(path);
      ImageMetadata &metadata = header.metadata;
      while (const std::optional<std::string> line = header.read_line())
        {
          const std::size_t sign = line->find_first_of("=:");
          const std::string name = plain_entry_name(line->substr(0, sign));
          if (sign == std::string::npos || (*line)[0] == '#' ||
              name == "comment")
            metadata.add_text(line->substr(name == "comment" ? sign + 1 : 0),
                              header.place());
          else if (const ImageMetadata::Entry &entry =
                     header.add_entry(line->substr(0, sign),
                                      line->substr(sign + 1));
                   name == "elementdatafile")
            {
              if (canonical(entry.value) == "local")
                break;
              header.list_data_files(entry);
            }
        }
      metadata.require("ElementDataFile");
      return header;
    }

    bool
    read_metaimage_flag(ImageMetadata              &metadata,
                        const ImageMetadata::Names &names,
                        const bool                  otherwise)
    {
      std::optional<bool> flag;
      for (const std::string &name : names)
        if (const ImageMetadata::Entry *const entry = metadata.take({name}))
          {
            const auto index =
              find_name(entry->value, {"false", "true", "0", "1", "f", "t"});
            if (!index)
              throw metadata.error(*entry, "must be True or False.");
            if (flag && *flag != (*index % 2 == 1))
              throw metadata.error(*entry,
                                   "contradicts ",
                                   quote(names[0]),
                                   '.');
            flag = *index % 2 == 1;
          }
      return flag.value_or(otherwise);
    }

    SampleFormat
    read_metaimage_type(ImageMetadata &metadata)
    {
      // MetaIO's long has four bytes on every machine.
      static const std::map<std::string, SampleFormat> formats = {
        {"metchar", {'i', 1}},
        {"metuchar", {'u', 1}},
        {"metshort", {'i', 2}},
        {"metushort", {'u', 2}},
        {"metint", {'i', 4}},
        {"metuint", {'u', 4}},
        {"metlong", {'i', 4}},
        {"metulong", {'u', 4}},
        {"metlonglong", {'i', 8}},
        {"metulonglong", {'u', 8}},
        {"metfloat", {'f', 4}},
        {"metdouble", {'f', 8}}};
      if (const ImageMetadata::Entry *const channels =
            metadata.take({"ElementNumberOfChannels"});
          channels != nullptr && metadata.numbers(*channels, 1)[0] != 1)
        throw metadata.error(*channels, "is unsupported. Save one channel.");
      const ImageMetadata::Entry &type = metadata.require("ElementType");
      const auto found = formats.find(plain_entry_name(type.value));
      if (found == formats.end())
        throw metadata.error(type,
                             "is unsupported. Save integers, MET_FLOAT or "
                             "MET_DOUBLE.");
      SampleFormat format = found->second;
      format.big_endian =
        read_metaimage_flag(metadata,
                            {"BinaryDataByteOrderMSB", "ElementByteOrderMSB"},
                            false);
      return format;
    }

    DataLayout
    read_metaimage_storage(HeaderFile &header)
    {
      ImageMetadata &metadata = header.metadata;
      DataLayout     layout;
      layout.format = read_metaimage_type(metadata);
      if (!read_metaimage_flag(metadata, {"BinaryData"}, true))
        layout.encoding = DataLayout::Encoding::text;
      if (read_metaimage_flag(metadata, {"CompressedData"}, false))
        layout.encoding = DataLayout::Encoding::zlib;
      metadata.dismiss({"CompressedDataSize"});
      for (const auto &[name, neutral] :
           {std::pair{"ElementToIntensityFunctionSlope", 1},
            {"ElementToIntensityFunctionOffset", 0}})
        if (const auto *const entry = metadata.take({name});
            entry != nullptr && to_number(entry->value) != neutral)
          metadata.warn(entry->describe() +
                        " is not used. The materials go by the stored values.");

      // HeaderSize counts from the start of the file that has the data.
      if (const ImageMetadata::Entry *const entry =
            metadata.take({"HeaderSize"}))
        {
          const double size   = metadata.integers(*entry, 1, -1, 1e15)[0],
                       n_read = header.data_files.empty() ?
                                  static_cast<double>(header.stream->tellg()) :
                                  0;
          layout.ends_file =
            size < 0 && layout.encoding == DataLayout::Encoding::raw;
          layout.n_skipped_bytes =
            static_cast<std::size_t>(std::max(size - n_read, 0.));
        }
      return layout;
    }

    StatedGrid
    read_metaimage_grid(ImageMetadata &metadata)
    {
      const auto n = static_cast<unsigned int>(
        metadata.integers(metadata.require("NDims"), 1, 2, 10)[0]);
      const ImageMetadata::Entry &size_entry = metadata.require("DimSize");
      const std::vector<double>   size =
        metadata.integers(size_entry, n, 1, StatedGrid::max_length);
      StatedGrid grid;
      grid.n_axes = std::min(n, 3U);
      for (unsigned int s = 0; s < n; ++s)
        if (s < 3)
          grid.size[s] = static_cast<unsigned int>(size[s]);
        else if (size[s] > 1)
          throw metadata.error(size_entry,
                               "has more than three axes. Save one channel at "
                               "one time.");

      // ElementSize is the extent of a voxel, and stands in for the spacing.
      grid.spacing_entry = metadata.follow({"ElementSpacing", "ElementSize"});
      grid.direction_entry =
        metadata.take({"TransformMatrix", "Rotation", "Orientation"});
      grid.read_entries(metadata, n, StatedGrid::AxesAre::rows);

      if (const auto *const extent = metadata.find({"ElementSize"});
          extent != nullptr && extent != grid.spacing_entry &&
          parse_numbers(extent->value) ==
            parse_numbers(grid.spacing_entry->value))
        metadata.dismiss({"ElementSize"});
      if (const auto *const unit = metadata.find({"DistanceUnits"});
          unit != nullptr && grid.spacing_entry != nullptr &&
          unit->state == ImageMetadata::State::unread &&
          !names_no_unit(unit->value))
        metadata.voxel_size_fault = metadata.file + ": " + unit->describe() +
                                    " is no unit of a voxel size";

      // ITK derives the anatomical letters from the matrix.
      if (const auto *const letters = metadata.find({"AnatomicalOrientation"});
          letters != nullptr && (grid.directions != plain_directions ||
                                 find_name(letters->value, {"RAI", "RA"})))
        metadata.dismiss({"AnatomicalOrientation"});
      warn_of_origin(metadata, metadata.take({"Offset", "Origin", "Position"}));
      return grid;
    }
  } // namespace

  std::vector<std::filesystem::path>
  metaimage_data_files(const std::filesystem::path &path)
  {
    return read_metaimage_header(path).data_files;
  }

  Image
  read_metaimage(const std::filesystem::path &path, VoxelCollector &collector)
  {
    HeaderFile     header   = read_metaimage_header(path);
    ImageMetadata &metadata = header.metadata;
    if (const auto *const type = metadata.take({"ObjectType"});
        type != nullptr && canonical(type->value) != "image")
      throw metadata.error(*type, "is no image.");
    const DataLayout layout = read_metaimage_storage(header);
    metadata.dismiss({"ITK_original_direction", "ITK_original_spacing"});
    return read_header_data(header,
                            layout,
                            read_metaimage_grid(metadata),
                            collector);
  }
} // namespace Kerf
