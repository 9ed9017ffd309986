#include <kerf/compatibility/local_assembler.h>

#include "backends/linear/linear_pieces.h"
#include "physics/diffusion/assembler.h"

namespace Kerf
{
  template <int dim>
  struct PatchValues<dim>::Implementation
  {
    LinearPieceValues<dim> values;
    const FormParameters  &form;
    DiffusionValues<dim>   diffusion{values, form};
  };

  template <int dim>
  PatchValues<dim>::PatchValues(const EnrichedSpace<dim> &space,
                                const FormParameters     &parameters)
    : implementation(new Implementation{{space, parameters}, parameters})
  {
  }

  template <int dim>
  void
  PatchValues<dim>::reinit(const typename CutMesh<dim>::Patch &patch)
  {
    auto &[values, form, diffusion] = *implementation;
    diffusion.evaluate_patch(values.move_to(patch));
    shapes = values.patch_shapes;
    data   = values.patch_data;
  }

  template <int dim>
  const FullMatrix<double> &
  PatchValues<dim>::integrate_piece(const unsigned int cell,
                                    const unsigned int piece)
  {
    auto &[values, form, diffusion] = *implementation;
    masses.reset();
    volume_shapes = values.evaluate(values.piece(cell, piece));
    return diffusion.stiffness(values.piece(cell, piece), {});
  }

  template <int dim>
  const FullMatrix<double> &
  PatchValues<dim>::stiffness(const unsigned int cell, const unsigned int piece)
  {
    auto &[values, form, diffusion] = *implementation;
    const auto known = values.known_integrals(values.piece(cell, piece));
    if (known.masses == nullptr)
      return integrate_piece(cell, piece);
    std::copy_n(known.masses, 8, masses.emplace().begin());
    return diffusion.stiffness(values.piece(cell, piece), known);
  }

  template <int dim>
  struct LocalAssembler<dim>::Implementation
  {
    const EnrichedSpace<dim> &space;
    DiffusionAssembler<dim>   assembler;
    LinearPieceValues<dim>   &values =
      static_cast<LinearPieceValues<dim> &>(*assembler.values);
  };

  template <int dim>
  LocalAssembler<dim>::LocalAssembler(const EnrichedSpace<dim> &space,
                                      const FormParameters     &parameters,
                                      const BulkStencils<dim>  &stencils,
                                      Contributions            &result)
    : implementation(
        new Implementation{space,
                           {pieces_of(space, parameters, &stencils),
                            parameters,
                            SystemParts::all,
                            result}})
  {
  }

  template <int dim>
  void
  LocalAssembler<dim>::assemble_cells(const unsigned int begin,
                                      const unsigned int end)
  {
    auto &[space, assembler, values] = *implementation;
    values.walk_cells(begin, end, assembler);
    assembler.assemble_boundary(begin, end);
  }

  template <int dim>
  void
  LocalAssembler<dim>::assemble_patch(const typename CutMesh<dim>::Patch &patch)
  {
    implementation->assembler.on_patch(implementation->values.move_to(patch));
  }

  template <int dim>
  void
  LocalAssembler<dim>::assemble_ghost_face(
    const typename CutMesh<dim>::Contact &passage)
  {
    auto &[space, assembler, values] = *implementation;
    if (space.is_backed(passage))
      assembler.on_passage(values.move_to(passage));
  }

  template class PatchValues<2>;
  template class PatchValues<3>;
  template class LocalAssembler<2>;
  template class LocalAssembler<3>;
} // namespace Kerf
