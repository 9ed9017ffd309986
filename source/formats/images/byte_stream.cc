#include "formats/images/byte_stream.h"

#include <kerf/base/exceptions.h>
#include <kerf/base/text.h>

#include <boost/iostreams/filter/bzip2.hpp>
#define ZLIB_CONST
#include <zlib.h>

#include <cctype>
#include <cmath>
#include <memory>

#include "formats/images/voxel_collector.h"

namespace Kerf
{
  namespace
  {
    constexpr std::size_t bytes_per_block = 1 << 16;

    /** Each character of the @p text gives the next @p n_bits, by its place in
     * one of the @p alphabets. */
    ByteBlocks
    decode_digits(ByteBlocks                           text,
                  const unsigned int                   n_bits,
                  const std::vector<std::string_view> &alphabets)
    {
      std::array<int, 256> values{};
      values.fill(-1);
      for (const std::string_view alphabet : alphabets)
        for (std::size_t v = 0; v < alphabet.size(); ++v)
          values[static_cast<unsigned char>(alphabet[v])] = static_cast<int>(v);

      return [text = std::move(text),
              n_bits,
              values,
              bits      = 0U,
              n_pending = 0U,
              has_ended = false]() mutable {
        std::string bytes;
        while (bytes.empty() && !has_ended)
          {
            const std::string block = text();
            has_ended               = block.empty();
            for (const unsigned char c : block)
              if (values[c] >= 0)
                {
                  bits = bits << n_bits | values[c];
                  n_pending += n_bits;
                  if (n_pending >= 8)
                    {
                      n_pending -= 8;
                      bytes += static_cast<char>(bits >> n_pending);
                    }
                }
              else if (c == '=')
                n_pending = 0;
              else if (std::isspace(c) == 0)
                {
                  has_ended = true;
                  break;
                }
          }
        return bytes;
      };
    }

    Error
    damaged_compression(const std::string &where)
    {
      return input_error(where,
                         ": the compressed data are truncated or damaged, or "
                         "are not compressed as the header says.");
    }

    /** The state of zlib, as a function for ByteBlocks. */
    class Inflater
    {
    public:
      Inflater(ByteBlocks packed, std::string where)
        : packed(std::move(packed))
        , where(std::move(where))
      {
        constexpr int detects_gzip = 32;
        if (inflateInit2(&state, MAX_WBITS + detects_gzip) != Z_OK)
          throw std::bad_alloc();
      }

      Inflater(const Inflater &) = delete;

      ~Inflater()
      {
        inflateEnd(&state);
      }

      std::string
      next_block()
      {
        std::string bytes(bytes_per_block, 0);
        state.next_out  = reinterpret_cast<Bytef *>(bytes.data());
        state.avail_out = bytes.size();
        while (state.avail_out > 0)
          {
            if (state.avail_in == 0)
              {
                input          = packed();
                state.next_in  = reinterpret_cast<const Bytef *>(input.data());
                state.avail_in = input.size();
              }

            // A file of gzip may have several members.
            if (constexpr Bytef gzip_mark = 0x1F; status == Z_STREAM_END)
              {
                if (state.avail_in == 0 || *state.next_in != gzip_mark)
                  break;
                inflateReset(&state);
              }
            status = inflate(&state, Z_NO_FLUSH);
            if (status != Z_OK && status != Z_STREAM_END)
              throw damaged_compression(where);
          }
        bytes.resize(bytes.size() - state.avail_out);
        return bytes;
      }

    private:
      const ByteBlocks  packed;
      const std::string where;
      std::string       input;
      z_stream          state{};
      int               status = Z_OK;
    };

    /** A ByteStream as a source for the filters of Boost. */
    struct FilterSource
    {
      using char_type = char;
      using category  = boost::iostreams::source_tag;

      std::streamsize
      read(char *const target, const std::streamsize n)
      {
        const std::size_t n_read = stream.read(n).copy(target, n);
        return n_read > 0 ? static_cast<std::streamsize>(n_read) : -1;
      }

      ByteStream stream;
    };
  } // namespace

  ByteBlocks
  blocks_of(std::istream &stream)
  {
    return [&stream]() {
      std::string bytes(bytes_per_block, 0);
      stream.read(bytes.data(), bytes_per_block);
      bytes.resize(stream.gcount());
      return bytes;
    };
  }

