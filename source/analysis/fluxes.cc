#include <kerf/analysis/fluxes.h>
#include <kerf/discretization/shape_values.h>
#include <kerf/geometry/cut_quadrature.h>

namespace Kerf
{
  namespace
  {
    /** The integrals of a shape function over one Dirichlet boundary: alone,
     * and times the outward flux of the solution. */
    struct Trace
    {
      double weight = 0, flux = 0;
    };

    template <int dim>
    struct BoundaryIntegrator
    {
      void
      add_face(const unsigned int        cell,
               const unsigned int        face,
               const unsigned int        piece,
               const BoundaryParameters &boundary)
      {
        const unsigned int material = space.cut_mesh.material(piece),
                           index    = &boundary - parameters.boundaries.data();
        const BoundaryCondition &condition = boundary.conditions[material];
        shapes.reinit(space.mesh.mapping(cell),
                      rules.on_face(cell, face, piece));
        coefficient.reinit(parameters.materials[material].coefficient,
                           shapes.points);

        for (unsigned int q = 0; q < shapes.n_points(); ++q)
          {
            double         value = 0;
            Tensor<1, dim> gradient;
            for (unsigned int i = 0; i < shapes.n_dofs; ++i)
              {
                const double u =
                  solution[space.local_index(space.dofs(piece)[i])];
                value += u * shapes.value(i, q);
                gradient += u * shapes.gradient(i, q);
              }

            const Point<dim> &point = shapes.points[q];
            if (condition.type == BoundaryType::dirichlet)
              for (const unsigned int i :
                   space.mesh.element.face_vertices[face])
                {
                  Trace &trace =
                    traces[{space.local_index(space.dofs(piece)[i]), index}];
                  const double weight = shapes.value(i, q) * shapes.JxW[q];
                  trace.weight += weight;
                  trace.flux -= weight * (coefficient.apply(q, gradient) *
                                          shapes.normals[q]);
                }
            else if (condition.type == BoundaryType::robin)
              fluxes[index] += (condition.transfer_coefficient.value(point) *
                                  (value - condition.value.value(point)) -
                                condition.flux.value(point)) *
                               shapes.JxW[q];
            else
              fluxes[index] -= condition.flux.value(point) * shapes.JxW[q];
          }
      }

      const EnrichedSpace<dim> &space;
      const Parameters         &parameters;
      std::vector<double>       solution;
      CutQuadratureRules<dim>   rules{space.cut_mesh, 1};
      ShapeValues<dim>          shapes      = {};
      CoefficientValues<dim>    coefficient = {};
      std::vector<double>       fluxes =
        std::vector<double>(parameters.boundaries.size());

      /** By unknown and boundary. */
      std::map<std::pair<unsigned int, unsigned int>, Trace> traces = {};
    };
  } // namespace

  template <int dim>
  std::vector<double>
  boundary_fluxes(const EnrichedSpace<dim> &space,
                  const Parameters         &parameters,
                  const AssembledSystem    &system,
                  const VectorType         &solution)
  {
    BoundaryIntegrator<dim> integrator{space,
                                       parameters,
                                       space.ghosted(solution)};
    collectively(space.mesh.communicator, [&]() {
      space.cut_mesh.for_each_owned_piece(
        [&](const unsigned int cell, const unsigned int piece) {
          for (unsigned int face = 0; face < space.mesh.element.n_faces; ++face)
            if (const auto id = space.mesh.boundary_id(cell, face))
              integrator.add_face(cell,
                                  face,
                                  piece,
                                  boundary_with_id(parameters, *id));
        });
    });

    // An unknown on an edge has one reaction for two sides. Each gets its own
    // estimate, and a share of the difference.
    std::vector<double> weights(space.n_local()), estimates(space.n_local());
    for (const auto &[place, trace] : integrator.traces)
      {
        weights[place.first] += trace.weight;
        estimates[place.first] += trace.flux;
      }
    VectorType excess = space.compress(std::move(estimates));
    system.matrix.vmult_add(excess, solution);
    excess.sadd(-1, system.rhs);
    const std::vector<double> differences   = space.ghosted(excess),
                              total_weights = space.ghosted(
                                space.compress(std::move(weights)));
    for (const auto &[place, trace] : integrator.traces)
      if (total_weights[place.first] > 0)
        integrator.fluxes[place.second] +=
          trace.flux +
          differences[place.first] * trace.weight / total_weights[place.first];

    sum_in_place(space.mesh.communicator, integrator.fluxes);
    return integrator.fluxes;
  }

  template <int dim>
  std::map<std::pair<unsigned int, unsigned int>, double>
  interface_fluxes(const EnrichedSpace<dim>  &space,
                   const AssembledSystem     &system,
                   const std::vector<double> &ghosted_solution)
  {
    struct Part
    {
      unsigned int from, to;
      double       flux;
    };
    std::vector<Part> parts;
    for (const auto &[materials, functional] : system.interface_fluxes)
      {
        long double flux = functional.constant;
        for (const auto &[dof, weight] : functional.terms)
          flux += weight * ghosted_solution[space.local_index(dof)];
        parts.push_back(
          {materials.first, materials.second, static_cast<double>(flux)});
      }

    std::map<std::pair<unsigned int, unsigned int>, double> fluxes;
    for (const Part &part : join_all(space.mesh.communicator, parts))
      fluxes[{part.from, part.to}] += part.flux;
    return fluxes;
  }

  template std::vector<double>
  boundary_fluxes(const EnrichedSpace<2> &,
                  const Parameters &,
                  const AssembledSystem &,
                  const VectorType &);
  template std::vector<double>
  boundary_fluxes(const EnrichedSpace<3> &,
                  const Parameters &,
                  const AssembledSystem &,
                  const VectorType &);
  template std::map<std::pair<unsigned int, unsigned int>, double>
  interface_fluxes(const EnrichedSpace<2> &,
                   const AssembledSystem &,
                   const std::vector<double> &);
  template std::map<std::pair<unsigned int, unsigned int>, double>
  interface_fluxes(const EnrichedSpace<3> &,
                   const AssembledSystem &,
                   const std::vector<double> &);
} // namespace Kerf
