#include "solvers/aggregation/layer_chunks.h"

#include <deal.II/base/mpi.h>
#include <deal.II/base/multithread_info.h>
#include <deal.II/base/parallel.h>

namespace Kerf
{
  LayerChunks::LayerChunks(const unsigned int n_layers,
                           const std::size_t  n_points,
                           const bool         ring)
    : n_layers(n_layers)
  {
    // A task must outweigh its start, and the sweeps are best within a chunk.
    constexpr std::size_t least_points = 8000, least_layers = 4;
    thickness = 2 * std::max(least_layers / 2,
                             least_points * n_layers / (2 * n_points + 1));

    // The last chunk of a ring must be an odd one, since the first is even.
    while (ring && thickness < n_layers && (n_layers - 1) / thickness % 2 == 0)
      thickness += 2;
  }

  void
  LayerChunks::run_some(const unsigned int first,
                        const unsigned int step,
                        const Work        &work) const
  {
    const unsigned int n_chunks = (n_layers + thickness - 1) / thickness,
                       n_tasks  = (n_chunks + step - 1 - first) / step;
    const auto run_tasks        = [&](const unsigned int begin,
                               const unsigned int end) {
      for (unsigned int task = begin; task < end; ++task)
        {
          const unsigned int start = (first + task * step) * thickness;
          work(start, std::min(start + thickness, n_layers));
        }
    };
    if (n_tasks > 1 && MultithreadInfo::n_threads() > 1)
      parallel::apply_to_subranges(0U, n_tasks, run_tasks, 1);
    else
      run_tasks(0, n_tasks);
  }

  void
  LayerChunks::run(const Work &work) const
  {
    run_some(0, 1, work);
  }

  void
  LayerChunks::run_apart(const bool backward, const Work &work) const
  {
    run_some(backward ? 1 : 0, 2, work);
    run_some(backward ? 0 : 1, 2, work);
  }

  LayerChunks::Sums
  LayerChunks::sum(
    const MPI_Comm                                         communicator,
    const std::function<Sums(unsigned int, unsigned int)> &work) const
  {
    std::vector<Sums> parts(n_layers / thickness + 1);
    run([&](const unsigned int begin, const unsigned int end) {
      parts[begin / thickness] = work(begin, end);
    });
    Sums total{};
    for (const Sums &part : parts)
      for (std::size_t k = 0; k < total.size(); ++k)
        total[k] += part[k];
    Utilities::MPI::sum(ArrayView<const double>(total.data(), total.size()),
                        communicator,
                        ArrayView<double>(total.data(), total.size()));
    return total;
  }
} // namespace Kerf
