#ifndef kerf_backends_linear_bulk_stencils_h
#define kerf_backends_linear_bulk_stencils_h

#include <kerf/backends/linear/enriched_space.h>
#include <kerf/lac/bulk_lattice.h>
#include <kerf/lac/stencil_matrix.h>

#include <deal.II/lac/full_matrix.h>

namespace Kerf
{
  /**
   * The fast path of the assembly. On a lattice, uncut cells of a material with
   * a constant coefficient share their matrices, and the nodes amid such cells
   * share a stencil.
   */
  template <int dim>
  class BulkStencils
  {
  public:
    BulkStencils(const EnrichedSpace<dim> &space,
                 const FormParameters     &parameters);

    /** The stiffness matrix of a cell if it is one of the shared ones, or else
     * null. */
    const FullMatrix<double> *
    cell_matrix(unsigned int cell) const;

    /** Whether the cell terms in the row of this unknown come from a stencil,
     * and must not be assembled. */
    bool
    has_stencil(const GlobalIndex dof) const
    {
      return space.partition.is_owned(dof) &&
             stencil_nodes[dof - space.partition.first] !=
               numbers::invalid_unsigned_int;
    }

    /** The cell terms of a local @p row that has_stencil(). */
    void
    get_row(unsigned int row, SparseRow &entries) const;

    /** Whether a local row is a translate of the stencil row before it. */
    bool
    continues_run(const unsigned int row) const
    {
      return stencil_nodes[row] == stencil_nodes[row - 1] + 1;
    }

  private:
    /** The matrices of the cells of one box, and the row that they sum to. */
    struct Stencil
    {
      std::vector<FullMatrix<double>> cell_matrices;

      /** The entries of the row, by ascending offset between local vertices. */
      std::vector<std::pair<int, double>> weights;
    };

    /** The Stencil of a constant @p coefficient. */
    Stencil
    make_stencil(const Field &coefficient) const;

    /** Set #stencil_nodes. */
    void
    find_stencil_nodes();

    const EnrichedSpace<dim> &space;
    std::vector<Stencil>      stencils;

    /** For each owned unknown, its node if it has a stencil. */
    std::vector<unsigned int> stencil_nodes;
  };

  /** The lattice of the mesh as a solver sees it, if there is one. No node is
   * marked as fixed. */
  template <int dim>
  std::optional<BulkLattice>
  make_bulk_lattice(const EnrichedSpace<dim> &space,
                    const FormParameters     &parameters);
} // namespace Kerf

#endif
