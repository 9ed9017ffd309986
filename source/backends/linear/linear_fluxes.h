#ifndef kerf_backends_linear_linear_fluxes_h
#define kerf_backends_linear_linear_fluxes_h

#include <kerf/backends/linear/enriched_space.h>
#include <kerf/geometry/cutting/cut_quadrature.h>

#include "physics/diffusion/flux_meter.h"

namespace Kerf
{
  /** The FluxMeter of an EnrichedSpace. It refers to all its arguments. */
  template <int dim>
  FluxMeter<dim>
  make_flux_meter(const EnrichedSpace<dim> &space,
                  const FormParameters     &parameters,
                  const AssembledSystem    &system)
  {
    struct Place
    {
      unsigned int cell, face, piece, id;
    };
    std::vector<Place>  places;
    const CutMesh<dim> &cut_mesh = space.cut_mesh;
    for (unsigned int cell = 0; cell < space.mesh.n_cells(); ++cell)
      for (unsigned int face = 0; face < space.mesh.element.n_faces; ++face)
        if (const auto id = space.mesh.boundary_id(cell, face))
          for (unsigned int piece = cut_mesh.first_piece(cell);
               piece < cut_mesh.end_piece(cell);
               ++piece)
            if (cut_mesh.conducts(piece) &&
                !boundary_with_id(parameters, *id)
                   .conditions[cut_mesh.material(piece)]
                   .is_insulated())
              places.push_back({cell, face, piece, *id});

    const auto for_each_face = [&space, places](const auto &visit) {
      CutQuadratureRules<dim> rules(space.cut_mesh, 1);
      ShapeValues<dim>        shapes;
      for (const auto &[cell, face, piece, id] : places)
        {
          shapes.reinit(space.mesh.mapping(cell),
                        rules.on_face(cell, face, piece));
          visit({space.cut_mesh.material(piece),
                 id,
                 space.mesh.is_owned(cell),
                 shapes,
                 space.dofs(piece),
                 space.mesh.element.face_vertices[face]});
        }
    };
    return {space, parameters, system, for_each_face};
  }
} // namespace Kerf

#endif
