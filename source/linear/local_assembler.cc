#include <kerf/linear/cell_integrals.h>
#include <kerf/linear/local_assembler.h>

namespace Kerf
{
  namespace
  {
    template <int dim>
    void
    evaluate_non_negative(const Field                   &field,
                          const std::vector<Point<dim>> &points,
                          std::vector<double>           &values)
    {
      field.value_list(points, values);
      for (std::size_t q = 0; q < points.size(); ++q)
        if (values[q] < 0)
          throw input_error(field.origin(),
                            ": the value is negative at (",
                            points[q],
                            ").");
    }
  } // namespace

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
  {
  }

  template <int dim>
  void
  LocalAssembler<dim>::select(const unsigned int cell, const unsigned int piece)
  {
    dofs.clear();
    period_offsets.clear();
    append(cell, piece, {});
  }

  template <int dim>
  void
  LocalAssembler<dim>::append(const unsigned int    cell,
                              const unsigned int    piece,
                              const Tensor<1, dim> &shift)
  {
    const BackgroundMesh<dim> &mesh = space.mesh;
    dofs.insert(dofs.end(),
                space.dofs(piece),
                space.dofs(piece) + mesh.element.n_vertices);
    if (parameters.homogenization == Homogenization::periodic)
      for (unsigned int v = 0; v < mesh.element.n_vertices; ++v)
        period_offsets.push_back(
          period_offset(mesh, mesh.vertex_index(cell, v)) + shift);
  }

  template <int dim>
  void
  LocalAssembler<dim>::select(const typename CutMesh<dim>::Contact &contact)
  {
    select(contact.cells[0], contact.pieces[0]);
    const bool may_wrap =
      !period_offsets.empty() && contact.face != contact.no_face;
    append(contact.cells[1],
           contact.pieces[1],
           may_wrap ?
             FaceLink<dim>(space.mesh, contact.cells[0], contact.face).shift :
             Tensor<1, dim>());
  }

  template <int dim>
  void
  LocalAssembler<dim>::add_matrix(const FullMatrix<double> &local_matrix,
                                  const bool                is_cell_term)
  {
    AssertDimension(local_matrix.m(), dofs.size());
    const bool wraps = add_period_terms(local_matrix);

    std::vector<GlobalIndex> &list = result.block_dofs;
    const auto first = list.insert(list.end(), dofs.begin(), dofs.end());
    std::sort(first, list.end());
    const std::ptrdiff_t n = std::unique(first, list.end()) - first;
    list.resize(list.size() - dofs.size() + n);
    result.blocks.push_back(
      {static_cast<unsigned int>(n), is_cell_term, wraps});

    std::array<std::ptrdiff_t, 2 * LinearElement<dim>::max_vertices> position{};
    for (unsigned int i = 0; i < dofs.size(); ++i)
      position[i] =
        std::count_if(first, list.end(), [&](const GlobalIndex dof) {
          return dof < dofs[i];
        });
    result.block_entries.resize(result.block_entries.size() + n * n);
    double *const entries = &result.block_entries.back() + 1 - n * n;
    for (unsigned int i = 0; i < dofs.size(); ++i)
      for (unsigned int j = 0; j < dofs.size(); ++j)
        entries[position[i] * n + position[j]] += local_matrix(i, j);
  }

  template <int dim>
  bool
  LocalAssembler<dim>::add_period_terms(const FullMatrix<double> &local_matrix)
  {
    // Constants have no energy, so only differences of the offsets matter.
    if (std::all_of(period_offsets.begin(),
                    period_offsets.end(),
                    [&](const auto &offset) {
                      return offset == period_offsets[0];
                    }))
      return false;

    for (unsigned int i = 0; i < dofs.size(); ++i)
      {
        Tensor<1, dim> product;
        for (unsigned int j = 0; j < dofs.size(); ++j)
          {
            const Tensor<1, dim> offset = period_offsets[j] - period_offsets[i];
            product += local_matrix(i, j) * offset;

            PeriodicEntry entry{dofs[i], dofs[j], {}, local_matrix(i, j)};
            for (unsigned int d = 0; d < dim; ++d)
              entry.periods[d] = static_cast<std::int8_t>(std::lround(
                offset[d] / space.mesh.bounding_box.side_length(d)));
            if (entry.value != 0 || i == j)
              result.periodic_entries.push_back(entry);
          }
        for (unsigned int d = 0; d < dim; ++d)
          {
            result.period_loads[d].emplace_back(space.local_index(dofs[i]),
                                                -product[d]);
            for (unsigned int e = 0; e < dim; ++e)
              result.period_energies[d * dim + e] +=
                product[d] * period_offsets[i][e];
          }
      }
    return true;
  }

