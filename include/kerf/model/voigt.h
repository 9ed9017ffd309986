#ifndef kerf_model_voigt_h
#define kerf_model_voigt_h

#include <kerf/base/config.h>

#include <array>
#include <string>
#include <vector>

namespace Kerf
{
  /** A symmetric tensor, in the order xx, yy, zz, yz, xz, xy. */
  using Voigt = std::array<double, 6>;

  /**
   * A stiffness. Its entries are the tensor's components, so that the last on
   * the diagonal is c_1212, and sigma_xy = 2 c_1212 epsilon_xy.
   */
  using VoigtMatrix = std::array<Voigt, 6>;

  /** The position of the component (@p a, @p b) in a Voigt. */
  constexpr unsigned int
  voigt_index(const unsigned int a, const unsigned int b)
  {
    return a == b ? a : 6 - a - b;
  }

  /** The reverse of voigt_index(). */
  constexpr std::array<std::array<unsigned int, 2>, 6> voigt_axes = {
    {{{0, 0}}, {{1, 1}}, {{2, 2}}, {{1, 2}}, {{0, 2}}, {{0, 1}}}};

  /** The positions in a Voigt whose axes are below @p dim. */
  inline std::vector<unsigned int>
  voigt_indices(const unsigned int dim)
  {
    if (dim == 2)
      return {0, 1, 5};
    return {0, 1, 2, 3, 4, 5};
  }

  /** Such as "xy". */
  inline std::string
  voigt_name(const unsigned int index)
  {
    return {"xyz"[voigt_axes.at(index)[0]], "xyz"[voigt_axes.at(index)[1]]};
  }
} // namespace Kerf

#endif
