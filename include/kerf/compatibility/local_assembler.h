#ifndef kerf_compatibility_local_assembler_h
#define kerf_compatibility_local_assembler_h

#include <kerf/backends/linear/assembly.h>
#include <kerf/backends/linear/bulk_stencils.h>
#include <kerf/backends/linear/cell_batch.h>
#include <kerf/backends/linear/ghost_penalty.h>
#include <kerf/physics/local_terms.h>

namespace Kerf
{
  // Classes of release 0.1. They forward to the loops over pieces that all
  // backends share.

  /** The counterpart of FEInterfaceValues for a patch of an interface. */
  template <int dim>
  class PatchValues
  {
  public:
    PatchValues(const EnrichedSpace<dim> &space,
                const FormParameters     &parameters);

    /**
     * Fill #shapes and #data. The stiffness functions in #data refer to this
     * object.
     */
    void
    reinit(const typename CutMesh<dim>::Patch &patch);

    /** The stiffness matrix of a piece. It sets #volume_shapes. */
    const FullMatrix<double> &
    integrate_piece(unsigned int cell, unsigned int piece);

    /**
     * As integrate_piece(). In a cut 3D box with a constant diagonal
     * coefficient, it sets #masses in place of #volume_shapes, which is far
     * faster.
     */
    const FullMatrix<double> &
    stiffness(unsigned int cell, unsigned int piece);

    ShapeValues<dim> volume_shapes;

    /** The integrals of the shape functions on a piece. */
    std::optional<std::array<double, 8>> masses;

    /**
     * The shape values on both sides. Points, normals and weights are to be
     * taken from the first side.
     */
    std::array<ShapeValues<dim>, 2> shapes;
    PatchData                       data;

  private:
    struct Implementation;
    std::shared_ptr<Implementation> implementation;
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

    /** The condition at one of CutMesh::void_patches. */
    void
    assemble_void_patch(const typename CutMesh<dim>::Patch &patch)
    {
      assemble_patch(patch);
    }

  private:
    struct Implementation;
    std::shared_ptr<Implementation> implementation;
  };
} // namespace Kerf

#endif
