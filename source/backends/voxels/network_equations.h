#ifndef kerf_backends_voxels_network_equations_h
#define kerf_backends_voxels_network_equations_h

#include "solvers/aggregation/aggregation_levels.h"
#include "solvers/aggregation/cell_equations.h"
#include "solvers/aggregation/layer_chunks.h"

namespace Kerf
{
  /**
   * The CellEquations of a LatticeNetwork. The preconditioner is a forward
   * sweep, a correction from the AggregationLevels, and a backward sweep.
   */
  template <typename Number>
  class NetworkEquations : public CellEquations<Number>
  {
  public:
    using Vector = std::vector<Number>;

    /** No axis of the @p lattice may be driven yet. Collective. */
    explicit NetworkEquations(LatticeNetwork<Number> &lattice);

    Vector
    drive(unsigned int axis) override;

    /** Give the coarse levels the conductances from the points to fixed
     * potentials. Collective. */
    void
    set_ground(const Vector &ground);

    void
    update_potential(Vector &u) const override
    {
      lattice.update_potential(u);
    }

    double
    residual_and_energy(const Vector &u, Vector &residual) const override
    {
      return lattice.residual_and_energy(u, residual);
    }

    LayerChunks::Sums
    products(const Vector &v, const Vector &w, const Vector &r) const override
    {
      return lattice.products(v, w, r);
    }

    void
    precondition(Vector &x, const Vector &b) override;

    const Brick &
    brick() const override
    {
      return lattice.brick;
    }

    double
    total_conductance() const override
    {
      return link_sum;
    }

    unsigned int
    n_levels() const override
    {
      return coarse->size() + 1;
    }

    /** Whether a point has a link or a driven terminal. The
     * preconditioner takes no load on one that has none. */
    bool
    has_links(std::size_t point) const;

  private:
    /** Call <tt>visit(x, node)</tt> for the points of a line of the lattice,
     * with their nodes on the first coarse level. */
    template <typename Function>
    void
    for_each_aggregate(unsigned int    y,
                       unsigned int    layer,
                       const Function &visit) const;

    /**
     * Set the right-hand side of the first coarse level to the restriction of b
     * - A x.
     */
    void
    restrict_residual(const Vector &x, const Vector &b);

    LatticeNetwork<Number> &lattice;
    double                  link_sum = 0;
    Halvings                first_halvings{};

    /** The aggregate of each point of the lattice, counted within its block. */
    std::vector<std::uint8_t>     places;
    static constexpr std::uint8_t no_place = 255;

    std::optional<AggregationLevels<Number>> coarse;
  };
} // namespace Kerf

#endif
