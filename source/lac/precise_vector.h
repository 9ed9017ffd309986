#ifndef kerf_lac_precise_vector_h
#define kerf_lac_precise_vector_h

#include <kerf/lac/index_partition.h>

namespace Kerf
{
  /** A sum of two doubles, the second of which is below the last digit of the
   * first. */
  struct TwoDoubles
  {
    double high, low;
  };

  /** a + b without round-off, by Knuth's method. */
  inline TwoDoubles
  exact_sum(const double a, const double b)
  {
    const double sum = a + b, from_b = sum - a;
    return {sum, (a - (sum - from_b)) + (b - from_b)};
  }

  /** a - b + @p offset, where the offset may nearly cancel the rest. */
  inline double
  difference(const TwoDoubles &a, const TwoDoubles &b, const double offset)
  {
    const TwoDoubles step = exact_sum(a.high, -b.high);
    return (step.high + offset) + (step.low + (a.low - b.low));
  }

  /**
   * A vector with 32 digits, stored as the sum of two vectors of doubles.
   * Copper in a polymer carries its flux by differences in the 20th digit of
   * the solution, which a double does not have.
   */
  struct PreciseVector
  {
    explicit PreciseVector(VectorType values)
      : high(std::move(values))
    {
      low.reinit(high);
    }

    void
    add(const VectorType &correction)
    {
      AssertDimension(correction.size(), high.size());
      for (unsigned int i = 0; i < high.locally_owned_size(); ++i)
        {
          const TwoDoubles first  = exact_sum(high.local_element(i),
                                             correction.local_element(i)),
                           second = exact_sum(first.high,
                                              first.low + low.local_element(i));
          high.local_element(i)   = second.high;
          low.local_element(i)    = second.low;
        }
    }

    VectorType high, low;
  };

  /** Reads the owned entries of a precise vector, and then its ghosts. */
  class GhostedVector
  {
  public:
    /**
     * @p high and @p low are the parts of a PreciseVector, and must outlive
     * this object. Collective.
     */
    GhostedVector(const VectorType   &high,
                  const VectorType   &low,
                  const GhostIndices &ghosts)
      : high(high.begin())
      , low(low.begin())
      , n_owned(high.locally_owned_size())
    {
      ghosts.import(high.begin(), ghost_high);
      ghosts.import(low.begin(), ghost_low);
    }

    TwoDoubles
    operator[](const unsigned int i) const
    {
      return i < n_owned ?
               TwoDoubles{high[i], low[i]} :
               TwoDoubles{ghost_high[i - n_owned], ghost_low[i - n_owned]};
    }

    /** Entry @p j less entry @p i. */
    double
    difference(const unsigned int j, const unsigned int i) const
    {
      const TwoDoubles a = (*this)[j], b = (*this)[i];
      return (a.high - b.high) + (a.low - b.low);
    }

    /** Entry @p i less @p value. */
    double
    excess(const unsigned int i, const double value) const
    {
      const TwoDoubles a = (*this)[i];
      return (a.high - value) + a.low;
    }

    /** The owned entries. */
    const double *const high, *const low;

  private:
    unsigned int        n_owned;
    std::vector<double> ghost_high, ghost_low;
  };
} // namespace Kerf

#endif
