#ifndef kerf_problems_nonlinear_enthalpy_table_h
#define kerf_problems_nonlinear_enthalpy_table_h

#include <kerf/model/parameters.h>

namespace Kerf
{
  /**
   * The integral of a positive function c from 0 to x >= 0. The table is
   * piecewise cubic, and grows on demand, as far as c stays positive. It
   * resolves each peak of c that find_time_stops() would find.
   */
  class IntegralTable
  {
  public:
    /** The @p function is c, of the coordinate x. The first stretch of the
     * table has this @p length. */
    IntegralTable(const Expression &function, double length);

    /** The integral and c. Returns nothing beyond the end of the table. */
    std::optional<std::array<double, 2>>
    evaluate(double x);

    /** The x that has this @p integral, or else one just beyond the end. */
    double
    invert(double integral);

    /** Where the table ends so far, and the integral there. */
    double end = 0, total = 0;

  private:
    /** On an interval, c is the parabola through its ends and its middle. */
    struct Interval
    {
      /** The integral and c at the share @p s of the #width. */
      std::array<double, 2>
      at(double s) const;

      double                begin, width;
      std::array<double, 3> c;

      /** Up to the #begin. */
      double integral;
    };

    /** Double the length of the table. Returns false if it cannot grow. */
    bool
    grow();

    /** Append intervals from @p a to @p b, given @p c at both and between. */
    void
    subdivide(double a, double b, const std::array<double, 3> &c);

    /** c, or not a number unless it is finite and above #negligible. */
    double
    value(double x) const;

    const Field  field;
    const double first_length;

    /** Below this, c may be round-off, and counts as 0. */
    double                negligible = 0;
    std::vector<Interval> intervals;
    bool                  is_closed = false;
  };

  /** The integral H of a material's MaterialParameters::capacity_factor c over
   * its unknown. */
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
    const double typical;

    /** They lead away from the typical value, and so keep all digits of a small
     * distance from it. */
    IntegralTable below, above;

    /** H at the typical value. */
    double offset = 0;
  };
} // namespace Kerf

#endif
