#include "backends/linear/lean/operator/load_assembly.h"

#include <kerf/backends/linear/dirichlet_values.h>

#include "backends/linear/lean/operator/layer_pieces.h"
#include "physics/diffusion/assembler.h"
#include "physics/diffusion/flux_meter.h"

namespace Kerf
{
  /** Walks through one layer of cells, and keeps what it finds there. */
  class LoadAssembly::LayerWorker : public PieceWorker<3>
  {
  public:
    LayerWorker(const LoadAssembly &owner,
                const std::size_t   item,
                LayerBuilder       &builder)
      : given_fluxes(owner.parameters.boundaries.size())
      , owner(owner)
      , parameters(owner.parameters)
      , assembler(pieces_of(owner.layers, parameters),
                  parameters,
                  SystemParts::loads,
                  contributions)
    {
      if (!owner.side)
        {
          contributions.loads.reserve(std::size_t(8) *
                                      owner.form.dofs.n_own_cells[0] *
                                      owner.form.dofs.n_own_cells[1]);
          assembler.values->walk(item, item + 1, *this);
        }
      for (const BoundaryFace &face :
           assembler.values->boundary_faces(item, item + 1))
        if (face.face == owner.side.value_or(face.face))
          on_face(face);

      for (const auto &[place, matrix] : matrices)
        {
          const auto [cell, piece] = place;
          const auto [x, y] = owner.layers.xy_in(owner.form.dofs.brick, cell);
          builder.add_beside_stiffness(
            builder.find_dofs(builder.node(x, y),
                              [&, cell = cell, piece = piece](
                                const unsigned int v) {
                                return owner.layers.copy(cell, piece, v);
                              }),
            matrix);
        }
      matrices.clear();
    }

    void
    on_piece(const CellPiece &piece) override
    {
      assembler.on_piece(piece);
      take_blocks(&piece);
    }

    /** The operator has the matrices of interfaces already. */
    void
    on_patch(const PiecePair<3> &patch) override
    {
      assembler.on_patch(patch);
      take_blocks(patch.void_side ? patch.pieces.data() : nullptr);
    }

    Contributions         contributions;
    std::vector<SideFace> side_faces;

    /** The prescribed fluxes out of the sides of the box. */
    std::vector<Flux> given_fluxes;

  private:
    /** Move the blocks of the #contributions into the matrix of their @p piece,
     * or drop them if that is null. */
    void
    take_blocks(const CellPiece *const piece)
    {
      for (std::size_t b = 0;
           b < contributions.blocks.size() && piece != nullptr;
           ++b)
        {
          AssertDimension(contributions.blocks[b].size, 8);
          const GlobalIndex *const   sorted = &contributions.block_dofs[8 * b];
          std::array<std::size_t, 8> places{};
          for (unsigned int v = 0; v < 8; ++v)
            places[v] = std::find(sorted, sorted + 8, piece->dofs[v]) - sorted;
          ExactLinks<8> &links = matrices[{piece->cell, piece->number}];
          for (unsigned int i = 0; i < 8; ++i)
            for (unsigned int j = 0; j < i; ++j)
              links[j][i] = links[i][j] -=
                contributions
                  .block_entries[64 * b + 8 * places[i] + places[j]] /
                owner.form.unit;
        }
      contributions.blocks.clear();
      contributions.block_dofs.clear();
      contributions.block_entries.clear();
    }

    void
    on_face(const BoundaryFace &face)
    {
      const unsigned int boundary =
        boundary_index(parameters, face.boundary_id);
      const BoundaryCondition &condition =
        parameters.boundaries[boundary].conditions[face.piece.material];
      if (condition.is_insulated())
        return;
      assembler.on_face(face);
      take_blocks(&face.piece);

      const ShapeValues<3> &shapes = assembler.values->evaluate_face(face);
      condition.flux.value_list(shapes.points, inflows, shapes.iterate);
      for (unsigned int q = 0; q < shapes.n_points(); ++q)
        given_fluxes[boundary].add(-inflows[q] * shapes.JxW[q]);
      side_faces.push_back(
        describe(face, shapes, condition.type == BoundaryType::dirichlet));
      side_faces.back().boundary = boundary;
    }

