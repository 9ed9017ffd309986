#include <kerf/backends/linear/local_assembler.h>
#include <kerf/physics/diffusion/cell_integrals.h>

namespace Kerf
{
  template <int dim>
  LocalAssembler<dim>::LocalAssembler(const EnrichedSpace<dim> &space,
                                      const FormParameters     &parameters,
                                      const BulkStencils<dim>  &stencils,
                                      Contributions            &result)
    : space(space)
    , parameters(parameters)
    , stencils(stencils)
    , result(result)
    , rules(space.cut_mesh, 2)
    , batch(space.cut_mesh, rules.on_whole_cell())
    , patch_values(space, parameters)
    , ghost_penalty(space.cut_mesh, parameters)
    , terms(space, parameters, space.mesh.bounding_box, result)
  {
  }

  template <int dim>
  void
  LocalAssembler<dim>::select(const unsigned int cell, const unsigned int piece)
  {
    terms.functions.clear();
    append(cell, piece, {});
  }

  template <int dim>
  void
  LocalAssembler<dim>::append(const unsigned int    cell,
                              const unsigned int    piece,
                              const Tensor<1, dim> &shift)
  {
    const BackgroundMesh<dim> &mesh = space.mesh;
    std::vector<GlobalIndex>  &dofs = terms.functions.dofs;
    dofs.insert(dofs.end(),
                space.dofs(piece),
                space.dofs(piece) + mesh.element.n_vertices);
    if (parameters.homogenization == Homogenization::periodic)
      for (unsigned int v = 0; v < mesh.element.n_vertices; ++v)
        terms.functions.period_offsets.push_back(
          period_offset(mesh, mesh.vertex_index(cell, v)) + shift);
  }

  template <int dim>
  void
  LocalAssembler<dim>::select(const typename CutMesh<dim>::Contact &contact)
  {
    select(contact.cells[0], contact.pieces[0]);
    const bool may_wrap = !terms.functions.period_offsets.empty() &&
                          contact.face != contact.no_face;
    append(contact.cells[1],
           contact.pieces[1],
           may_wrap ?
             FaceLink<dim>(space.mesh, contact.cells[0], contact.face).shift :
             Tensor<1, dim>());
  }

  template <int dim>
  void
  LocalAssembler<dim>::assemble_cells(const unsigned int begin,
                                      const unsigned int end)
  {
    const CutMesh<dim> &cut_mesh = space.cut_mesh;
    result.loads.reserve(std::size_t(end - begin) *
                         space.mesh.element.n_vertices);
    auto patch =
      std::partition_point(cut_mesh.patches.begin(),
                           cut_mesh.patches.end(),
                           [&](const auto &p) { return p.cells[0] < begin; });

    for (unsigned int cell = begin; cell < end; ++cell)
      {
        if (!space.mesh.is_owned(cell))
          continue;
        if (cell >= batch.end && stencils.cell_matrix(cell) != nullptr &&
            batch.reinit(cell, end))
          assemble_batch();

        for (unsigned int piece = cut_mesh.first_piece(cell);
             piece < cut_mesh.end_piece(cell);
             ++piece)
          if (cut_mesh.conducts(piece))
            {
              if (cell >= batch.end)
                assemble_piece(cell, piece);
              assemble_volume_terms(cell, piece);
              assemble_boundary(cell, piece);
            }

        for (; patch != cut_mesh.patches.end() && patch->cells[0] <= cell;
             ++patch)
          if (patch->cells[0] == cell &&
              parameters.discretization.method().is_enriched())
            assemble_patch(*patch);
      }
  }

  template <int dim>
  void
  LocalAssembler<dim>::assemble_batch()
  {
    const CutMesh<dim> &cut_mesh = space.cut_mesh;
    const Field        &source =
      parameters.materials[cut_mesh.material(cut_mesh.first_piece(batch.begin))]
        .source;
    const std::size_t n_points = rules.on_whole_cell().points.size();
    if (source.is_constant())
      field_values.assign(n_points, source.components()[0].value());
    else
      source.value_list(batch.points(), field_values);

    for (unsigned int cell = batch.begin; cell < batch.end; ++cell)
      {
        const unsigned int piece = cut_mesh.first_piece(cell);
        terms.add_load(space.dofs(piece),
                       batch.shapes(cell),
                       &field_values[field_values.size() > n_points ?
                                       (cell - batch.begin) * n_points :
                                       0]);
        if (!std::all_of(space.dofs(piece),
                         space.dofs(piece) + space.mesh.element.n_vertices,
                         [&](const GlobalIndex dof) {
                           return stencils.has_stencil(dof);
                         }))
          {
            select(cell, piece);
            terms.add_matrix(*stencils.cell_matrix(cell), true);
          }
      }
  }

