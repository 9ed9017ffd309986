#ifndef kerf_problems_estimates_mesh_trend_h
#define kerf_problems_estimates_mesh_trend_h

#include <array>

namespace Kerf
{
  /** What three meshes tell of the error on the finest. */
  struct Trend
  {
    /**
     * From the conductivities @p k on ever coarser meshes. If their errors grow
     * by the factor f from one to the next, that of the first is
     *
     *     |k_0 - k_1| / (f - 1),   with f = (k_1 - k_2) / (k_0 - k_1)
     *
     * A smooth solution has the @p best_factor, and the most singular one that
     * the geometry may hold the @p least_factor.
     */
    Trend(const std::array<double, 3> &k,
          double                       least_factor,
          double                       best_factor);

    /** The margin of an estimate over the error that a trend suggests. */
    static constexpr double safety = 2.3;

    /** A corner of one material leaves at least a quarter of the order. Worse
     * corners become cells in doubt, unless they lie in a scan, which is not
     * searched. */
    static constexpr double least_share_of_order          = 0.25,
                            least_share_of_order_in_scans = 0.1;

    /** The error of k_0, relative to k_0 and times the #safety. */
    double error;

    /** Whether f is near the best factor, or all changes are round-off. If not,
     * the #error is cautious, and may be far too large. */
    bool is_regular;
  };
} // namespace Kerf

#endif
