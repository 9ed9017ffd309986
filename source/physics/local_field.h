#ifndef kerf_physics_local_field_h
#define kerf_physics_local_field_h

#include <kerf/physics/output_field.h>

#include "lac/precise_vector.h"
#include "physics/piece_points.h"

namespace Kerf
{
  /** The owned and the ghost values of a @p solution. Collective. */
  inline OutputField
  make_field(const DofLayout                  &layout,
             const std::string                &suffix,
             const PreciseVector              &solution,
             const std::optional<unsigned int> growth_axis)
  {
    OutputField field{suffix, layout.ghosted(solution.high), growth_axis};
    if (!solution.low.all_zero())
      field.remainders = layout.ghosted(solution.low);
    return field;
  }

  /**
   * A field on one piece: the value of its first unknown, and the differences
   * of the others from that value, which keep the digits of the flux in a good
   * conductor.
   */
  template <int dim>
  struct LocalField
  {
    void
    reinit(const DofLayout           &layout,
           const OutputField         &field,
           const LocalFunctions<dim> &functions)
    {
      const auto coefficient = [&](const unsigned int i) {
        const unsigned int index = layout.local_index(functions.dofs[i]);
        return TwoDoubles{field.values[index],
                          field.remainders.empty() ? 0 :
                                                     field.remainders[index]};
      };
      const auto offset = [&](const unsigned int i) {
        return field.growth_axis ?
                 functions.period_offsets[i][*field.growth_axis] :
                 0;
      };
      first = coefficient(0).high + offset(0);
      differences.assign(functions.dofs.size(), 0);
      for (unsigned int i = 1; i < differences.size(); ++i)
        differences[i] =
          difference(coefficient(i), coefficient(0), offset(i) - offset(0));
    }

    double
    value(const ShapeValues<dim> &shapes, const unsigned int q) const
    {
      double sum = first;
      for (unsigned int i = 1; i < shapes.n_dofs; ++i)
        sum += differences[i] * shapes.value(i, q);
      return sum;
    }

    Tensor<1, dim>
    gradient(const ShapeValues<dim> &shapes, const unsigned int q) const
    {
      Tensor<1, dim> sum;
      for (unsigned int i = 1; i < shapes.n_dofs; ++i)
        sum += differences[i] * shapes.gradient(i, q);
      return sum;
    }

    double              first = 0;
    std::vector<double> differences;
  };

  /** Evaluates fields at its points, once a backend has set them. */
  template <int dim>
  class FieldSampler : public PiecePoints<dim>
  {
  public:
    using PiecePoints<dim>::material;
    using PiecePoints<dim>::functions;
    using PiecePoints<dim>::shapes;

    FieldSampler(const DofLayout &layout, const MediumParameters &medium)
      : layout(layout)
      , medium(medium)
    {
    }

    /** The values and fluxes of a @p field. */
    const std::vector<Sample> &
    sample(const OutputField &field)
    {
      local.reinit(layout, field, functions);
      const MaterialParameters &own  = medium.materials[material];
      double                    mean = 0;
      for (unsigned int q = 0, n = shapes.n_points();
           q < n && own.coefficient.depends_on_solution();
           ++q)
        mean += own.solubility * local.value(shapes, q) / n;
      solution.assign(1, mean);
      coefficient.reinit(own.coefficient,
                         {this->center()},
                         shapes.cell_center,
                         solution);

      samples.resize(shapes.n_points());
      for (unsigned int q = 0; q < shapes.n_points(); ++q)
        {
          samples[q] = {material, own.solubility * local.value(shapes, q), {}};
          const Tensor<1, dim> flux =
            -coefficient.apply(0, local.gradient(shapes, q));
          for (unsigned int d = 0; d < dim; ++d)
            samples[q].flux[d] = flux[d];
        }
      return samples;
    }

  private:
    const DofLayout        &layout;
    const MediumParameters &medium;
    CoefficientValues<dim>  coefficient;
    LocalField<dim>         local;
    std::vector<double>     solution;
    std::vector<Sample>     samples;
  };
} // namespace Kerf

#endif
