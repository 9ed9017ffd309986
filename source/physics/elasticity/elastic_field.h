#ifndef kerf_physics_elasticity_elastic_field_h
#define kerf_physics_elasticity_elastic_field_h

#include "lac/blocks/node_vector.h"
#include "physics/elasticity/elastic_values.h"
#include "physics/piece_points.h"

namespace Kerf
{
  /** A solution of elasticity. It needs no mesh. */
  struct ElasticSolution
  {
    /** See Elasticity::loads. */
    std::string load;

    /** The displacements of the owned nodes. */
    VectorType values;

    /** In a periodic cell, the mean engineering_strain(). */
    Voigt mean_strain{};

    /** Whether the solids expand. */
    bool is_heated = false;
  };

  /** An ElasticSolution on the owned and the ghost nodes of a mesh. */
  template <int dim>
  struct ElasticField
  {
    /** Collective. */
    ElasticField(const DofLayout &layout, const ElasticSolution &solution)
      : layout(layout)
      , load(solution.load)
      , values(layout.partition, layout.ghosts, dim)
      , mean_gradient(gradient_of<dim>(solution.mean_strain))
      , is_heated(solution.is_heated)
    {
      values.assign(solution.values.begin());
    }

    const DofLayout &layout;
    std::string      load;
    NodeVector       values;
    Tensor<2, dim>   mean_gradient;
    bool             is_heated;
  };

  /** An ElasticField on one piece. Compare LocalField. */
  template <int dim>
  class LocalDisplacement
  {
  public:
    void
    reinit(const ElasticField<dim> &field, const LocalFunctions<dim> &functions)
    {
      is_heated = field.is_heated;
      differences.resize(functions.dofs.size());
      for (unsigned int i = 0; i < differences.size(); ++i)
        {
          const Tensor<1, dim> own(ArrayView<const double>(
            field.values[field.layout.local_index(functions.dofs[i])], dim));
          if (i == 0)
            first = own;
          differences[i] =
            own - first + field.mean_gradient * functions.period_offsets[i];
        }
    }

    /** The factor of the function @p i. */
    Tensor<1, dim>
    coefficient(const unsigned int i) const
    {
      return first + differences[i];
    }

    Tensor<1, dim>
    value(const ShapeValues<dim> &shapes, const unsigned int q) const
    {
      Tensor<1, dim> sum = first;
      for (unsigned int i = 0; i < shapes.n_dofs; ++i)
        sum += differences[i] * shapes.value(i, q);
      return sum;
    }

    Tensor<2, dim>
    gradient(const ShapeValues<dim> &shapes, const unsigned int q) const
    {
      Tensor<2, dim> sum;
      for (unsigned int i = 0; i < shapes.n_dofs; ++i)
        for (unsigned int c = 0; c < dim; ++c)
          sum[c] += differences[i][c] * shapes.gradient(i, q);
      return sum;
    }

    Voigt
    stress(const ShapeValues<dim> &shapes,
           const unsigned int      q,
           const Hooke            &law) const
    {
      Voigt result =
        multiply(law.stiffness, engineering_strain(gradient(shapes, q)));
      for (unsigned int k = 0; k < 6 && is_heated; ++k)
        result[k] -= law.thermal_stress[k];
      return result;
    }

  private:
    /** Differences from the first function keep the digits of the strain in a
     * stiff solid. */
    Tensor<1, dim>              first;
    std::vector<Tensor<1, dim>> differences;
    bool                        is_heated = false;
  };

  /** Evaluates fields at its points, once a backend has set them. Compare
   * FieldSampler. */
  template <int dim>
  class ElasticSampler : public PiecePoints<dim>
  {
  public:
    explicit ElasticSampler(const MediumParameters &medium)
      : medium(medium)
    {
    }

    const std::vector<ElasticSample> &
    sample(const ElasticField<dim> &field)
    {
      const ShapeValues<dim> &at = this->shapes;
      local.reinit(field, this->functions);

      // A formula may jump or be undefined on the rim of a piece.
      constexpr double inward = 1e-6;
      const Point<dim> center = this->center();
      inner_points            = at.points;
      for (Point<dim> &point : inner_points)
        point += inward * (center - point);
      laws.reinit(*medium.materials[this->material].elastic,
                  inner_points,
                  at.cell_center);
      samples.resize(at.n_points());
      for (unsigned int q = 0; q < at.n_points(); ++q)
        samples[q] = {this->material,
                      as_triple(local.value(at, q)),
                      local.stress(at, q, laws[q])};
      return samples;
    }

  private:
    const MediumParameters    &medium;
    std::vector<Point<dim>>    inner_points;
    LawValues<dim>             laws;
    LocalDisplacement<dim>     local;
    std::vector<ElasticSample> samples;
  };
} // namespace Kerf

#endif
