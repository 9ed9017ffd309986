#include "physics/diffusion/flux_meter.h"

#include <unordered_map>

#include "solvers/equations/difference_form.h"

namespace Kerf
{
  template <int dim>
  FluxMeter<dim>::FluxMeter(const PieceSpace<dim> &pieces,
                            const FormParameters  &parameters,
                            const AssembledSystem &system)
    : pieces(pieces)
    , space(pieces.layout)
    , parameters(parameters)
    , system(system)
  {
    for (BoundaryFace &face :
         pieces.make_values(0)->boundary_faces(0, pieces.n_items))
      if (!boundary_with_id(parameters, face.boundary_id)
             .conditions[face.piece.material]
             .is_insulated())
        faces.push_back(std::move(face));
  }

  template <int dim>
  void
  FluxMeter<dim>::integrate_faces(const GhostedVector &u,
                                  Fluxes              &fluxes,
                                  std::vector<Trace>  &traces) const
  {
    CoefficientValues<dim> coefficient;
    std::vector<double>    outflow, inflow, differences;
    const auto             values = pieces.make_values(0);
    for (const BoundaryFace &face : faces)
      {
        const ShapeValues<dim>  &shapes   = values->evaluate_face(face);
        const GlobalIndex *const dofs     = face.piece.dofs;
        const unsigned int       material = face.piece.material,
                           boundary =
                             boundary_index(parameters, face.boundary_id);
        const BoundaryCondition &condition =
          parameters.boundaries[boundary].conditions[material];
        coefficient.reinit(parameters.materials[material].coefficient,
                           shapes.points,
                           shapes.cell_center,
                           shapes.iterate);
        condition.flux.value_list(shapes.points, inflow, shapes.iterate);

        differences.resize(shapes.n_dofs);
        for (unsigned int i = 1; i < shapes.n_dofs; ++i)
          differences[i] = u.difference(space.local_index(dofs[i]),
                                        space.local_index(dofs[0]));

        outflow.resize(shapes.n_points());
        for (unsigned int q = 0; q < shapes.n_points(); ++q)
          {
            Tensor<1, dim> gradient;
            for (unsigned int i = 1; i < shapes.n_dofs; ++i)
              gradient += differences[i] * shapes.gradient(i, q);
            const Tensor<1, dim> density = -coefficient.apply(q, gradient);
            outflow[q]                   = density * shapes.normals[q];
            if (face.is_owned)
              {
                fluxes.boundaries[boundary].value -= inflow[q] * shapes.JxW[q];
                fluxes.boundaries[boundary].scale +=
                  (density.norm() + std::abs(inflow[q])) * shapes.JxW[q];
              }
          }

        for (const unsigned int i : face.functions)
          if (condition.type == BoundaryType::dirichlet &&
              space.partition.is_owned(dofs[i]))
            {
              Trace trace{space.local_index(dofs[i]), boundary, 0, 0};
              for (unsigned int q = 0; q < shapes.n_points(); ++q)
                {
                  trace.weight += std::abs(shapes.value(i, q)) * shapes.JxW[q];
                  trace.flux += shapes.value(i, q) * shapes.JxW[q] * outflow[q];
                }
              traces.push_back(trace);
            }
      }
  }

  template <int dim>
  Fluxes
  FluxMeter<dim>::measure(const VectorType &high, const VectorType &low) const
  {
    const MPI_Comm      communicator = space.partition.communicator;
    const GhostedVector u(high, low, space.ghosts),
      u_by_column(high, low, system.matrix.ghosts);
    Fluxes fluxes;
    fluxes.boundaries.resize(parameters.boundaries.size());
    std::vector<Trace> traces;
    collectively(communicator, [&]() { integrate_faces(u, fluxes, traces); });

    for (const RobinTerm &term : system.robin_terms)
      add_robin_flux(parameters,
                     term,
                     u.excess(space.local_index(term.row), term.ambient),
                     fluxes);
    for (const auto &[id, inflow] : system.inflows)
      fluxes.boundaries[boundary_index(parameters, id)].add(-inflow);

    // The reaction of a Dirichlet unknown is the residual of its row. Where two
    // boundaries meet, one reaction serves both. Each boundary gets the flux of
    // its own traces, and a share of what the reaction exceeds all traces by.
    struct Reaction
    {
      double weight = 0, excess = 0;
    };
    std::unordered_map<unsigned int, Reaction> reactions(traces.size());
    for (const Trace &trace : traces)
      {
        const auto [entry, is_new] = reactions.try_emplace(trace.row);
        if (is_new)
          entry->second.excess =
            DifferenceForm::row_residual(system, u_by_column, trace.row);
        entry->second.weight += trace.weight;
        entry->second.excess -= trace.flux;
      }
    for (const Trace &trace : traces)
      if (const Reaction &reaction = reactions[trace.row]; reaction.weight > 0)
        fluxes.add_exchange(trace.boundary,
                            trace.flux +
                              reaction.excess * trace.weight / reaction.weight);

    measure_interfaces(
      space,
      system,
      [&](const unsigned int j, const unsigned int i) {
        return u.difference(j, i);
      },
      fluxes);
    fluxes.sum_over_ranks(communicator);
    return fluxes;
  }

  template class FluxMeter<2>;
  template class FluxMeter<3>;

} // namespace Kerf
