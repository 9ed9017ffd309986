#ifndef kerf_problems_equations_solution_spread_h
#define kerf_problems_equations_solution_spread_h

#include "problems/backend.h"

namespace Kerf
{
  /**
   * The size against which errors in time count. It is the solution's present
   * range in space, or the range through which its mean has passed. So an
   * offset does not count, and neither does the peak of a short pulse.
   */
  class SolutionSpread
  {
  public:
    /** What counts of one solution. */
    struct Extent
    {
      double low, high, mean;
    };

    /** Refers to the visibility and the materials of the @p unknowns. For
     * round-off, for_control() is at least the @p resolution times the size of
     * the solution. */
    SolutionSpread(const InitialValues    &unknowns,
                   const MediumParameters &medium,
                   double                  resolution);

    /** The largest visible entry of a @p vector, in the unit of u. Entries that
     * are enthalpies need their @p slopes. Collective. */
    double
    norm(const VectorType &vector, const VectorType *slopes = nullptr) const;

    /** Collective. */
    Extent
    extent(const VectorType &u) const;

    /** The spread of a solution that follows those that were added. */
    double
    of(const Extent &next) const;

    /** As of(), but a solution that starts from rest is measured against where
     * it is heading. */
    double
    for_control(const Extent &next) const;

    void
    add(const Extent &solution);

    /** Replace the rough guess of a later solution, or drop it. */
    void
    foresee(const std::optional<Extent> &guess);

    /** Whether all solutions up to the @p present one are the same constant. */
    bool
    is_at_rest(const Extent &present) const;

    /** The least spread of any solution, as long as none gets wider. */
    double
    least() const;

    /** Store or restore what has been added. See CheckpointFile. */
    template <typename File>
    void
    transfer(File &file)
    {
      file(lowest_mean, highest_mean, widest, foreseen);
    }

  private:
    double
    solubility(const std::size_t i) const
    {
      return solubilities.empty() ? 1 : solubilities[materials[i]];
    }

    const std::vector<float>         &visibility;
    const std::vector<std::uint16_t> &materials;

    /** Empty if all are 1. */
    std::vector<double> solubilities;
    const double        resolution;
    double              lowest_mean = std::numeric_limits<double>::max(),
           highest_mean             = -lowest_mean;
    double widest = 0, foreseen = 0;
  };
} // namespace Kerf

#endif
