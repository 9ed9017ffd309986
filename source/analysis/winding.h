#ifndef kerf_analysis_winding_h
#define kerf_analysis_winding_h

#include <array>
#include <cstdint>
#include <tuple>
#include <vector>

namespace Kerf
{
  /** One connected part of a periodic cell touches the image of another that
   * lies some periods away. */
  struct Junction
  {
    bool
    operator<(const Junction &other) const
    {
      return std::tie(from, to, periods) <
             std::tie(other.from, other.to, other.periods);
    }

    std::uint64_t      from, to;
    std::array<int, 3> periods;
  };

  /** For each axis, whether a path through the @p junctions leads from a part
   * to one of its images along that axis. */
  std::array<bool, 3>
  find_windings(const std::vector<Junction> &junctions);
} // namespace Kerf

#endif
