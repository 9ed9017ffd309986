#ifndef kerf_voxels_network_multigrid_h
#define kerf_voxels_network_multigrid_h

#include <kerf/multigrid/galerkin_multigrid.h>

#include <deque>

#include "voxels/aggregation.h"

namespace Kerf
{
  /**
   * Aggregation multigrid for a LatticeNetwork, with the K-cycle of Notay and
   * Vassilevski: each coarse level takes one or two steps of CG. The aggregates
   * serve all axes. The graded multigrid takes the last level, and is exact if
   * that is small. All is collective.
   */
  template <typename Number>
  class NetworkMultigrid
  {
  public:
    using Vector = std::vector<Number>;

    /** No axis of the @p lattice may be driven yet. */
    explicit NetworkMultigrid(const LatticeNetwork<Number> &lattice);

    /** Follow LatticeNetwork::drive(). It overwrites two vectors of the
     * lattice. */
    void
    update_ground(Vector &x, Vector &b);

    /** It is not linear. @p x gets its ghosts. */
    void
    vmult(Vector &x, const Vector &b);

    unsigned int
    n_levels() const
    {
      return levels.size() + 1;
    }

  private:
    /** A coarse level, and the vectors of its steps of CG. */
    struct Level
    {
      CoarseNetwork<Number> network;
      bool                  takes_two_steps = false;

      /** On the next level. */
      std::vector<unsigned int> aggregates = {};
      Vector rhs = {}, solution = {}, second = {}, product = {};
    };

    /** The axes that are strong enough to be halved next, given their @p
     * strengths. It updates those. */
    Halvings
    choose_halvings(const Slab::Size      &n_blocks,
                    std::array<double, 3> &strengths) const;

    /** Call <tt>visit(x, node)</tt> for the points of a line of the lattice,
     * with their nodes on the first level. */
    template <typename Function>
    void
    for_each_aggregate(unsigned int    y,
                       unsigned int    layer,
                       const Function &visit) const;

    /** Set the right-hand side of the first level. */
    void
    restrict_residual(const Vector &x, const Vector &b);

    /** From Level::rhs, which it overwrites, to Level::solution. */
    void
    solve(unsigned int l);

    void
    cycle(unsigned int l, Vector &x);

    const LatticeNetwork<Number> &lattice;
    Halvings                      first_halvings{};

    /** The aggregate of each point of the lattice, counted within its block. */
    std::vector<std::uint8_t>     places;
    static constexpr std::uint8_t no_place = 255;

    std::deque<Level>                  levels;
    StencilMatrix                      last_matrix;
    std::unique_ptr<GalerkinMultigrid> last_solver;
  };
} // namespace Kerf

#endif
