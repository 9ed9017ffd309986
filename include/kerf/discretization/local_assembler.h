#ifndef kerf_discretization_local_assembler_h
#define kerf_discretization_local_assembler_h

#include <kerf/discretization/assembly.h>
#include <kerf/discretization/bulk_stencils.h>
#include <kerf/discretization/cell_batch.h>
#include <kerf/discretization/ghost_penalty.h>
#include <kerf/discretization/patch_values.h>

namespace Kerf
{
  /** What a range of cells or contacts contributes, ready to be added. Indices
   * are those of EnrichedSpace::local_index(). */
  struct Contributions
  {
    /** A dense matrix on distinct, ascending unknowns. It takes the next
     * stretches of #block_dofs and #block_entries. */
    struct Block
    {
      unsigned int size;
      bool         is_cell_term;

      /** Whether its entries are also in #periodic_entries. */
      bool wraps = false;
    };

    struct Load
    {
      unsigned int index;
      double       rhs, mass;

      /** Whether it is the ambient value's part of #robin_terms. */
      bool is_ambient = false;
    };

    std::vector<Block>                                          blocks;
    std::vector<GlobalIndex>                                    block_dofs;
    std::vector<double>                                         block_entries;
    std::vector<Load>                                           loads;
    std::vector<std::pair<unsigned int, double>>                robin_weights;
    std::array<std::vector<std::pair<unsigned int, double>>, 3> period_loads;
    std::array<double, 9> period_energies{};
    std::map<std::pair<unsigned int, unsigned int>, Functional>
                               interface_fluxes;
    std::vector<RobinTerm>     robin_terms;
    std::vector<PeriodicEntry> periodic_entries;
  };

  /** Integrates the terms of the weak form. Each thread has its own. */
  template <int dim>
  class LocalAssembler
  {
  public:
    LocalAssembler(const EnrichedSpace<dim> &space,
                   const Parameters         &parameters,
                   const BulkStencils<dim>  &stencils,
                   Contributions            &result);

    /** The volume, boundary and interface terms of the owned cells in a range.
     */
    void
    assemble_cells(unsigned int begin, unsigned int end);

    void
    assemble_patch(const typename CutMesh<dim>::Patch &patch);

    void
    assemble_ghost_face(const typename CutMesh<dim>::Contact &passage);

  private:
    void
    assemble_batch();

    void
    assemble_piece(unsigned int cell, unsigned int piece);

    void
    assemble_boundary(unsigned int cell, unsigned int piece);

    /** Add the source terms of a piece, given the source at its quadrature
     * points. */
    void
    add_load(unsigned int            piece,
             const ShapeValues<dim> &values,
             const double           *source);

    /** Start a local matrix, or extend it by the functions of another piece. */
    void
    select(unsigned int cell, unsigned int piece);

    void
    append(unsigned int cell, unsigned int piece, const Tensor<1, dim> &shift);

    void
    select(const typename CutMesh<dim>::Contact &contact);

    void
    add_matrix(const FullMatrix<double> &local_matrix, bool is_cell_term);

    /** Returns whether the matrix reaches across a periodic side. */
    bool
    add_period_terms(const FullMatrix<double> &local_matrix);

    const EnrichedSpace<dim> &space;
    const Parameters         &parameters;
    const BulkStencils<dim>  &stencils;
    Contributions            &result;

    CutQuadratureRules<dim> rules;
    CellBatch<dim>          batch;
    PatchValues<dim>        patch_values;
    GhostPenalty<dim>       ghost_penalty;
    ShapeValues<dim>        shapes;

    std::vector<GlobalIndex>    dofs;
    std::vector<Tensor<1, dim>> period_offsets;
    FullMatrix<double>          matrix;
    std::vector<double>         field_values, rhs;
  };
} // namespace Kerf

#endif
