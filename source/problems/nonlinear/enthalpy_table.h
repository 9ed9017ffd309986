#ifndef kerf_problems_nonlinear_enthalpy_table_h
#define kerf_problems_nonlinear_enthalpy_table_h

#include <kerf/model/parameters.h>

#include <deque>

namespace Kerf
{
  /**
   * The integral H of a material's MaterialParameters::capacity_factor c over
   * its unknown. The table is piecewise cubic, and grows on demand. It resolves
   * any peak of c at which a sum or a condition in its formula changes.
   */
  class EnthalpyTable
  {
  public:
    /** The table begins at a @p typical value of the unknown. H is 0 at 0 if c
     * is positive all the way there, and else at the typical value. */
    EnthalpyTable(const MaterialParameters &material, double typical);

    /** H and c. Returns nothing unless c is positive from the typical value to
     * @p u. */
    std::optional<std::array<double, 2>>
    evaluate(double u);

    /** The u that has this @p enthalpy. If there is none, the nearest u at
     * which evaluate() returns nothing. */
    double
    invert(double enthalpy);

  private:
    /** On an interval, c is the parabola through its ends and its middle. */
    struct Interval
    {
      /** H and c at the share @p s of the #width. */
      std::array<double, 2>
      at(double s) const;

      double                begin, width;
      std::array<double, 3> c;

      /** H at the #begin. */
      double enthalpy;
    };

    /** Double the reach of the table towards its lower or its upper @p side.
     * Returns false if it cannot grow. */
    bool
    grow(unsigned int side);

    /** Append intervals from @p a to @p b to the @p list. */
    void
    subdivide(double                       a,
              double                       b,
              const std::array<double, 3> &c,
              std::vector<Interval>       &list) const;

    double
    raw_capacity(double u) const;

    /** c, or not a number unless it is finite and above the #least_capacity. */
    double
    capacity(double u) const;

    /** c, with the unknown in place of x. */
    const Field  field;
    const double typical;

    /** Below this, c may be round-off, and counts as 0. */
    const double         least_capacity;
    std::deque<Interval> intervals;

    /** For the lower and the upper side: where the table ends, H there, and
     * whether c stops being positive there. */
    std::array<double, 2> ends, end_enthalpies = {{0, 0}};
    std::array<bool, 2>   is_closed = {{false, false}};

    /** What evaluate() adds to the H of the #intervals. */
    double offset = 0;
  };
} // namespace Kerf

#endif
