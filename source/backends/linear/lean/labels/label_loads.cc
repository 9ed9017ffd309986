#include "backends/linear/lean/labels/label_loads.h"

#include <kerf/physics/local_terms.h>

#include "physics/diffusion/flux_meter.h"

namespace Kerf
{
  bool
  has_label_loads(const GeometryParameters &parameters)
  {
    const double diameter = parameters.mesh.cell_widths<3>().norm();
    const auto   is_plain = [&](const BoundaryCondition &condition,
                              const Coefficient       &alpha) {
      if (condition.type == BoundaryType::dirichlet ||
          !condition.flux.is_constant() ||
          !condition.transfer_coefficient.is_constant() ||
          (condition.type == BoundaryType::robin &&
           !condition.value.is_constant()))
        return false;
      return condition.transfer_coefficient.components()[0].value() *
               diameter <=
             stiff_biot_number(false) * std::min({alpha.entry(0, 0).value(),
                                                  alpha.entry(1, 1).value(),
                                                  alpha.entry(2, 2).value()});
    };
    const auto &materials = parameters.materials;
    for (unsigned int a = 0; a < materials.size(); ++a)
      {
        if (!materials[a].is_void() &&
            (!materials[a].source.is_constant() || !materials[a].terms.empty()))
          return false;
        const BoundaryParameters *const surface = parameters.surface_of(a);
        for (unsigned int b = 0; b < materials.size(); ++b)
          if (!parameters.interface(a, b).value_jump.is_zero() ||
              !parameters.interface(a, b).flux_jump.is_zero() ||
              (surface != nullptr && !materials[b].is_void() &&
               !is_plain(surface->conditions[b], materials[b].coefficient)))
            return false;
      }
    return true;
  }

  LabelLoads::LabelLoads(const LabelWalk    &walk,
                         const LeanOperator &form,
                         LeanLoads          &loads)
    : walk(walk)
    , form(form)
    , loads(loads)
  {
    const VoxelMedium        &medium     = walk.medium;
    const GeometryParameters &parameters = medium.parameters;
    Assert(has_label_loads(parameters), ExcNotImplemented());
    const std::size_t           n_materials = parameters.materials.size();
    const std::vector<Point<3>> anywhere    = {medium.center({})};
    std::vector<double>         transfer;
    sources.resize(n_materials);
    walls.resize(n_materials);
    for (unsigned int m = 0; m < n_materials; ++m)
      if (medium.conducts(m))
        sources[m] = parameters.materials[m].source.value(anywhere[0]) *
                     medium.cell_volume() / 8 / form.unit;
      else if (const BoundaryParameters *const surface =
                 parameters.surface_of(m))
        for (unsigned int other = 0; other < n_materials; ++other)
          {
            const BoundaryCondition &condition = surface->conditions[other];
            auto                    &by_axis   = walls[m].emplace_back();
            if (!medium.conducts(other))
              continue;
            evaluate_non_negative(condition.transfer_coefficient,
                                  anywhere,
                                  transfer);
            for (unsigned int d = 0; d < 3; ++d)
              {
                const double share =
                  medium.cell_volume() / medium.widths[d] / 4 / form.unit;
                by_axis[d] = {surface->id,
                              boundary_index(parameters, surface->id),
                              share * transfer[0],
                              condition.type == BoundaryType::robin ?
                                condition.value.value(anywhere[0]) :
                                0,
                              share * condition.flux.value(anywhere[0])};
              }
          }
  }

  const LabelLoads::Wall *
  LabelLoads::wall(const unsigned int  material,
                   const std::uint16_t beyond,
                   const unsigned int  face) const
  {
    return has_conditions(beyond) ? &walls[beyond][material][face / 2] :
                                    nullptr;
  }

  ExactLinks<8>
  LabelLoads::wall_links(const Surroundings &surroundings) const
  {
    // A row of a square's mass matrix is (4, 2, 2, 1) / 9 of its sum.
    ExactLinks<8> links{};
    for (unsigned int face = 0; face < 6; ++face)
      if (const Wall *const found =
            wall(surroundings[6], surroundings[face], face))
        for (unsigned int k = 0, shift = face % 2 << face / 2; k < 4; ++k)
          for (unsigned int l = 0; l < 4; ++l)
            if (k != l)
              links[lower_vertex(face / 2, k) + shift]
                   [lower_vertex(face / 2, l) + shift] -=
                found->conductance * ((k ^ l) == 3 ? 1 : 2) / 9;
    return links;
  }

  void
  LabelLoads::add_walls(const std::size_t         i,
                        const LayerBuilder::Dofs &dofs,
                        LayerBuilder             &builder)
  {
    const std::uint16_t material = walk.own.materials[i];
    Surroundings        surroundings;
    surroundings.fill(LabelWalk::outside);
    bool has_matrix = false;
    for (unsigned int face = 0; face < 6; ++face)
      if (const Wall *const found =
            wall(material, walk.material_beyond(i, face), face))
        {
          loads.given_fluxes.boundaries[found->boundary].add(-4 *
                                                             found->inflow);
          for (unsigned int k = 0; k < 4; ++k)
            {
              const unsigned int dof =
                dofs[lower_vertex(face / 2, k) + (face % 2 << face / 2)];
              loads.sources[dof] += found->inflow;
              loads.magnitudes[dof] +=
                static_cast<float>(std::abs(found->inflow));
              if (found->conductance > 0)
                loads.add_robin_term(
                  {dof, found->boundary_id, found->conductance, found->ambient},
                  last_robin_terms[dof]);
            }
          surroundings[face] = walk.material_beyond(i, face);
          has_matrix         = has_matrix || found->conductance > 0;
        }
    if (!has_matrix)
      return;
    surroundings[6]              = material;
    const TermMatrix<8> *&matrix = matrices[surroundings];
    if (matrix == nullptr)
      matrix = &builder.store_beside_stiffness(wall_links(surroundings));
    builder.terms.pieces.add_shared(dofs, *matrix);
  }

  void
  LabelLoads::add_layer(LayerBuilder &builder)
  {
    loads.resize(form.dofs);
    last_robin_terms.reserve(loads.sources.capacity());
    last_robin_terms.resize(form.dofs.size(), numbers::invalid_unsigned_int);
    matrices.clear();
    for (unsigned int y = 0; y < form.dofs.n_own_cells[1]; ++y)
      for (unsigned int x = 0; x < form.dofs.n_own_cells[0]; ++x)
        if (const std::size_t i = walk.place(x, y); walk.own.bodies[i] != 0)
          {
            const LayerBuilder::Dofs dofs =
              walk.dofs_of(walk.own, walk.above, i, builder.node(x, y));
            const double source = sources[walk.own.materials[i]];
            for (const unsigned int dof : dofs)
              {
                loads.sources[dof] += source;
                loads.magnitudes[dof] += static_cast<float>(std::abs(source));
                loads.masses[dof] += 1.F / 8;
              }
            add_walls(i, dofs, builder);
          }
  }
} // namespace Kerf
