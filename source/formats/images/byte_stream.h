#ifndef kerf_formats_images_byte_stream_h
#define kerf_formats_images_byte_stream_h

#include <kerf/formats/images/image.h>

#include <functional>
#include <istream>
#include <string_view>

namespace Kerf
{
  /** Each call gives the next part of some bytes, and "" at their end. Decoders
   * are stacked on it, so that no file is held whole. */
  using ByteBlocks = std::function<std::string()>;

  /** The rest of a @p stream, which must outlive the result. */
  ByteBlocks
  blocks_of(std::istream &stream);

  /** The bytes of a @p text, which must outlive the result. */
  ByteBlocks
  blocks_of(std::string_view text);

  /**
   * Decode base 64. Padding may stand anywhere. The data end at the first
   * character that is neither a digit, padding nor white space.
   */
  ByteBlocks
  decode_base64(ByteBlocks text);

  /**
   * Decode two hexadecimal digits to a byte. The data end as in
   * decode_base64().
   */
  ByteBlocks
  decode_hex(ByteBlocks text);

  /** For zlib's and gzip's format. Errors begin with @p where. */
  ByteBlocks
  decompress_zlib(ByteBlocks packed, const std::string &where);

  ByteBlocks
  decompress_bzip2(ByteBlocks packed, const std::string &where);

  /** Reads numbers from ByteBlocks. */
  class ByteStream
  {
  public:
    /** Errors begin with @p where. */
    ByteStream(ByteBlocks blocks, std::string where)
      : where(std::move(where))
      , blocks(std::move(blocks))
    {
    }

    /** The next @p n bytes, or fewer at the end. They last until the next call.
     */
    std::string_view
    read(std::size_t n);

    /** Like read(), but throw if there are fewer than @p n bytes. */
    std::string_view
    read_exactly(std::size_t n);

    /** The next number of a text, if there is one. */
    std::optional<double>
    read_number();

    /**
     * Read @p n_lines of @p length values each, which are stored in a @p format
     * or else @p as_text. Throws if there are fewer.
     */
    void
    read_lines(const SampleFormat                       &format,
               bool                                      as_text,
               std::size_t                               length,
               std::size_t                               n_lines,
               const std::function<void(const float *)> &take_line);

    /** Throw if more follows than a line end, or than blanks in a text. */
    void
    expect_end(bool is_text);

    const std::string where;

  private:
    ByteBlocks  blocks;
    std::string buffer;
    std::size_t position = 0;
  };
} // namespace Kerf

#endif
