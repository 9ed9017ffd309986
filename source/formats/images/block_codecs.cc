#include "formats/images/block_codecs.h"

namespace Kerf
{
  namespace
  {
    /** The steps of both codecs. A step that leaves the input or the output
     * does nothing but clear #is_sound. */
    struct BlockUnpacker
    {
      bool
      has_more() const
      {
        return is_sound && !input.empty();
      }

      std::size_t
      next_byte()
      {
        is_sound = has_more();
        if (!is_sound)
          return 0;
        const auto byte = static_cast<unsigned char>(input.front());
        input.remove_prefix(1);
        return byte;
      }

      void
      copy_input(const std::size_t n)
      {
        is_sound =
          is_sound && n <= input.size() && output.size() + n <= max_size;
        if (!is_sound)
          return;
        output += input.substr(0, n);
        input.remove_prefix(n);
      }

      /**
       * Repeat @p n bytes of the output, from @p distance bytes before its end.
       * They may overlap the bytes that this call appends.
       */
      void
      copy_output(const std::size_t distance, const std::size_t n)
      {
        is_sound = is_sound && distance > 0 && distance <= output.size() &&
                   output.size() + n <= max_size;
        for (std::size_t i = 0; is_sound && i < n; ++i)
          output += output[output.size() - distance];
      }

      std::optional<std::string>
      result()
      {
        return is_sound ? std::optional(std::move(output)) : std::nullopt;
      }

      std::string_view input;
      std::size_t      max_size;
      std::string      output   = {};
      bool             is_sound = true;
    };
  } // namespace

  std::optional<std::string>
  decompress_lzf(const std::string_view block, const std::size_t max_size)
  {
    // A control byte has three bits for the length of a repetition, where 0
    // means plain bytes, and five for their count or the distance's high part.
    BlockUnpacker unpacker{block, max_size};
    while (unpacker.has_more())
      {
        const std::size_t control = unpacker.next_byte(), low = control % 32;
        std::size_t       length = control / 32;
        if (length == 0)
          unpacker.copy_input(low + 1);
        else
          {
            if (length == 7)
              length += unpacker.next_byte();
            unpacker.copy_output(256 * low + unpacker.next_byte() + 1,
                                 length + 2);
          }
      }
    return unpacker.result();
  }

  std::optional<std::string>
  decompress_lz4(const std::string_view block, const std::size_t max_size)
  {
    // A token has four bits each for the count of plain bytes and the length of
    // a repetition. At 15, further bytes add to it until one is below 255.
    BlockUnpacker unpacker{block, max_size};
    const auto    extended = [&](std::size_t length) {
      for (std::size_t more = length == 15 ? 255 : 0; more == 255;
           length += more)
        more = unpacker.next_byte();
      return length;
    };
    while (unpacker.has_more())
      {
        const std::size_t token = unpacker.next_byte();
        unpacker.copy_input(extended(token / 16));
        if (!unpacker.has_more())
          break;
        const std::size_t low  = unpacker.next_byte(),
                          high = unpacker.next_byte();
        unpacker.copy_output(low + 256 * high, extended(token % 16) + 4);
      }
    return unpacker.result();
  }
} // namespace Kerf
