#ifndef kerf_backends_linear_field_values_h
#define kerf_backends_linear_field_values_h

#include <kerf/backends/linear/assembly.h>

#include "geometry/cutting/piece_locator.h"
#include "physics/local_field.h"

namespace Kerf
{
  /** Move @p sampler to some @p points of a piece, in reference coordinates. */
  template <int dim>
  void
  move_sampler(const EnrichedSpace<dim>      &space,
               const unsigned int             cell,
               const unsigned int             piece,
               const std::vector<Point<dim>> &points,
               PiecePoints<dim>              &sampler)
  {
    const BackgroundMesh<dim> &mesh = space.mesh;
    sampler.material                = space.cut_mesh.material(piece);
    sampler.shapes.reinit(mesh.mapping(cell),
                          VolumeRule<dim>{points,
                                          std::vector<double>(points.size())});
    sampler.functions.clear();
    for (unsigned int v = 0; v < mesh.element.n_vertices; ++v)
      {
        sampler.functions.dofs.push_back(space.dofs(piece)[v]);
        sampler.functions.period_offsets.push_back(
          period_offset(mesh, mesh.vertex_index(cell, v)));
      }
  }

  /** See Discretization::locate(), for the cells of a @p locator. */
  template <int dim>
  bool
  move_to_point(const EnrichedSpace<dim> &space,
                PieceLocator<dim>        &locator,
                const Point<dim>         &point,
                PiecePoints<dim>         &found)
  {
    const auto place = locator.find(point);
    if (place)
      move_sampler(space, place->cell, place->piece, {place->reference}, found);
    return place.has_value();
  }

  /** A @p field at a @p point, if the cells of the @p locator conduct there. */
  template <int dim>
  std::optional<Sample>
  sample_at(const EnrichedSpace<dim> &space,
            const MediumParameters   &medium,
            const OutputField        &field,
            PieceLocator<dim>        &locator,
            const Point<dim>         &point)
  {
    FieldSampler<dim> sampler(space, medium);
    if (!move_to_point(space, locator, point, sampler))
      return {};
    return sampler.sample(field)[0];
  }
} // namespace Kerf

#endif
