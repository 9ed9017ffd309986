#ifndef kerf_solvers_graded_lattice_coarsening_h
#define kerf_solvers_graded_lattice_coarsening_h

#include <kerf/lac/bulk_lattice.h>
#include <kerf/lac/stencil_matrix.h>

#include <cstdint>

namespace Kerf
{
  /** The part that an unknown plays in a coarsening. */
  enum class Role : std::uint8_t
  {
    undecided,
    /** The unknown is also one of the coarse level. */
    coarse,
    /** The unknown is interpolated multilinearly on the lattice. */
    geometric,
    /**
     * The unknown is interpolated by weights from the matrix, or not at all.
     */
    algebraic
  };

  /**
   * The geometric half of a coarsening: every other line of a lattice is
   * dropped. An axis with much wider cells than another is not coarsened yet.
   * Of an odd number of cells, one keeps its width.
   */
  class LatticeCoarsening
  {
  public:
    explicit LatticeCoarsening(const BulkLattice &lattice);

    /** Decide the role of the bulk unknowns that lie on the coarse lattice, or
     * between bulk nodes of it. */
    void
    assign_roles(std::vector<Role> &roles) const;

    /**
     * Whether all three axes are coarsened, as they are for cells near to
     * cubes.
     */
    bool
    halves_three_axes() const
    {
      for (unsigned int d = 0; d < 3; ++d)
        if (axes[d].n_coarse == lattice.coordinates[d].size())
          return false;
      return true;
    }

    /** The period with which the rows of the prolongation repeat. */
    unsigned int
    row_step() const
    {
      return axes[0].n_coarse < lattice.coordinates[0].size() ? 2 : 1;
    }

    /**
     * Add all rows of the prolongation. @p other_row gives the rows of the
     * unknowns that are neither coarse nor geometric.
     */
    void
    build(const std::vector<Role>                              &roles,
          const std::vector<GlobalIndex>                       &coarse_index,
          const std::function<void(unsigned int, SparseRow &)> &other_row,
          StencilMatrix::Builder                               &builder) const;

    /**
     * The lattice of the lines that stay, given the new number of each coarse
     * unknown.
     */
    BulkLattice
    coarse_lattice(const std::vector<GlobalIndex> &coarse_index,
                   GlobalIndex                     first_coarse) const;

  private:
    /** Which lines stay along one axis. */
    struct Axis
    {
      /**
       * For each owned line, the weight of the coarse line below it, or 1 if
       * the line itself stays.
       */
      std::vector<double> weights;
      std::vector<double> coarse_coordinates;
      unsigned int        n_coarse = 0, first_coarse = 0;
    };

    /** The owned coarse lines of nodes that a line along x is interpolated
     * from. */
    struct Parents
    {
      std::array<const unsigned int *, 4> lines{};
      std::array<double, 4>               weights{};
      unsigned int                        size = 0;
    };

    /**
     * The parents of the line (@p j, @p k). The list is empty if a parent
     * belongs to another rank.
     */
    Parents
    parents_of_line(unsigned int j, unsigned int k) const;

    /** For how many nodes of a line, from the geometric node @p first on, the
     * rows repeat with the period row_step(). At least 1. */
    unsigned int
    count_periodic_rows(const unsigned int *line,
                        const Parents      &parents,
                        unsigned int        first) const;

    const BulkLattice  &lattice;
    std::array<Axis, 3> axes;
  };
} // namespace Kerf

#endif
