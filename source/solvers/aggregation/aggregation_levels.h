#ifndef kerf_solvers_aggregation_aggregation_levels_h
#define kerf_solvers_aggregation_aggregation_levels_h

#include <kerf/solvers/multigrid/galerkin_multigrid.h>

#include <deque>

#include "solvers/aggregation/aggregation.h"
#include "solvers/aggregation/network_merger.h"

namespace Kerf
{
  /** A step function has twice the energy of the ramp that it stands for, and
   * so corrects too little. Any factor below 2 is safe. */
  constexpr double over_correction = 1.5;

  /**
   * The axes that are strong enough to be halved next. Their @p strengths are
   * halved with them. Collective.
   */
  Halvings
  choose_halvings(const Brick::Size     &n_blocks,
                  std::array<double, 3> &strengths,
                  MPI_Comm               communicator);

  /**
   * The coarse levels of an aggregation multigrid, with the K-cycle of Notay
   * and Vassilevski: each level takes one or two steps of CG. The aggregates
   * serve all axes. Small levels move to fewer ranks. The graded multigrid
   * solves the last level on one rank, exactly if the level is small. All
   * functions that compute are collective.
   */
  template <typename Number>
  class AggregationLevels
  {
  public:
    using Vector = std::vector<Number>;

    /** The @p first level comes from a lattice of the @p fine_size. The @p
     * strengths are those that choose_halvings() has left. */
    AggregationLevels(const Brick::Size      &fine_size,
                      CoarseNetwork<Number> &&first,
                      std::array<double, 3>   strengths,
                      Joining                 joining = Joining::by_strength);

    const CoarseNetwork<Number> &
    first() const
    {
      return levels[0].network;
    }

    /** The right-hand side of the first level. */
    Vector &
    rhs()
    {
      return levels[0].rhs;
    }

    /** Take rhs() for the conductances to the ends of the driven axis. */
    void
    set_ground();

    /**
     * An approximate solution for rhs(), which is overwritten. The solution is
     * not linear in rhs().
     */
    const Vector &
    solve()
    {
      solve(0);
      return levels[0].solution;
    }

    unsigned int
    size() const
    {
      return n_levels;
    }

  private:
    /** A level, and the vectors of its steps of CG. */
    struct Level
    {
      CoarseNetwork<Number> network;
      bool                  takes_two_steps = false;

      /** For each node, its aggregate on the next level. */
      std::vector<unsigned int> aggregates = {};
      Vector rhs = {}, solution = {}, second = {}, product = {};

      /** If this is set, the next level is this one on fewer ranks, and only
       * those have it. */
      std::unique_ptr<NetworkMerger<Number>> merger = {};
    };

    /** Append the next level. Returns false if this rank has no more. */
    bool
    add_level(std::array<double, 3> &strengths,
              Joining                joining,
              double                &last_size);

    /** The level after @p l, or null if this rank has none. */
    Level *
    level_after(const unsigned int l)
    {
      return l + 1 < levels.size() ? &levels[l + 1] : nullptr;
    }

    /**
     * Set Level::solution of level @p l from Level::rhs, which is overwritten.
     */
    void
    solve(unsigned int l);

    void
    cycle(unsigned int l, Vector &x);

    std::deque<Level>                  levels;
    unsigned int                       n_levels = 1;
    StencilMatrix                      last_matrix;
    std::unique_ptr<GalerkinMultigrid> last_solver;
  };
} // namespace Kerf

#endif
