#ifndef kerf_backends_linear_local_assembler_h
#define kerf_backends_linear_local_assembler_h

#include <kerf/backends/linear/assembly.h>
#include <kerf/backends/linear/bulk_stencils.h>
#include <kerf/backends/linear/cell_batch.h>
#include <kerf/backends/linear/ghost_penalty.h>
#include <kerf/backends/linear/patch_values.h>
#include <kerf/physics/local_terms.h>

namespace Kerf
{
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

    /** The condition at one of CutMesh::void_patches. */
    void
    assemble_void_patch(const typename CutMesh<dim>::Patch &patch);

  private:
    /**
     * The terms of the uncut cells of #batch. Their matrix is needed only in
     * rows that have no stencil.
     */
    void
    assemble_batch();

    /** The stiffness and the load of a piece that is in no batch. */
    void
    assemble_piece(unsigned int cell, unsigned int piece);

    /** The MaterialParameters::terms of any piece. */
    void
    assemble_volume_terms(unsigned int cell, unsigned int piece);

    /** (flux, v), and for a Robin condition (h (u - ambient), v). */
    void
    assemble_boundary(unsigned int cell, unsigned int piece);

    /** Start a local matrix, or extend it by the functions of another piece. */
    void
    select(unsigned int cell, unsigned int piece);

    void
    append(unsigned int cell, unsigned int piece, const Tensor<1, dim> &shift);

    void
    select(const typename CutMesh<dim>::Contact &contact);

    const EnrichedSpace<dim> &space;
    const FormParameters     &parameters;
    const BulkStencils<dim>  &stencils;
    Contributions            &result;

    CutQuadratureRules<dim> rules;
    CellBatch<dim>          batch;
    PatchValues<dim>        patch_values;
    GhostPenalty<dim>       ghost_penalty;
    ShapeValues<dim>        shapes;

    LocalTerms<dim>     terms;
    std::vector<double> field_values;
  };
} // namespace Kerf

#endif