  template <int dim>
  void
  LocalAssembler<dim>::add_load(const unsigned int      piece,
                                const ShapeValues<dim> &values,
                                const double *const     source)
  {
    for (unsigned int i = 0; i < values.n_dofs; ++i)
      {
        Contributions::Load load{space.local_index(space.dofs(piece)[i]), 0, 0};
        for (unsigned int q = 0; q < values.n_points(); ++q)
          {
            const double weight = values.value(i, q) * values.JxW[q];
            load.mass += weight;
            load.rhs += weight * source[q];
          }
        result.loads.push_back(load);
      }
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
        add_load(piece,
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
            add_matrix(*stencils.cell_matrix(cell), true);
          }
      }
  }

  template <int dim>
  void
  LocalAssembler<dim>::assemble_piece(const unsigned int cell,
                                      const unsigned int piece)
  {
    select(cell, piece);
    add_matrix(patch_values.integrate_piece(cell, piece), true);
    parameters.materials[space.cut_mesh.material(piece)].source.value_list(
      patch_values.volume_shapes.points, field_values);
    add_load(piece, patch_values.volume_shapes, field_values.data());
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
        const BoundaryCondition &condition =
          boundary_with_id(parameters, *id)
            .conditions[space.cut_mesh.material(piece)];
        if (condition.flux.is_zero() &&
            condition.transfer_coefficient.is_zero())
          continue;

        shapes.reinit(space.mesh.mapping(cell),
                      rules.on_face(cell, face, piece));
        std::vector<double> transfer, ambient(shapes.n_points());
        condition.flux.value_list(shapes.points, field_values);
        evaluate_non_negative(condition.transfer_coefficient,
                              shapes.points,
                              transfer);
        if (condition.type == BoundaryType::robin)
          condition.value.value_list(shapes.points, ambient);

        select(cell, piece);
        matrix.reinit(dofs.size(), dofs.size());
        for (unsigned int i = 0; i < dofs.size(); ++i)
          {
            Contributions::Load load{space.local_index(dofs[i]), 0, 0};

            // Taken as a difference, a constant ambient value stays exact.
            double conductance = 0, ambient_excess = 0;
            for (unsigned int q = 0; q < shapes.n_points(); ++q)
              {
                const double weight = shapes.value(i, q) * shapes.JxW[q];
                load.rhs += weight * field_values[q];
                conductance += weight * transfer[q];
                ambient_excess +=
                  weight * transfer[q] * (ambient[q] - ambient[0]);
                for (unsigned int j = 0; j < dofs.size(); ++j)
                  matrix(i, j) += weight * transfer[q] * shapes.value(j, q);
              }
            result.loads.push_back(load);
            result.robin_weights.emplace_back(load.index, matrix(i, i));
            if (conductance > 0)
              {
                const double mean = ambient[0] + ambient_excess / conductance;
                result.robin_terms.push_back({dofs[i], *id, conductance, mean});
                result.loads.push_back(
                  {load.index, conductance * mean, 0, true});
              }
          }
        if (condition.type == BoundaryType::robin)
          add_matrix(matrix, false);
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

    const unsigned int a = space.cut_mesh.material(patch.pieces[0]),
                       b = space.cut_mesh.material(patch.pieces[1]);
    const InterfaceParameters     &interface = parameters.interface(a, b);
    const std::vector<Point<dim>> &points    = patch_values.shapes[0].points;
    InterfaceValues                conditions;
    evaluate_non_negative(interface.resistance, points, conditions.resistance);
    if (patch.resistance)
      conditions.resistance.assign(points.size(), *patch.resistance);
    interface.value_jump.value_list(points, conditions.value_jump);
    interface.flux_jump.value_list(points, conditions.flux_jump);

    integrate_interface(patch_values.data,
                        Nitsche::stabilize(patch_values.data,
                                           parameters.discretization),
                        conditions,
                        matrix,
                        rhs);
    select(patch);
    add_matrix(matrix, false);
    for (unsigned int i = 0; i < dofs.size(); ++i)
      result.loads.push_back({space.local_index(dofs[i]), rhs[i], 0});

    // Testing with 1 on the earlier material's side gives the flux that leaves
    // it.
    if (parameters.homogenization != Homogenization::none || a == b)
      return;
    Functional        &flux   = result.interface_fluxes[std::minmax(a, b)];
    const unsigned int n_side = dofs.size() / 2, first = a < b ? 0 : n_side;
    for (unsigned int j = 0; j < dofs.size(); ++j)
      {
        flux.terms.push_back({dofs[j], 0});
        flux.references.push_back(dofs[0]);
        for (unsigned int i = first; i < first + n_side; ++i)
          flux.terms.back().value += matrix(i, j);
      }
    flux.constant -=
      std::accumulate(rhs.begin() + first, rhs.begin() + first + n_side, 0.);
  }

  template <int dim>
  void
  LocalAssembler<dim>::assemble_ghost_face(
    const typename CutMesh<dim>::Contact &passage)
  {
    // With no full cell to extend from, the penalty would only make a speck
    // rigid, and hard to solve for.
    if (space.backing[passage.pieces[0]] == 0 &&
        space.backing[passage.pieces[1]] == 0)
      return;
    select(passage);
    add_matrix(ghost_penalty.matrix(passage), false);
  }

  template class LocalAssembler<2>;
  template class LocalAssembler<3>;
} // namespace Kerf
