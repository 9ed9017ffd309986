#ifndef kerf_formats_images_block_codecs_h
#define kerf_formats_images_block_codecs_h

#include <optional>
#include <string>
#include <string_view>

namespace Kerf
{
  // Decoders for two compressions that only copy earlier bytes. They are too
  // short to be worth a further library. Both give nothing if the block is
  // damaged, or unpacks to more than max_size bytes.

  /** Marc Lehmann's LZF, which h5py offers. */
  std::optional<std::string>
  decompress_lzf(std::string_view block, std::size_t max_size);

  /** The block format of Yann Collet's LZ4, which VTK offers. */
  std::optional<std::string>
  decompress_lz4(std::string_view block, std::size_t max_size);
} // namespace Kerf

#endif
