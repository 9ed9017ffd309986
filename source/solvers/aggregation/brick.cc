#include "solvers/aggregation/brick.h"

#include <kerf/base/communication.h>

#include <deal.II/base/multithread_info.h>
#include <deal.II/base/parallel.h>

namespace Kerf
{
  Brick::Brick(const Size                &size,
               const unsigned int         dim,
               const std::array<bool, 3> &periodic,
               const MPI_Comm             communicator)
    : size(size)
    , owned(size)
    , periodic(periodic)
    , is_periodic(periodic[0] && periodic[1] && periodic[2])
    , communicator(communicator)
  {
    Assert(dim == 3 || size[1] == 1,
           ExcMessage("A 2D lattice lies along the axes 0 and 2."));
    const std::size_t rank = Utilities::MPI::this_mpi_process(communicator),
                      n_bricks =
                        std::min(Utilities::MPI::n_mpi_processes(communicator),
                                 size[2]);
    const auto start = [&](const std::size_t brick) {
      return std::min(brick, n_bricks) * size[2] / n_bricks;
    };
    first[2] = start(rank);
    owned[2] = start(rank + 1) - first[2];
    if (rank < n_bricks && (rank > 0 || periodic[2]))
      neighbors[0] = static_cast<int>((rank + n_bricks - 1) % n_bricks);
    if (rank < n_bricks && (rank + 1 < n_bricks || periodic[2]))
      neighbors[1] = static_cast<int>((rank + 1) % n_bricks);

    const std::size_t line = size[0] + 2;
    stride = {{1, dim == 3 ? line : 0, dim == 3 ? line * (size[1] + 2) : line}};
    n_entries = stride[2] * (owned[2] + 2);
  }

  void
  Brick::for_each_at_end(const unsigned int                      axis,
                         const bool                              upper,
                         const std::function<void(std::size_t)> &visit) const
  {
    if (owned[2] == 0 || (axis == 2 && (upper ? first[2] + owned[2] < size[2] :
                                                first_layer > 0)))
      return;
    Size begin = {}, end = owned;
    begin[axis] = upper ? owned[axis] - 1 : 0;
    end[axis]   = begin[axis] + 1;
    for (unsigned int layer = begin[2]; layer < end[2]; ++layer)
      for (unsigned int y = begin[1]; y < end[1]; ++y)
        for (unsigned int x = begin[0]; x < end[0]; ++x)
          visit(index(x, y, layer));
  }

  void
  Brick::shift(const unsigned int side,
               const void *const  outgoing,
               const std::size_t  n_outgoing,
               void *const        incoming,
               const std::size_t  n_incoming) const
  {
    constexpr int tag    = 7321;
    const int     status = MPI_Sendrecv(outgoing,
                                    static_cast<int>(n_outgoing),
                                    MPI_BYTE,
                                    neighbors[side],
                                    tag,
                                    incoming,
                                    static_cast<int>(n_incoming),
                                    MPI_BYTE,
                                    neighbors[1 - side],
                                    tag,
                                    communicator,
                                    MPI_STATUS_IGNORE);
    AssertThrowMPI(status);
  }

  LayerChunks::LayerChunks(const unsigned int n_layers,
                           const std::size_t  n_points)
    : n_layers(n_layers)
  {
    // A task must outweigh its start, and the sweeps are best within a chunk.
    constexpr std::size_t least_points = 8000, least_layers = 4;
    thickness = 2 * std::max(least_layers / 2,
                             least_points * n_layers / (2 * n_points + 1));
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
