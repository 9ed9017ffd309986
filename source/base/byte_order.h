#ifndef kerf_base_byte_order_h
#define kerf_base_byte_order_h

#include <cstdint>
#include <string_view>

namespace Kerf
{
  /** The unsigned integer that is stored in up to eight @p bytes. */
  inline std::uint64_t
  read_unsigned(const std::string_view bytes, const bool big_endian)
  {
    std::uint64_t value = 0;
    for (std::size_t b = 0; b < bytes.size(); ++b)
      value = value << 8 | static_cast<unsigned char>(
                             bytes[big_endian ? b : bytes.size() - 1 - b]);
    return value;
  }
} // namespace Kerf

#endif
