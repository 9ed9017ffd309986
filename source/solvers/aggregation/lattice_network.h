#ifndef kerf_solvers_aggregation_lattice_network_h
#define kerf_solvers_aggregation_lattice_network_h

#include "solvers/aggregation/brick.h"
#include "solvers/aggregation/layer_chunks.h"

namespace Kerf
{
  /**
   * Conductances c between the neighbors of a lattice, and with them the form
   *
   *     a(u, v) = sum_links c (u_i - u_j) (v_i - v_j)
   *
   * A potential falls by 1 along one axis: from end to end, or over a period.
   * Its ghosts carry this drop. All is computed from differences, which keeps
   * the digits of a poor conductor beside a good one. Functions with vectors
   * need their ghosts to be up to date.
   */
  template <typename Number>
  class LatticeNetwork
  {
  public:
    using Vector = std::vector<Number>;

    /** A link from an owned point to the end of an axis. */
    struct Terminal
    {
      std::size_t point;
      Number      conductance;
    };

    /** A network whose conductances are all zero. */
    explicit LatticeNetwork(const Brick &brick);

    /** Connect the #terminals of one axis, and no others. */
    void
    drive(unsigned int axis);

    unsigned int
    driven_axis() const
    {
      return driven;
    }

    /** The potential of a uniform medium, from 1/2 to -1/2. Collective. */
    Vector
    uniform_potential() const;

    /** Set the ghosts of a potential that falls along the driven axis.
     * Collective. */
    void
    update_potential(Vector &u) const;

    /** Red-black Gauss-Seidel. Going @p backward gives the adjoint. */
    void
    sweep(Vector &x, const Vector &b, bool backward) const;

    /** b - A x on the line of points that begins at @p start. */
    void
    line_residual(std::size_t   start,
                  const Vector &x,
                  const Vector &b,
                  Number       *result) const;

    /** Set the @p residual to -A u, and return a(u, u). Collective. */
    double
    residual_and_energy(const Vector &u, Vector &residual) const;

    /** a(v, v), a(v, w), r . v and r . w. Collective. */
    LayerChunks::Sums
    products(const Vector &v, const Vector &w, const Vector &r) const;

    const Brick       brick;
    const LayerChunks chunks;

    /** For each axis, the conductance from each point to the next. */
    std::array<Vector, 3> links;

    /**
     * The terminals at the lower and the upper end of each axis. Periodic
     * lattices have none.
     */
    std::array<std::array<std::vector<Terminal>, 2>, 3> terminals;

    /** For each point, a conductance to the potential 0, or empty. Only sweep()
     * and line_residual() know of it. */
    Vector grounds;

    /** The conductance along each axis in the bulk, up to a factor. */
    std::array<double, 3> strengths = {{1, 1, 1}};

  private:
    /** The part of a(v, w) at the lower end, since a point has only its upper
     * links. */
    double
    product_at_inlet(const Vector &v, const Vector &w) const;

    void
    relax_layer(unsigned int  layer,
                unsigned int  color,
                Vector       &x,
                const Vector &b,
                Number       *scratch) const;

    unsigned int driven = 0;
  };
} // namespace Kerf

#endif
