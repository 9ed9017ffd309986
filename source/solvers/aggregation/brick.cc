#include "solvers/aggregation/brick.h"

#include <kerf/base/communication.h>

namespace Kerf
{
  Brick::Brick(Seams                      seams,
               const unsigned int         dim,
               const std::array<bool, 3> &periodic,
               const MPI_Comm             communicator)
    : seams(std::move(seams))
    , periodic(periodic)
    , is_periodic(periodic[0] && periodic[1] && periodic[2])
    , communicator(communicator)
  {
    AssertIndexRange(n_bricks(0) * n_bricks(1) * n_bricks(2) - 1,
                     Utilities::MPI::n_mpi_processes(communicator));
    const unsigned int rank = Utilities::MPI::this_mpi_process(communicator);
    place                   = {{rank % n_bricks(0),
                                rank / n_bricks(0) % n_bricks(1),
                                rank / n_bricks(0) / n_bricks(1)}};
    for (unsigned int axis = 0; axis < 3; ++axis)
      {
        const std::vector<unsigned int> &starts = this->seams[axis];
        const unsigned int               n      = n_bricks(axis);
        size[axis]                              = starts.back();
        first[axis] = starts[std::min(place[axis], n)];
        owned[axis] = starts[std::min(place[axis] + 1, n)] - first[axis];
        for (const unsigned int side : {0, 1})
          {
            Size beside          = place;
            beside[axis]         = (place[axis] + (side == 0 ? n - 1 : 1)) % n;
            const bool is_at_end = place[axis] == side * (n - 1);
            neighbors[axis][side] =
              place[2] < n_bricks(2) && (periodic[axis] || !is_at_end) ?
                static_cast<int>(rank_of(beside)) :
                MPI_PROC_NULL;
          }
      }

    Assert(dim == 3 || size[1] == 1,
           ExcMessage("A 2D lattice lies along the axes 0 and 2."));
    const std::size_t line = owned[0] + 2;
    stride                 = {
                      {1, dim == 3 ? line : 0, dim == 3 ? line * (owned[1] + 2) : line}};
    n_entries = stride[2] * (owned[2] + 2);
  }

  Brick
  Brick::of_layers(const Size        &size,
                   const unsigned int dim,
                   const bool         is_periodic,
                   const MPI_Comm     communicator)
  {
    const std::size_t n =
      std::min(Utilities::MPI::n_mpi_processes(communicator), size[2]);
    Seams seams = {{{0, size[0]}, {0, size[1]}, {}}};
    for (std::size_t k = 0; k <= n; ++k)
      seams[2].push_back(k * size[2] / n);
    return {std::move(seams),
            dim,
            {{is_periodic, is_periodic, is_periodic}},
            communicator};
  }

  Brick::Position
  Brick::position(const std::size_t index) const
  {
    Assert(has_axis(1), ExcNotImplemented());
    return {{static_cast<int>(index % stride[1] + first[0]) - 1,
             static_cast<int>(index % stride[2] / stride[1] + first[1]) - 1,
             static_cast<int>(index / stride[2] + first[2]) - 1}};
  }

  unsigned int
  Brick::owner(const Position &position) const
  {
    Size at{};
    for (unsigned int axis = 0; axis < 3; ++axis)
      at[axis] = std::upper_bound(seams[axis].begin(),
                                  seams[axis].end(),
                                  (position[axis] + size[axis]) % size[axis]) -
                 seams[axis].begin() - 1;
    return rank_of(at);
  }

  void
  Brick::for_each_at_end(const unsigned int                      axis,
                         const bool                              upper,
                         const std::function<void(std::size_t)> &visit) const
  {
    if (owned[2] == 0 ||
        (upper ? first[axis] + owned[axis] < size[axis] : first[axis] > 0))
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
  Brick::shift(const unsigned int axis,
               const unsigned int side,
               const void *const  outgoing,
               const std::size_t  n_outgoing,
               void *const        incoming,
               const std::size_t  n_incoming) const
  {
    constexpr int tag    = 7321;
    const int     status = MPI_Sendrecv(outgoing,
                                    static_cast<int>(n_outgoing),
                                    MPI_BYTE,
                                    neighbors[axis][side],
                                    tag,
                                    incoming,
                                    static_cast<int>(n_incoming),
                                    MPI_BYTE,
                                    neighbors[axis][1 - side],
                                    tag,
                                    communicator,
                                    MPI_STATUS_IGNORE);
    AssertThrowMPI(status);
  }
} // namespace Kerf
