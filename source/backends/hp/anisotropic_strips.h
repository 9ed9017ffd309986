#ifndef kerf_backends_hp_anisotropic_strips_h
#define kerf_backends_hp_anisotropic_strips_h

#include "backends/hp/hp_space.h"

namespace Kerf
{
  /**
   * The HigherDegreeLevel::strips of a @p space.
   *
   * In a strongly anisotropic material, an error costs little energy if it
   * varies only across the directions of good conduction. A point smoother
   * leaves such an error, and a lower degree cannot represent it. Strips along
   * those directions hold it. Each is three cells wide and one cell from the
   * next, so its factorization is cheap. Shifted sets of strips cover the gaps.
   *
   * Only materials with a constant tensor have strips.
   */
  template <int dim>
  std::vector<std::vector<char>>
  mark_anisotropic_strips(const HpSpace<dim> &space);
} // namespace Kerf

#endif