  template <int dim>
  void
  LocalAssembler<dim>::assemble_piece(const unsigned int cell,
                                      const unsigned int piece)
  {
    select(cell, piece);
    const Field &source =
      parameters.materials[space.cut_mesh.material(piece)].source;
    terms.add_matrix(source.is_constant() ?
                       patch_values.stiffness(cell, piece) :
                       patch_values.integrate_piece(cell, piece),
                     true);
    if (const auto &masses = patch_values.masses)
      {
        for (unsigned int i = 0; i < masses->size(); ++i)
          result.loads.push_back({space.local_index(space.dofs(piece)[i]),
                                  (*masses)[i] * source.components()[0].value(),
                                  (*masses)[i]});
        return;
      }
    source.value_list(patch_values.volume_shapes.points, field_values);
    terms.add_load(space.dofs(piece),
                   patch_values.volume_shapes,
                   field_values.data());
  }

  template <int dim>
  void
  LocalAssembler<dim>::assemble_volume_terms(const unsigned int cell,
                                             const unsigned int piece)
  {
    const MaterialParameters &material =
      parameters.materials[space.cut_mesh.material(piece)];
    if (material.terms.empty())
      return;
    shapes.reinit(space.mesh.mapping(cell), rules.on_piece(cell, piece));
    select(cell, piece);
    terms.add_volume_terms(material, shapes);
  }

  template <int dim>
  void
  LocalAssembler<dim>::assemble_boundary(const unsigned int cell,
                                         const unsigned int piece)
  {
    for (unsigned int face = 0; face < space.mesh.element.n_faces; ++face)
      {
        const auto id = space.mesh.boundary_id(cell, face);
        if (!id)
          continue;
        const BoundaryParameters &boundary = boundary_with_id(parameters, *id);
        const unsigned int        material = space.cut_mesh.material(piece);
        if (!boundary.conditions[material].has_natural_terms())
          continue;
        shapes.reinit(space.mesh.mapping(cell),
                      rules.on_face(cell, face, piece));
        select(cell, piece);
        terms.add_boundary(boundary, material, shapes);
      }
  }

  template <int dim>
  void
  LocalAssembler<dim>::assemble_patch(const typename CutMesh<dim>::Patch &patch)
  {
    if (patch.resistance && std::isinf(*patch.resistance))
      return;
    patch_values.reinit(patch);
    if (patch_values.data.area == 0)
      return;

    select(patch);
    terms.add_interface({{space.cut_mesh.material(patch.pieces[0]),
                          space.cut_mesh.material(patch.pieces[1])}},
                        patch_values.data,
                        patch_values.shapes[0].points,
                        patch.resistance);
  }

  template <int dim>
  void
  LocalAssembler<dim>::assemble_void_patch(
    const typename CutMesh<dim>::Patch &patch)
  {
    patch_values.reinit(patch);
    if (patch_values.data.area == 0)
      return;
    const CutMesh<dim> &cut_mesh = space.cut_mesh;
    const unsigned int  side     = cut_mesh.conducts(patch.pieces[0]) ? 0 : 1;
    select(patch.cells[side], patch.pieces[side]);
    terms.add_void_surface(*parameters.surface_of(
                             cut_mesh.material(patch.pieces[1 - side])),
                           cut_mesh.material(patch.pieces[side]),
                           patch_values.data,
                           patch_values.shapes[0]);
  }

  template <int dim>
  void
  LocalAssembler<dim>::assemble_ghost_face(
    const typename CutMesh<dim>::Contact &passage)
  {
    if (!space.is_backed(passage))
      return;
    select(passage);
    terms.add_matrix(ghost_penalty.matrix(passage), false);
  }

  template class LocalAssembler<2>;
  template class LocalAssembler<3>;
} // namespace Kerf
