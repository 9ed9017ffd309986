#ifndef kerf_problems_time_past_solutions_h
#define kerf_problems_time_past_solutions_h

#include "problems/time/checkpoint.h"

namespace Kerf
{
  /**
   * The last solutions of a backward differentiation formula (BDF), as divided
   * differences.
   *
   * The *prediction* p of order k is the polynomial through the last k + 1
   * solutions. The BDF of order k takes the rate
   *
   *     du/dt = p'(t) + shift (u - p(t))
   *
   * at the new time t, which is the derivative of the polynomial through u and
   * the last k solutions.
   */
  class PastSolutions
  {
  public:
    /** Keeps at most @p capacity solutions, and starts with @p u at t = 0. */
    PastSolutions(unsigned int capacity, VectorType u);

    unsigned int
    size() const
    {
      return times.size();
    }

    /** The time of the solution that lies @p age steps back. */
    double
    time(const unsigned int age = 0) const
    {
      return times.at(age);
    }

    /** The divided difference of the last @p order + 1 solutions. That of order
     * 0 is the last solution. */
    const VectorType &
    difference(const unsigned int order) const
    {
      return differences.at(order);
    }

    /** p(t) and p'(t). If there are too few solutions for the @p order, p goes
     * through all. */
    void
    predict(double       t,
            unsigned int order,
            VectorType  &value,
            VectorType  &rate) const;

    double
    shift(double t, unsigned int order) const;

    /** The product of t less each of the @p n last times from this @p age on.
     */
    double
    distances(double t, unsigned int age, unsigned int n) const;

    /** Add the solution @p u at a later time, and leave anything in @p u. */
    void
    push(double t, VectorType &u);

    /** Keep only the last solution. */
    void
    forget();

    void
    transfer(CheckpointFile &file);

  private:
    const unsigned int      capacity;
    std::vector<double>     times;
    std::vector<VectorType> differences;
  };
} // namespace Kerf

#endif
