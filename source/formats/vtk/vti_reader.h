#ifndef kerf_formats_vtk_vti_reader_h
#define kerf_formats_vtk_vti_reader_h

#include "formats/images/byte_stream.h"
#include "formats/images/volumes/header_file.h"
#include "formats/markup.h"

namespace Kerf
{
  /**
   * A file of VTK's ImageData in XML. The values of an array stand in its
   * element, as text or in base 64, or are appended to the XML, raw or in
   * base 64.
   */
  class VtiFile : public HeaderFile
  {
  public:
    explicit VtiFile(const std::filesystem::path &path);

    SampleFormat
    format_of(const XmlElement &array) const;

    static bool
    is_text(const XmlElement &array);

    /** The values of an @p array. Only one array can be open at a time. */
    ByteStream
    open(const XmlElement &array);

    XmlElement root;

  private:
    std::string
    where(const XmlElement &array) const;

    /** The XML without the appended data, which may be binary. */
    std::string
    read_markup();

    std::uint64_t
    read_count(ByteStream &source) const;

    /**
     * The data of an @p array, without their header. Uncompressed data follow
     * the count of their bytes.
     */
    ByteBlocks
    unpack(ByteBlocks stored, const std::string &array) const;

    /** Compressed blocks follow their number, their plain size, the plain size
     * of the last block, and the compressed size of each. */
    ByteBlocks
    decompress(ByteStream source) const;

    std::string    compressor;
    SampleFormat   count_format;
    std::streamoff appended_start = 0;
  };
} // namespace Kerf

#endif
