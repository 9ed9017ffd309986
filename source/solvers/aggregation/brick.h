#ifndef kerf_solvers_aggregation_brick_h
#define kerf_solvers_aggregation_brick_h

#include <kerf/base/config.h>

#include <deal.II/base/array_view.h>

#include <mpi.h>

#include <array>
#include <functional>
#include <vector>

namespace Kerf
{
  /**
   * One rank's box of a lattice of points, and the seams between all ranks'
   * boxes. Its arrays have x fastest, and a ghost point beyond each end of a
   * line. A 2D lattice lies along the axes 0 and 2, so that it too has layers.
   */
  class Brick
  {
  public:
    using Size = std::array<unsigned int, 3>;

    /** In the whole lattice. A ghost may lie at -1, or at the lattice's size.
     */
    using Position = std::array<int, 3>;

    /** For each axis, the points at which bricks begin, and then the lattice's
     * size. */
    using Seams = std::array<std::vector<unsigned int>, 3>;

    /** The ranks take the bricks between the @p seams, with x fastest. Any
     * further ranks get no layers. */
    Brick(Seams                      seams,
          unsigned int               dim,
          const std::array<bool, 3> &periodic,
          MPI_Comm                   communicator);

    /** The ranks get equal shares of whole layers, as far as there are any. */
    static Brick
    of_layers(const Size  &size,
              unsigned int dim,
              bool         is_periodic,
              MPI_Comm     communicator);

    /** The lattice's axis for the axis @p d of space. */
    static unsigned int
    axis_of(const unsigned int d, const unsigned int dim)
    {
      return d + 1 == dim ? 2 : d;
    }

    bool
    has_axis(const unsigned int axis) const
    {
      return stride[axis] != 0;
    }

    /**
     * The index of an owned point, whose coordinates count from the rank's
     * #first.
     */
    std::size_t
    index(const std::size_t x,
          const std::size_t y,
          const std::size_t layer) const
    {
      return x + 1 + (y + 1) * stride[1] + (layer + 1) * stride[2];
    }

    /** Whether a @p position in 3D is that of an owned point or a ghost. */
    bool
    has_entry(const Position &position) const
    {
      return position[0] + 1 - first[0] < owned[0] + 2 &&
             position[1] + 1 - first[1] < owned[1] + 2 &&
             position[2] + 1 - first[2] < owned[2] + 2;
    }

    /** The index of such a @p position. */
    std::size_t
    index(const Position &position) const
    {
      Assert(has_entry(position),
             ExcMessage("The point is far from the brick."));
      return (position[0] + 1 - first[0]) +
             (position[1] + 1 - first[1]) * stride[1] +
             (position[2] + 1 - first[2]) * stride[2];
    }

    /** The inverse of index(). */
    Position
    position(std::size_t index) const;

    unsigned int
    n_bricks(const unsigned int axis) const
    {
      return seams[axis].size() - 1;
    }

    /** The rank that has the brick at some @p place among the bricks. */
    unsigned int
    rank_of(const Size &place) const
    {
      return (place[2] * n_bricks(1) + place[1]) * n_bricks(0) + place[0];
    }

    /** The rank that owns the point at a @p position, or its periodic image. */
    unsigned int
    owner(const Position &position) const;

    /** Call <tt>visit(index)</tt> for the owned points at the lower or upper
     * end of an @p axis of the whole lattice. */
    void
    for_each_at_end(unsigned int                            axis,
                    bool                                    upper,
                    const std::function<void(std::size_t)> &visit) const;

    /** Copy to the ghosts from the neighboring ranks, and across periodic
     * sides. The brick must be one of_layers(). Collective. */
    template <typename T>
    void
    update_ghosts(std::vector<T> &values) const;

    /**
     * Send the data of the rank's @p own lower and upper end along an @p axis,
     * and receive that of the #neighbors @p beyond these ends. Collective.
     */
    template <typename T>
    void
    exchange(const unsigned int                       axis,
             const std::array<ArrayView<const T>, 2> &own,
             const std::array<ArrayView<T>, 2>       &beyond) const
    {
      for (const unsigned int side : {0, 1})
        shift(axis,
              side,
              own[side].data(),
              own[side].size() * sizeof(T),
              beyond[1 - side].data(),
              beyond[1 - side].size() * sizeof(T));
    }

    Seams seams;

    /** Along each axis: the points of the whole lattice, the points that this
     * rank owns, and the first owned point. */
    Size size{}, owned{}, first{};

    /** This brick's position in the grid of bricks. */
    Size place{};

    /** Whether each axis is periodic, and whether all are. */
    std::array<bool, 3> periodic;
    bool                is_periodic;

    MPI_Comm communicator;

    /**
     * The step of the index along each axis, and 0 along the axis that 2D
     * lacks.
     */
    std::array<std::size_t, 3> stride{};
    std::size_t                n_entries = 0;

    /** For each axis, the ranks below and above, or MPI_PROC_NULL. */
    std::array<std::array<int, 2>, 3> neighbors{};

  private:
    void
    shift(unsigned int axis,
          unsigned int side,
          const void  *outgoing,
          std::size_t  n_outgoing,
          void        *incoming,
          std::size_t  n_incoming) const;
  };

  template <typename T>
  void
  Brick::update_ghosts(std::vector<T> &values) const
  {
    AssertDimension(values.size(), n_entries);
    AssertDimension(n_bricks(0) * n_bricks(1), 1);
    for (unsigned int axis = 0; axis < 2; ++axis)
      if (const std::size_t step = stride[axis], period = step * size[axis];
          step != 0 && periodic[axis])
        for_each_at_end(axis, false, [&](const std::size_t i) {
          values[i + period] = values[i];
          values[i - step]   = values[i + period - step];
        });

    const auto layer = [&](const std::size_t number) {
      return ArrayView<T>(values.data() + number * stride[2], stride[2]);
    };
    exchange<T>(2,
                {{layer(1), layer(owned[2])}},
                {{layer(0), layer(owned[2] + 1)}});
  }
} // namespace Kerf

#endif
