#include "problems/time/past_solutions.h"

namespace Kerf
{
  PastSolutions::PastSolutions(const unsigned int capacity, VectorType u)
    : capacity(capacity)
    , times(1)
    , differences(capacity)
  {
    differences[0].swap(u);
  }

  void
  PastSolutions::predict(const double       t,
                         const unsigned int order,
                         VectorType        &value,
                         VectorType        &rate) const
  {
    // Horner's scheme, with its derivative
    unsigned int k = std::min(order, size() - 1);
    value          = differences[k];
    rate           = 0;
    while (k-- > 0)
      {
        const double        distance = t - times[k];
        const double *const d        = differences[k].begin();
        double *const p = value.begin(), *const slope = rate.begin();
        for (std::size_t i = 0, n = value.locally_owned_size(); i < n; ++i)
          {
            slope[i] = distance * slope[i] + p[i];
            p[i]     = distance * p[i] + d[i];
          }
      }
  }

  double
  PastSolutions::shift(const double t, const unsigned int order) const
  {
    double sum = 0;
    for (unsigned int k = 0; k < order; ++k)
      sum += 1 / (t - time(k));
    return sum;
  }

  double
  PastSolutions::distances(const double       t,
                           const unsigned int age,
                           const unsigned int n) const
  {
    double product = 1;
    for (unsigned int k = age; k < age + n; ++k)
      product *= t - time(k);
    return product;
  }

  void
  PastSolutions::push(const double t, VectorType &u)
  {
    Assert(t > time(), ExcMessage("The time must grow."));
    for (unsigned int k = 0; k < size(); ++k)
      {
        differences[k].swap(u);
        if (k + 1 < capacity)
          {
            u -= differences[k];
            u /= times[k] - t;
          }
      }
    if (size() < capacity)
      differences[size()] = u;
    else
      times.pop_back();
    times.insert(times.begin(), t);
  }

  void
  PastSolutions::forget()
  {
    times.resize(1);
  }

  void
  PastSolutions::transfer(CheckpointFile &file)
  {
    file(times);
    for (unsigned int k = 0; k < size(); ++k)
      {
        if (differences[k].size() == 0)
          differences[k].reinit(differences[0]);
        file(differences[k]);
      }
  }
} // namespace Kerf
