#include "linear/field_values.h"

#include <kerf/linear/assembly.h>

#include "lac/precise_vector.h"

namespace Kerf
{
  namespace
  {
    /** The value at the first vertex, and the differences from it, which keep
     * the flux in a good conductor. */
    template <int dim>
    std::pair<double, std::array<double, LinearElement<dim>::max_vertices>>
    nodal_values(const EnrichedSpace<dim> &space,
                 const OutputField        &field,
                 const unsigned int        cell,
                 const unsigned int        piece)
    {
      const auto value = [&](const unsigned int i) {
        const unsigned int index = space.local_index(space.dofs(piece)[i]);
        return TwoDoubles{field.values[index],
                          field.remainders.empty() ? 0 :
                                                     field.remainders[index]};
      };
      const auto offset = [&](const unsigned int i) {
        return field.growth_axis ?
                 period_offset(space.mesh,
                               space.mesh.vertex_index(cell,
                                                       i))[*field.growth_axis] :
                 0;
      };
      std::array<double, LinearElement<dim>::max_vertices> differences{};
      for (unsigned int i = 1; i < space.mesh.element.n_vertices; ++i)
        differences[i] = difference(value(i), value(0), offset(i) - offset(0));
      return {value(0).high + offset(0), differences};
    }
  } // namespace

  template <int dim>
  void
  FieldValues<dim>::reinit(const unsigned int             cell,
                           const unsigned int             piece,
                           const std::vector<Point<dim>> &points)
  {
    Assert(space.cut_mesh.conducts(piece),
           ExcMessage("A void has no solution."));
    present_cell  = cell;
    present_piece = piece;
    shapes.reinit(space.mesh.mapping(cell),
                  VolumeRule<dim>{points, std::vector<double>(points.size())});
    Point<dim> center;
    for (const Point<dim> &point : shapes.points)
      center += point / static_cast<double>(points.size());
    coefficient.reinit(
      medium.materials[space.cut_mesh.material(piece)].coefficient, {center});
  }

  template <int dim>
  void
  FieldValues<dim>::get_samples(const OutputField   &field,
                                std::vector<Sample> &samples) const
  {
    const auto [first, differences] =
      nodal_values(space, field, present_cell, present_piece);
    samples.assign(shapes.n_points(),
                   {space.cut_mesh.material(present_piece), first, {}});
    for (unsigned int q = 0; q < shapes.n_points(); ++q)
      {
        Tensor<1, dim> gradient;
        for (unsigned int i = 1; i < shapes.n_dofs; ++i)
          {
            samples[q].value += differences[i] * shapes.value(i, q);
            gradient += differences[i] * shapes.gradient(i, q);
          }
        const Tensor<1, dim> flux = -coefficient.apply(0, gradient);
        for (unsigned int d = 0; d < dim; ++d)
          samples[q].flux[d] = flux[d];
      }
  }

  template class FieldValues<2>;
  template class FieldValues<3>;
} // namespace Kerf
