#include "physics/diffusion/assembler.h"

#include "physics/speck_guard.h"

namespace Kerf
{
  template <int dim>
  DiffusionAssembler<dim>::DiffusionAssembler(const PieceSpace<dim> &space,
                                              const FormParameters  &form,
                                              const SystemParts      parts,
                                              Contributions         &result)
    : values(space.make_values(0))
    , layout(space.layout)
    , form(form)
    , wants_operator(parts == SystemParts::all)
    , result(result)
    , diffusion(*values, form)
    , terms(layout, form, space.domain, result)
  {
  }

  template <int dim>
  void
  DiffusionAssembler<dim>::assemble(const std::size_t begin,
                                    const std::size_t end)
  {
    result.loads.reserve((end - begin) << dim);
    values->walk(begin, end, *this);
    assemble_boundary(begin, end);
  }

  template <int dim>
  void
  DiffusionAssembler<dim>::select(const CellPiece &piece)
  {
    terms.functions.clear();
    values->append(piece, {}, terms.functions);
    n_first = terms.functions.dofs.size();
  }

  template <int dim>
  void
  DiffusionAssembler<dim>::select(const PiecePair<dim> &pair)
  {
    select(pair.pieces[0]);
    if (!pair.void_side)
      values->append(pair.pieces[1], pair.shift, terms.functions);
  }

  template <int dim>
  void
  DiffusionAssembler<dim>::on_piece(const CellPiece &piece)
  {
    const MaterialParameters &material = form.materials[piece.material];
    const auto                known    = values->known_integrals(piece);
    if (wants_operator && !known.is_in_stencils)
      {
        const FullMatrix<double> &stiffness = diffusion.stiffness(piece, known);
        select(piece);
        terms.add_matrix(stiffness, true);
        outweigh_round_off(piece, stiffness, 0);
      }

    if (known.masses != nullptr && material.source.is_constant())
      for (unsigned int i = 0; i < 1U << dim; ++i)
        result.loads.push_back(
          {layout.local_index(piece.dofs[i]),
           known.masses[i] * material.source.components()[0].value(),
           known.masses[i]});
    else
      {
        const auto source = values->evaluate_field(material.source, piece);
        terms.add_load(piece.dofs, source.shapes, source.values);
      }

    if (material.terms.empty())
      return;
    select(piece);
    terms.add_volume_terms(material, values->evaluate(piece));
  }

  template <int dim>
  void
  DiffusionAssembler<dim>::assemble_boundary(const std::size_t begin,
                                             const std::size_t end)
  {
    for (const BoundaryFace &face : values->boundary_faces(begin, end))
      on_face(face);
  }

  template <int dim>
  void
  DiffusionAssembler<dim>::on_face(const BoundaryFace &face)
  {
    if (const BoundaryParameters &boundary =
          boundary_with_id(form, face.boundary_id);
        face.is_owned &&
        boundary.conditions[face.piece.material].has_natural_terms())
      {
        select(face.piece);
        terms.add_boundary(boundary,
                           face.piece.material,
                           values->evaluate_face(face));
      }
  }

  template <int dim>
  void
  DiffusionAssembler<dim>::on_patch(const PiecePair<dim> &patch)
  {
    const unsigned int a = patch.pieces[0].material,
                       b = patch.pieces[1].material;
    const bool has_terms = wants_operator || patch.void_side ||
                           !form.interface(a, b).value_jump.is_zero() ||
                           !form.interface(a, b).flux_jump.is_zero();
    if (!has_terms || (patch.resistance && std::isinf(*patch.resistance)) ||
        !diffusion.evaluate_patch(patch))
      return;

    select(patch);
    if (patch.void_side)
      terms.add_void_surface(*form.surface_of(patch.void_material),
                             a,
                             values->patch_data,
                             values->patch_shapes[0]);
    else
      terms.add_interface({{a, b}},
                          values->patch_data,
                          values->patch_shapes[0].points,
                          patch.resistance);
    outweigh_round_off(patch, terms.last_matrix());
  }

  template <int dim>
  void
  DiffusionAssembler<dim>::on_passage(const PiecePair<dim> &passage)
  {
    if (!wants_operator)
      return;
    const FullMatrix<double> &penalty = values->ghost_penalty();
    select(passage);
    terms.add_matrix(penalty, false);
    outweigh_round_off(passage, penalty);
  }

  template <int dim>
  void
  DiffusionAssembler<dim>::outweigh_round_off(const PiecePair<dim>     &pair,
                                              const FullMatrix<double> &local)
  {
    const unsigned int second = n_first;
    outweigh_round_off(pair.pieces[0], local, 0);
    if (!pair.void_side)
      outweigh_round_off(pair.pieces[1], local, second);
  }

  template <int dim>
  void
  DiffusionAssembler<dim>::outweigh_round_off(const CellPiece          &piece,
                                              const FullMatrix<double> &local,
                                              const unsigned int        first)
  {
    if (!piece.is_speck)
      return;
    select(piece);
    terms.add_matrix(speck_guard(local, first, n_first), false);
  }

  template class DiffusionAssembler<2>;
  template class DiffusionAssembler<3>;
} // namespace Kerf