    SideFace
    describe(const BoundaryFace   &face,
             const ShapeValues<3> &shapes,
             const bool            has_traces)
    {
      SideFace result{};
      for (unsigned int v = 0; v < 8; ++v)
        result.dofs[v] = owner.lattice_dofs[face.piece.dofs[v]];
      coefficient.reinit(parameters.materials[face.piece.material].coefficient,
                         shapes.points,
                         shapes.cell_center,
                         shapes.iterate);
      const double squared_diameter =
        parameters.mesh.cell_widths<3>().norm_square();
      for (unsigned int q = 0; q < shapes.n_points(); ++q)
        for (unsigned int j = 1; j < 8; ++j)
          {
            const Tensor<1, 3> density =
              coefficient.apply(q, shapes.gradient(j, q)) *
              (-shapes.JxW[q] / owner.form.unit);
            for (unsigned int d = 0; d < 3; ++d)
              result.density[d][j - 1] += static_cast<float>(density[d]);
            for (unsigned int k = 0; k < 4 && has_traces; ++k)
              result.traces[k].outflow[j - 1] +=
                static_cast<float>(shapes.value(face.functions[k], q) *
                                   (density * shapes.normals[q]));
          }
      for (unsigned int k = 0; k < 4 && has_traces; ++k)
        {
          result.traces[k].dof = result.dofs[face.functions[k]];
          for (unsigned int q = 0; q < shapes.n_points(); ++q)
            result.traces[k].weight +=
              static_cast<float>(std::abs(shapes.value(face.functions[k], q)) *
                                 shapes.JxW[q] / squared_diameter);
        }
      return result;
    }

    const LoadAssembly       &owner;
    const GeometryParameters &parameters;
    DiffusionAssembler<3>     assembler;
    CoefficientValues<3>      coefficient;
    std::vector<double>       inflows;

    /** What the pieces have beside their stiffness, by cell and piece. */
    std::map<std::pair<unsigned int, unsigned int>, ExactLinks<8>> matrices;
  };

  LoadAssembly::LoadAssembly(const GeometryParameters         &parameters,
                             CutLayers                        &layers,
                             LeanOperator                     &form,
                             LeanLoads                        &loads,
                             const std::optional<unsigned int> side)
    : parameters(parameters)
    , layers(layers)
    , form(form)
    , loads(loads)
    , side(side)
    , lattice_dofs(layers.lattice_dofs(form.dofs))
    , last_robin_terms(lattice_dofs.size(), numbers::invalid_unsigned_int)
  {
    loads.resize(form.dofs);
    if (!loads.iterate.empty())
      for (const unsigned int dof : lattice_dofs)
        layers.space.iterate.push_back(
          dof == numbers::invalid_unsigned_int ? 0 : loads.iterate[dof]);
  }

  std::function<void()>
  LoadAssembly::integrate(const std::size_t item, LayerBuilder &builder)
  {
    return
      [this,
       layer = std::make_shared<const LayerWorker>(*this, item, builder)]() {
        store(*layer);
      };
  }

  void
  LoadAssembly::store(const LayerWorker &layer)
  {
    const Tensor<1, 3> widths   = parameters.mesh.cell_widths<3>();
    const double       per_unit = 1 / form.unit,
                 per_cell       = 1 / (widths[0] * widths[1] * widths[2]);
    const Contributions &terms  = layer.contributions;
    for (const Contributions::Load &load : terms.loads)
      {
        const unsigned int dof = lattice_dofs[load.index];
        AssertIndexRange(dof, form.dofs.size());
        loads.sources[dof] += load.is_ambient ? 0 : load.rhs * per_unit;
        loads.magnitudes[dof] +=
          static_cast<float>(std::abs(load.rhs) * per_unit);
        loads.masses[dof] += static_cast<float>(load.mass * per_cell);
      }

    for (const auto &[row, boundary_id, conductance, ambient] :
         terms.robin_terms)
      loads.add_robin_term(
        {lattice_dofs[row], boundary_id, conductance * per_unit, ambient},
        last_robin_terms[row]);

    Fluxes &given = loads.given_fluxes;
    for (std::size_t b = 0; b < given.boundaries.size(); ++b)
      {
        given.boundaries[b].value += layer.given_fluxes[b].value * per_unit;
        given.boundaries[b].scale += layer.given_fluxes[b].scale * per_unit;
      }
    for (const auto &[id, inflow] : terms.inflows)
      given.boundaries[boundary_index(parameters, id)].add(-inflow * per_unit);
    for (const auto &[materials, flux] : terms.interface_fluxes)
      given.interfaces[materials].value += flux.constant * per_unit;
    loads.side_faces.insert(loads.side_faces.end(),
                            layer.side_faces.begin(),
                            layer.side_faces.end());
  }

