#include "backends/hp/mesh/immersed_rules.h"

#include <deal.II/base/function_restriction.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/non_matching/quadrature_generator.h>

namespace Kerf
{
  namespace
  {
    /**
     * deal.II's default settings suit a level set that stays clear of vertices
     * and tangents. They miss two roots near a tangent, and make a grazing cut
     * fall back to the midpoint rule.
     */
    NonMatching::AdditionalQGeneratorData
    generator_settings()
    {
      NonMatching::AdditionalQGeneratorData data;
      data.max_box_splits                = 6;
      data.max_root_finder_splits        = 12;
      data.lower_bound_implicit_function = 1e-15;
      data.limit_to_be_definite          = 1e-16;
      data.min_distance_between_roots    = 1e-14;
      data.root_finder_tolerance         = 1e-15;
      return data;
    }

    /**
     * A Gauss rule from a cache, since finding its points takes longer than
     * cutting a cell.
     */
    const hp::QCollection<1> &
    line_rule(const unsigned int n_points)
    {
      static const std::vector<hp::QCollection<1>> rules = []() {
        std::vector<hp::QCollection<1>> list;
        for (unsigned int n = 1; n <= 11; ++n)
          list.emplace_back(QGauss<1>(n));
        return list;
      }();
      return rules.at(n_points - 1);
    }

    template <int dim>
    VolumeRule<dim>
    as_rule(const Quadrature<dim> &quadrature)
    {
      return {quadrature.get_points(), quadrature.get_weights()};
    }
  } // namespace

  template <int dim>
  ImmersedRules<dim>::ImmersedRules(const unsigned int degree,
                                    const unsigned int n_extra_points)
    : degree(degree)
    , whole_cell(
        as_rule(Quadrature<dim>(line_rule(degree + 1 + n_extra_points)[0])))
    , whole_face(
        as_rule(Quadrature<dim - 1>(line_rule(degree + 1 + n_extra_points)[0])))
  {
  }

  template <int dim>
  unsigned int
  ImmersedRules<dim>::n_cut_points(const CellLevelSet<dim> &level_set) const
  {
    // Along a flat oblique cut, the degrees in all variables add up, and 2p + 1
    // points keep polynomials exact. On a curved surface no rule is exact, and
    // in 3D so many points would triple the cost.
    if (dim == 3 && !level_set.is_multilinear())
      return degree + 2;
    return std::max(2 * degree + 1, dim + 1U);
  }

  template <int dim>
  void
  ImmersedRules<dim>::reinit(const CellLevelSet<dim> *const level_set)
  {
    if (std::exchange(current, level_set) == level_set || level_set == nullptr)
      return;

    NonMatching::QuadratureGenerator<dim> generator(
      line_rule(n_cut_points(*level_set)), generator_settings());
    generator.generate(*level_set, create_unit_bounding_box<dim>());
    sides = {{as_rule(generator.get_inside_quadrature()),
              as_rule(generator.get_outside_quadrature())}};

    const auto &surface = generator.get_surface_quadrature();
    interface           = {};
    for (unsigned int q = 0; q < surface.size(); ++q)
      if (surface.weight(q) > 0)
        {
          interface.points.push_back(surface.point(q));
          interface.weights.push_back(surface.weight(q) *
                                      surface.normal_vector(q));
        }
  }

  template <int dim>
  std::array<SurfaceRule<dim>, 2>
  ImmersedRules<dim>::on_face(const CellLevelSet<dim> *const level_set,
                              const unsigned int             face,
                              const BoundingBox<dim>        &part) const
  {
    const unsigned int axis = face / 2;
    const double       height =
      face % 2 == 0 ? part.lower_bound(axis) : part.upper_bound(axis);
    const BoundingBox<dim - 1> section = part.cross_section(axis);

    std::array<VolumeRule<dim - 1>, 2> flat;
    if (level_set != nullptr)
      {
        NonMatching::QuadratureGenerator<dim - 1> generator(
          line_rule(n_cut_points(*level_set)), generator_settings());
        generator.generate(Functions::CoordinateRestriction<dim - 1>(*level_set,
                                                                     axis,
                                                                     height),
                           section);
        flat = {{as_rule(generator.get_inside_quadrature()),
                 as_rule(generator.get_outside_quadrature())}};
      }
    else
      for (std::size_t q = 0; q < whole_face.points.size(); ++q)
        {
          flat[0].points.push_back(section.unit_to_real(whole_face.points[q]));
          flat[0].weights.push_back(whole_face.weights[q] * section.volume());
        }

    std::array<SurfaceRule<dim>, 2> rules;
    for (unsigned int side = 0; side < 2; ++side)
      for (std::size_t q = 0; q < flat[side].points.size(); ++q)
        if (const double weight = flat[side].weights[q]; weight > 0)
          {
            rules[side].points.push_back(
              dealii::internal::create_higher_dim_point(flat[side].points[q],
                                                        axis,
                                                        height));
            rules[side].weights.push_back((face % 2 == 0 ? -weight : weight) *
                                          Point<dim>::unit_vector(axis));
          }
    return rules;
  }

  template class ImmersedRules<2>;
  template class ImmersedRules<3>;
} // namespace Kerf