  ByteBlocks
  blocks_of(std::string_view text)
  {
    return [text]() mutable {
      std::string bytes(text.substr(0, bytes_per_block));
      text.remove_prefix(bytes.size());
      return bytes;
    };
  }

  ByteBlocks
  decode_base64(ByteBlocks text)
  {
    return decode_digits(
      std::move(text),
      6,
      {"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"});
  }

  ByteBlocks
  decode_hex(ByteBlocks text)
  {
    return decode_digits(std::move(text),
                         4,
                         {"0123456789abcdef", "0123456789ABCDEF"});
  }

  ByteBlocks
  decompress_zlib(ByteBlocks packed, const std::string &where)
  {
    return [inflater = std::make_shared<Inflater>(std::move(packed), where)]() {
      return inflater->next_block();
    };
  }

  ByteBlocks
  decompress_bzip2(ByteBlocks packed, const std::string &where)
  {
    return [source = FilterSource{{std::move(packed), where}},
            filter = boost::iostreams::bzip2_decompressor()]() mutable {
      std::string bytes(bytes_per_block, 0);
      try
        {
          bytes.resize(std::max<std::streamsize>(
            filter.read(source, bytes.data(), bytes_per_block), 0));
        }
      catch (const boost::iostreams::bzip2_error &)
        {
          throw damaged_compression(source.stream.where);
        }
      return bytes;
    };
  }

  std::string_view
  ByteStream::read(const std::size_t n)
  {
    if (buffer.size() - position < n)
      {
        buffer.erase(0, position);
        position = 0;
        for (std::string block;
             buffer.size() < n && !(block = blocks()).empty();)
          buffer += block;
      }
    const std::string_view bytes = std::string_view(buffer).substr(position, n);
    position += bytes.size();
    return bytes;
  }

  std::string_view
  ByteStream::read_exactly(const std::size_t n)
  {
    const std::string_view bytes = read(n);
    if (bytes.size() < n)
      throw input_error(where, ": the data are truncated or damaged.");
    return bytes;
  }

  std::optional<double>
  ByteStream::read_number()
  {
    constexpr std::size_t max_length = 400;
    std::string           word;
    for (std::string_view c;
         word.size() < max_length && !(c = read(1)).empty();)
      if (std::isspace(static_cast<unsigned char>(c[0])) == 0 && c[0] != ',')
        word += c[0];
      else if (!word.empty())
        break;
    if (word.empty())
      return {};

    // NaN is no fault yet, since it may lie outside the crop.
    const std::optional<double> value = parse_double(word);
    if (!value)
      throw input_error(where,
                        ": the header announces numbers as text, but the data "
                        "hold something else.");
    return value;
  }

  void
  ByteStream::read_lines(const SampleFormat                       &format,
                         const bool                                as_text,
                         const std::size_t                         length,
                         const std::size_t                         n_lines,
                         const std::function<void(const float *)> &take_line)
  {
    std::vector<float> line(length);
    for (std::size_t l = 0; l < n_lines; ++l)
      {
        std::size_t n = 0;
        if (as_text)
          for (std::optional<double> value;
               n < length && (value = read_number());
               ++n)
            {
              if (format.kind != 'f' && *value != std::round(*value))
                throw input_error(where,
                                  ": the header announces whole numbers, but "
                                  "the data hold ",
                                  *value,
                                  '.');
              line[n] = static_cast<float>(*value);
            }
        else
          {
            const std::string_view bytes = read(length * format.n_bytes);
            n                            = bytes.size() / format.n_bytes;
            decode_line(format, bytes.data(), 1, n, line.data());
          }
        if (n < length)
          throw input_error(where,
                            ": the data end after ",
                            l * length + n,
                            " of ",
                            n_lines * length,
                            " voxels. The file is truncated, or the size or "
                            "type in its header is wrong.");
        take_line(line.data());
      }
  }

  void
  ByteStream::expect_end(const bool is_text)
  {
    if (is_text && !read_number())
      return;
    if (const std::string_view rest = read(3);
        !is_text && (rest.empty() || rest == "\n" || rest == "\r\n"))
      return;
    throw input_error(where,
                      ": there are more data than the header announces. Check "
                      "its size and its type.");
  }
} // namespace Kerf