  void
  LoadAssembly::add_dirichlet_values()
  {
    const DirichletValues found =
      interpolate_dirichlet_values(layers.space, parameters.boundaries);
    const auto counts = [&](const Brick::Position &position) {
      return layers.holds(position) &&
             (!side || position[*side / 2] ==
                         static_cast<int>(*side % 2 * form.n_cells[*side / 2]));
    };
    for (std::size_t i = 0; i < lattice_dofs.size(); ++i)
      if (const unsigned int dof = lattice_dofs[i];
          found.is_constrained[i] != 0 &&
          dof != numbers::invalid_unsigned_int &&
          counts(form.dofs.brick.position(form.dofs.node(dof))))
        loads.dirichlet_values.emplace_back(dof, found.values.local_element(i));
  }

  void
  add_side_loads(const GeometryParameters &parameters,
                 const MaterialLayout<3>  &layout,
                 LeanOperator             &form,
                 LeanLoads                &loads)
  {
    const Brick &brick = form.dofs.brick;
    for (unsigned int side = 0; side < 6; ++side)
      {
        const unsigned int d   = side / 2;
        const auto &conditions = boundary_with_id(parameters, side).conditions;
        if (brick.periodic[d] ||
            std::all_of(conditions.begin(),
                        conditions.end(),
                        std::mem_fn(&BoundaryCondition::is_insulated)))
          continue;

        CellWindow window = cells_of(brick);
        if (side % 2 == 0)
          window[d][1] = std::min(window[d][1], 1U);
        else
          window[d][0] = std::max(window[d][0], form.n_cells[d] - 1);
        if (window[d][0] >= window[d][1] || brick.owned[2] == 0)
          continue;

        CutLayers    layers(parameters, layout, window);
        LoadAssembly assembly(parameters, layers, form, loads, side);
        assembly.add_dirichlet_values();
        parallel_loop(layers.n_cell_layers(),
                      1,
                      [&](const std::size_t item, std::size_t /*end*/) {
                        LayerBuilder builder(parameters,
                                             window[2][0] - brick.first[2] +
                                               item,
                                             form);
                        return assembly.integrate(item, builder);
                      });
      }
  }

  void
  finish_loads(LeanLoads &loads, LeanOperator &form)
  {
    const LatticeDofs &dofs = form.dofs;
    loads.resize(dofs);
    dofs.compress(loads.sources);
    dofs.compress(loads.magnitudes);
    dofs.compress(loads.masses);

    // Two sides may have entered the value on their edge.
    auto &values = loads.dirichlet_values;
    std::sort(values.begin(), values.end());
    values.erase(std::unique(values.begin(),
                             values.end(),
                             [](const auto &a, const auto &b) {
                               return a.first == b.first;
                             }),
                 values.end());
    for (const auto &[dof, value] : values)
      form.prescribed.push_back(dof);

    if (!on_any_rank(dofs.brick.communicator, !loads.robin_terms.empty()))
      return;
    form.row_sums.resize(dofs.size());
    for (const RobinTerm &term : loads.robin_terms)
      form.row_sums[term.row] += term.conductance;
    dofs.compress(form.row_sums);

    collectively(dofs.brick.communicator, [&]() {
      if (const double largest =
            *std::max_element(form.row_sums.begin(), form.row_sums.end());
          largest > 1)
        check_conductance(largest, "A transfer coefficient");
    });
  }
} // namespace Kerf
