#ifndef kerf_model_partition_h
#define kerf_model_partition_h

#include <kerf/model/parameters.h>

// Henry's law. Each material has a solubility s, such that the partition
// coefficient from A to B is K = s_A / s_B. The unknown v = u / s is continuous
// in equilibrium, and solves equation (1) with the coefficient s alpha. So the
// form stays symmetric. See MaterialParameters::solubility for where a backend
// must apply s.

namespace Kerf
{
  /** Pairs of materials, by their indices. */
  using MaterialPairs = std::vector<std::pair<unsigned int, unsigned int>>;

  /** The pairs that touch, given the area between the materials a < b as entry
   * a n + b of the @p areas. */
  MaterialPairs
  touching_pairs(const MediumParameters    &medium,
                 const std::vector<double> &areas);

  /**
   * Set MaterialParameters::solubility, and turn all data of the @p form into
   * those of v. The last material that conducts has s = 1. Throws if the
   * partition coefficients contradict each other.
   */
  void
  scale_by_solubilities(FormParameters &form);

  /** Whether the given partition coefficients leave a solubility open, which
   * then depends on what the material touches. */
  bool
  has_open_solubilities(const MediumParameters &medium);

  /** Give K = 1 to the @p touching pairs that settle an open solubility, and
   * scale the @p form anew. */
  void
  settle_solubilities(FormParameters &form, const MaterialPairs &touching);

  /** Throw if a @p touching pair has no partition coefficient, although the
   * other pairs imply one. */
  void
  check_solubilities(const MediumParameters &medium,
                     const MaterialPairs    &touching);
} // namespace Kerf

#endif
