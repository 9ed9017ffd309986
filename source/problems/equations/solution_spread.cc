#include "problems/equations/solution_spread.h"

#include <kerf/base/communication.h>

namespace Kerf
{
  namespace
  {
    /** A solution that has shrunk, or has yet to grow, is measured against this
     * share of its largest spread. */
    constexpr double least_share = 1e-3;

    /** A solution that varies by less than this share of its size counts as
     * constant. */
    constexpr double least_resolved = 1e-9;

    /** The spread of a solution that is zero throughout, which has no relative
     * error. */
    constexpr double zero_spread = 1e-100;
  } // namespace

  SolutionSpread::SolutionSpread(const InitialValues    &unknowns,
                                 const MediumParameters &medium,
                                 const double            resolution)
    : visibility(unknowns.visibility)
    , materials(unknowns.materials)
    , resolution(resolution)
  {
    for (const MaterialParameters &material : medium.materials)
      solubilities.push_back(material.solubility);
    if (medium.partition_coefficients.empty())
      solubilities.clear();
  }

  double
  SolutionSpread::norm(const VectorType       &vector,
                       const VectorType *const slopes) const
  {
    AssertDimension(vector.locally_owned_size(), visibility.size());
    const double *const values  = vector.begin();
    double              largest = 0;
    if (slopes == nullptr && solubilities.empty())
      {
#pragma omp simd reduction(max : largest)
        for (std::size_t i = 0; i < visibility.size(); ++i)
          largest = std::max(largest, visibility[i] * std::abs(values[i]));
      }
    else
      for (std::size_t i = 0; i < visibility.size(); ++i)
        largest =
          std::max(largest,
                   visibility[i] * std::abs(values[i]) * solubility(i) /
                     (slopes != nullptr ? slopes->local_element(i) : 1));
    return Utilities::MPI::max(largest, vector.get_mpi_communicator());
  }

  SolutionSpread::Extent
  SolutionSpread::extent(const VectorType &u) const
  {
    // A less visible unknown lies far outside its material, and may have any
    // value.
    constexpr float visible = 0.25;
    double low = std::numeric_limits<double>::max(), high = -low, sum = 0,
           count = 0;
    for (std::size_t i = 0; i < visibility.size(); ++i)
      if (const double value = solubility(i) * u.local_element(i);
          visibility[i] >= visible)
        {
          low  = std::min(low, value);
          high = std::max(high, value);
          sum += value;
          ++count;
        }
    const MPI_Comm      communicator = u.get_mpi_communicator();
    std::vector<double> sums         = {sum, count};
    sum_in_place(communicator, sums);
    return {Utilities::MPI::min(low, communicator),
            Utilities::MPI::max(high, communicator),
            sums[0] / sums[1]};
  }

  double
  SolutionSpread::of(const Extent &next) const
  {
    return std::max(
      {next.high - next.low,
       std::max(highest_mean, next.mean) - std::min(lowest_mean, next.mean),
       least_resolved * std::max(next.high, -next.low),
       least()});
  }

  double
  SolutionSpread::for_control(const Extent &next) const
  {
    return std::max({of(next),
                     least_share * foreseen,
                     resolution * std::max(next.high, -next.low)});
  }

  void
  SolutionSpread::add(const Extent &solution)
  {
    widest       = std::max(widest, of(solution));
    lowest_mean  = std::min(lowest_mean, solution.mean);
    highest_mean = std::max(highest_mean, solution.mean);
  }

  void
  SolutionSpread::foresee(const std::optional<Extent> &guess)
  {
    foreseen = guess ? of(*guess) : 0;
  }

  bool
  SolutionSpread::is_at_rest(const Extent &present) const
  {
    return widest <=
           std::max(2 * least_resolved * std::max(present.high, -present.low),
                    zero_spread);
  }

  double
  SolutionSpread::least() const
  {
    return std::max(least_share * widest, zero_spread);
  }
} // namespace Kerf
