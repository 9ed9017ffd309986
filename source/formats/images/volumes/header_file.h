#ifndef kerf_formats_images_volumes_header_file_h
#define kerf_formats_images_volumes_header_file_h

#include <istream>
#include <memory>

#include "formats/images/stated_grid.h"

namespace Kerf
{
  /**
   * A file that begins with lines of text, and may go on with binary data. An
   * editor may have changed its encoding or its line ends.
   */
  class HeaderFile
  {
  public:
    explicit HeaderFile(std::filesystem::path file);

    /** The next line, trimmed, unless the file has ended. */
    std::optional<std::string>
    read_line();

    /** The place of the line that was read last, such as "line 5". */
    std::string
    place() const;

    /** Add an entry of the last line. Throws if that contradicts an earlier
     * line. */
    ImageMetadata::Entry &
    add_entry(const std::string &name, const std::string &value);

    /**
     * Set the #data_files that an @p entry names: one file, a numbered series
     * such as "s%03d.raw 1 90 1", or a "LIST" that fills the remaining lines.
     */
    void
    list_data_files(const ImageMetadata::Entry &entry);

    const std::filesystem::path path;
    ImageMetadata               metadata;

    /**
     * The data files, each with an equal share of the voxels. If there are
     * none, the data follow the header.
     */
    std::vector<std::filesystem::path> data_files;

    /** The file, positioned behind the line that was read last. */
    std::unique_ptr<std::istream> stream;

  private:
    unsigned int n_lines = 0;

    /**
     * The character that ends a line, CR or LF. The first line decides it,
     * since binary data may begin with either.
     */
    char line_end = 0;
  };

  /** Where and how the voxels of a HeaderFile are stored. */
  struct DataLayout
  {
    enum class Encoding
    {
      raw,
      text,
      hex,
      zlib,
      bzip2
    };

    SampleFormat format;
    Encoding     encoding = Encoding::raw;

    /** What precedes the data in each file, before it is decoded. */
    std::size_t n_skipped_lines = 0, n_skipped_bytes = 0;

    /** What precedes the voxels once the data are decompressed. */
    std::size_t n_skipped_unpacked = 0;

    /**
     * Whether the raw data are the last bytes of each file, whatever precedes
     * them.
     */
    bool ends_file = false;
  };

  /** Read the voxels of a @p grid, and complete the image by the metadata
   * of the @p header. */
  Image
  read_header_data(HeaderFile       &header,
                   const DataLayout &layout,
                   const StatedGrid &grid,
                   VoxelCollector   &collector);
} // namespace Kerf

#endif
