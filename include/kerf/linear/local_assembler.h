#ifndef kerf_linear_local_assembler_h
#define kerf_linear_local_assembler_h

#include <kerf/linear/assembly.h>
#include <kerf/linear/bulk_stencils.h>
#include <kerf/linear/cell_batch.h>
#include <kerf/linear/ghost_penalty.h>
#include <kerf/linear/patch_values.h>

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

    /**
     * What one function adds to AssembledSystem::rhs and AssembledSystem::mass.
     */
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
                   const FormParameters     &parameters,
                   const BulkStencils<dim>  &stencils,
                   Contributions            &result);

    /** The volume, boundary and interface terms of the owned cells in a range.
     */
    void
    assemble_cells(unsigned int begin, unsigned int end);

    /**
     * The Nitsche terms, and their part in the flux between the two materials.
     */
    void
    assemble_patch(const typename CutMesh<dim>::Patch &patch);

    /** The ghost penalty (10). */
    void
    assemble_ghost_face(const typename CutMesh<dim>::Contact &passage);

  private:
    /**
     * The uncut cells of #batch. Their matrix is needed only in rows that have
     * no stencil.
     */
    void
    assemble_batch();

    /** The stiffness and the load of any other piece. */
    void
    assemble_piece(unsigned int cell, unsigned int piece);

    /** (flux, v), and for a Robin condition (h (u - ambient), v). */
    void
    assemble_boundary(unsigned int cell, unsigned int piece);

    /**
     * Add (f, v) of equation (4) for a piece, given f at its quadrature points.
     */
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

    /**
     * Record a matrix for the selected functions. Those that share an unknown
     * are summed.
     */
    void
    add_matrix(const FullMatrix<double> &local_matrix, bool is_cell_term);

    /** Returns whether the matrix reaches across a periodic side. */
    bool
    add_period_terms(const FullMatrix<double> &local_matrix);

    const EnrichedSpace<dim> &space;
    const FormParameters     &parameters;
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
