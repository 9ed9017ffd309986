#include "geometry/particles/necks.h"

#include <kerf/geometry/meshes/simplex.h>

#include "geometry/level_sets/unchecked_value.h"
#include "geometry/meshes/boxes.h"

namespace Kerf
{
  namespace
  {
    constexpr double infinity = std::numeric_limits<double>::infinity();

    /** The radius of the bridge at a point contact, in cells. A smaller ball
     * would be too ragged. */
    constexpr double bridge_cells = 1.5;

    /** From this share of the smaller radius on, a neck is no constriction, and
     * the grains are one body. */
    constexpr double max_neck_share = 0.6;

    /**
     * The largest radius of a bridge, as a share of the smaller grain's radius.
     */
    constexpr double max_bridge_share = 0.8;

    /** Below this contrast, heat passes round a neck, and the mesh will do. */
    constexpr double min_contrast = 10;

    /**
     * The mesh widens a gap by h^2 / (6 r), with the reduced radius r = 1 /
     * (1/r_1 + 1/r_2). That matters for gaps up to max_gap h^2 / r.
     */
    constexpr double max_gap = 0.75;

    /**
     * Two isotropic equivalents of a @p coefficient: the one for the
     * conductance across a film with this @p normal, and the one for the
     * conductance of a half-space through a spot on its surface.
     */
    template <int dim>
    std::array<double, 2>
    effective_coefficients(const Coefficient    &coefficient,
                           const Point<dim>     &point,
                           const Tensor<1, dim> &normal)
    {
      const Tensor<2, dim> tensor = coefficient.tensor(point);
      if (coefficient.is_scalar() || coefficient.is_zero())
        return {{tensor[0][0], tensor[0][0]}};
      const double across = normal * tensor * normal;
      return {{across,
               dim == 2 ? std::sqrt(determinant(tensor)) :
                          std::pow(across * determinant(tensor), 0.25)}};
    }
  } // namespace

  template <int dim>
  Necks<dim>::Necks(const GeometryParameters   &parameters,
                    const BoundingBox<dim>     &domain,
                    const std::optional<double> cell_width)
    : domain(domain)
    , parameters(parameters)
    , cell_width(cell_width)
  {
    for (unsigned int m = 0; m + 1 < parameters.materials.size(); ++m)
      if (const auto &particles = parameters.materials[m].particles)
        for (const Particle &particle : *particles)
          add_images(particle, m, images.size());
    n_particles = grains.size();
  }

  template <int dim>
  void
  Necks<dim>::add_images(const Particle    &particle,
                         const unsigned int material,
                         const unsigned int source)
  {
    // A particle outside counts as far as its bridges can reach. That covers an
    // UnbiasedLevelSet too.
    const double reach = particle.radius * (1 + 1.5 * max_bridge_share);
    std::vector<Grain<dim>> list = {
      {{}, particle.radius, material, source, {}}};
    for (unsigned int d = 0; d < dim; ++d)
      {
        // Along a periodic axis, the three nearest images decide every point of
        // the box.
        const bool repeats = parameters.mesh.periodic[d] ||
                             parameters.materials[material].wraps_particles[d];
        const double period = domain.side_length(d),
                     inside =
                       particle.center[d] -
                       (repeats ? period * std::floor((particle.center[d] -
                                                       domain.lower_bound(d)) /
                                                      period) :
                                  0);
        std::vector<Grain<dim>> extended;
        for (Grain<dim> grain : list)
          for (const int periods : {0, -1, 1})
            if (periods == 0 ||
                (repeats &&
                 (periods < 0 ? inside + reach > domain.upper_bound(d) :
                                inside - reach < domain.lower_bound(d))))
              {
                grain.center[d]  = inside + periods * period;
                grain.periods[d] = periods;
                extended.push_back(grain);
              }
        list = extended;
      }
    images.emplace_back();
    for (const Grain<dim> &grain : list)
      {
        images.back().push_back(grains.size());
        grains.push_back(grain);
      }
  }

  template <int dim>
  void
  Necks<dim>::find_necks(const Search &search, const Background &background)
  {
    for (unsigned int a = 0; a < n_particles && cell_width; ++a)
      if (!parameters.materials[grains[a].material].is_void())
        {
          for (const unsigned int b : search(
                 box_round(grains[a].center, grains[a].radius + *cell_width)))
            if (std::tie(grains[a].source, grains[a].periods) <
                  std::tie(grains[b].source, grains[b].periods) &&
                !parameters.materials[grains[b].material].is_void())
              try_pair(a, b, background);
          for (unsigned int side = 0; side < 2 * dim && !parameters.mesh.file;
               ++side)
            try_wall(a, side, background);
        }
    n_ids = ids.size();
    ids.clear();
  }

  template <int dim>
  void
  Necks<dim>::try_pair(const unsigned int a,
                       const unsigned int b,
                       const Background  &background)
  {
    const Grain<dim> &first = grains[a], &second = grains[b];
    const double      distance = first.center.distance(second.center),
                 r = first.radius, s = second.radius, gap = distance - r - s;
    if (distance <= std::abs(r - s) || gap > *cell_width)
      return;

    // The surfaces of an overlap meet in the radical plane.
    const double height =
      gap < 0 ? (distance + (r - s) * (r + s) / distance) / 2 : r + gap / 2;
    const Tensor<1, dim> normal = (second.center - first.center) / distance;
    const double         neck_radius =
      gap < 0 ? std::sqrt(std::max((r - height) * (r + height), 0.)) : 0;
    Neck<dim> neck{{{a, b}},
                   first.center + height * normal,
                   normal,
                   {dim, {{r, s}}, gap, neck_radius}};

    const InterfaceParameters &interface =
      parameters.interface(first.material, second.material);
    neck.constriction.contact_resistance =
      unchecked_value(interface.resistance, neck.center);
    if (parameters.physics == PhysicsType::elasticity &&
        is_unresolved(neck, background))
      unresolved_places.push_back(neck.center);
    const bool is_bridged =
      height > 0 && height < distance && interface.value_jump.is_zero() &&
      interface.flux_jump.is_zero() &&
      plan_bridge(neck, {{first.material, second.material}}, background);
    if (is_bridged || (gap < 0 && first.material == second.material &&
                       !interface.resistance.is_zero()))
      add(neck, second.source, second.periods);
  }

  template <int dim>
  bool
  Necks<dim>::is_unresolved(const Neck<dim>  &neck,
                            const Background &background) const
  {
    constexpr double    least_cells = 2, harmless_contrast = 3;
    const Constriction &shape = neck.constriction;
    const double        h     = cell_width.value();
    if (shape.gap >
          max_gap * h * h * (1 / shape.radii[0] + 1 / shape.radii[1]) ||
        shape.neck_radius >
          std::min(least_cells * h,
                   max_neck_share * std::min(shape.radii[0], shape.radii[1])) ||
        !domain.point_inside(neck.center))
      return false;

    // A neck on a periodic side has an image on the opposite one.
    for (unsigned int d = 0; d < dim; ++d)
      if (parameters.mesh.periodic[d] &&
          neck.center[d] > domain.upper_bound(d) - 1e-9 * h)
        return false;
    const auto modulus = [&](const unsigned int material) {
      return parameters.materials[material].coefficient.tensor(
        neck.center)[0][0];
    };
    return std::min(modulus(grains[neck.grains[0]].material),
                    modulus(grains[neck.grains[1]].material)) >
           harmless_contrast * modulus(background(neck.center, neck.grains));
  }

  template <int dim>
  void
  Necks<dim>::try_wall(const unsigned int a,
                       const unsigned int side,
                       const Background  &background)
  {
    const Grain<dim>   grain = grains[a];
    const unsigned int d     = side / 2;
    const double       r     = grain.radius,
                 distance    = side % 2 == 0 ?
                                 grain.center[d] - domain.lower_bound(d) :
                                 domain.upper_bound(d) - grain.center[d];
    if (distance <= 0 || distance > r + *cell_width ||
        (parameters.homogenization != Homogenization::insulated_sides &&
         parameters.boundaries[side].conditions[grain.material].type !=
           BoundaryType::dirichlet))
      return;

    const Tensor<1, dim> normal =
      (side % 2 == 0 ? -1. : 1.) * Point<dim>::unit_vector(d);
    const double neck_radius =
      std::sqrt(std::max((r - distance) * (r + distance), 0.));
    Neck<dim> neck{{{a, static_cast<unsigned int>(grains.size())}},
                   grain.center + distance * normal,
                   normal,
                   {dim, {{r, infinity}}, distance - r, neck_radius}};

    // The wall's side of the bridge is a thin slab, which takes the Dirichlet
    // values.
    constexpr double slab_cells = 0.01;
    neck.center -=
      slab_cells *
      std::min(r, domain.side_length(d) / parameters.mesh.n_cells(d)) * normal;
    if (!plan_bridge(neck, {{grain.material, grain.material}}, background))
      return;
    add(neck, numbers::invalid_unsigned_int - side, grain.periods);

    // A wall's Grain::source comes from the id of its neck, so that its
    // periodic images share it.
    const unsigned int source =
      grains[n_particles - 1].source + 1 + necks.back().id;
    images.resize(std::max<std::size_t>(images.size(), source + 1));
    images[source].push_back(grains.size());
    grains.push_back({neck.center, 0, grain.material, source, grain.periods});
  }

  template <int dim>
  bool
  Necks<dim>::plan_bridge(Neck<dim>                         &neck,
                          const std::array<unsigned int, 2> &materials,
                          const Background                  &background) const
  {
    Constriction &model = neck.constriction;
    const double  h = *cell_width, a = model.neck_radius,
                 smaller = std::min(model.radii[0], model.radii[1]);
    const double b =
      std::min(std::hypot(a, bridge_cells * h), max_bridge_share * smaller);
    if (!parameters.discretization.models_necks ||
        a > max_neck_share * smaller ||
        model.gap >
          std::min(max_gap * h * h * (1 / model.radii[0] + 1 / model.radii[1]),
                   b / 2))
      return false;

    // For smaller particles, the bridge over a gap would do more harm than the
    // mesh does.
    if (a == 0 && b > max_neck_share * smaller)
      return false;

    neck.share = share_in_domain(neck, a > 0 ? a : b / 2);
    if (neck.share == 0)
      return false;

    // There is no neck where an earlier material covers the contact.
    const unsigned int film = background(neck.center, neck.grains);
    if (film <= materials[1])
      return false;

    model.film_coefficient =
      effective_coefficients(parameters.materials[film].coefficient,
                             neck.center,
                             neck.normal)[0];
    for (const unsigned int s : {0, 1})
      if (model.coefficients[s] = infinity; std::isfinite(model.radii[s]))
        {
          model.coefficients[s] = effective_coefficients(
            parameters.materials[materials[s]].coefficient,
            neck.center,
            neck.normal)[1];
          model.film_resistance +=
            unchecked_value(parameters.interface(materials[s], film).resistance,
                            neck.center);
        }
    const double poorer =
      std::min(model.coefficients[0], model.coefficients[1]);
    const bool is_valid = poorer > 0 && model.film_coefficient >= 0 &&
                          model.film_resistance >= 0 &&
                          model.contact_resistance >= 0;
    if (!is_valid || (model.film_coefficient > 0 ?
                        poorer * (1 / model.film_coefficient +
                                  model.film_resistance / smaller) <
                          min_contrast :
                        a == 0))
      return false;
    neck.bridge_radius = b;
    return true;
  }

  template <int dim>
  double
  Necks<dim>::share_in_domain(const Neck<dim> &neck, const double radius) const
  {
    std::array<Tensor<1, dim>, 2> tangents;
    if constexpr (dim == 2)
      tangents[0] = cross_product_2d(neck.normal);
    else
      {
        tangents[0] =
          cross_product_3d(neck.normal,
                           Point<dim>::unit_vector(
                             std::abs(neck.normal[0]) < 0.7 ? 0 : 1));
        tangents[0] /= tangents[0].norm();
        tangents[1] = cross_product_3d(neck.normal, tangents[0]);
      }

    // Sample the disc at points that stand for equal areas. Points on a side of
    // the box count as outside, so that a contact in the plane of a side is no
    // neck.
    constexpr unsigned int n_rings = 8, n_angles = dim == 2 ? 2 : 16;
    unsigned int           n_inside = 0;
    for (unsigned int ring = 0; ring < n_rings; ++ring)
      for (unsigned int k = 0; k < n_angles; ++k)
        {
          const double rho = radius *
                             std::pow((ring + 0.5) / n_rings, 1. / (dim - 1)),
                       angle = 2 * M_PI * (k + (dim == 2 ? 0 : 0.5)) / n_angles;
          const Point<dim> point =
            neck.center + rho * (std::cos(angle) * tangents[0] +
                                 std::sin(angle) * tangents[1]);
          bool is_inside = true;
          for (unsigned int d = 0; d < dim; ++d)
            is_inside =
              is_inside &&
              (parameters.mesh.periodic[d] ||
               std::min(point[d] - domain.lower_bound(d),
                        domain.upper_bound(d) - point[d]) > 1e-9 * *cell_width);
          n_inside += is_inside ? 1 : 0;
        }
    return double(n_inside) / (n_rings * n_angles);
  }

  template <int dim>
  void
  Necks<dim>::add(Neck<dim>                 neck,
                  const unsigned int        partner,
                  const std::array<int, 3> &partner_periods)
  {
    const Grain<dim>  &first = grains[neck.grains[0]];
    std::array<int, 3> between{}, place{};
    for (unsigned int d = 0; d < dim; ++d)
      {
        between[d] = partner_periods[d] - first.periods[d];
        place[d]   = parameters.mesh.periodic[d] ? 0 : first.periods[d];
      }
    neck.id =
      ids.emplace(std::tuple(first.source, partner, between, place), ids.size())
        .first->second;
    neck_of[{{std::min(neck.grains[0], neck.grains[1]),
              std::max(neck.grains[0], neck.grains[1])}}] = necks.size();
    necks.push_back(neck);
  }

  template <int dim>
  Relation
  Necks<dim>::relation(const unsigned int    a,
                       const unsigned int    b,
                       const Tensor<1, dim> &shift) const
  {
    // Images lie whole periods apart, so any small share of a cell will
    // do.
    constexpr double same_place = 1e-3;
    for (const unsigned int image : images[grains[b].source])
      if (grains[image].center.distance(grains[b].center + shift) <=
          same_place * *cell_width)
        {
          if (const auto neck =
                neck_of.find({{std::min(a, image), std::max(a, image)}});
              neck != neck_of.end())
            return {Relation::neck, neck->second};
          if (a == image || (std::max(a, image) < n_particles &&
                             grains[a].center.distance(grains[image].center) <
                               grains[a].radius + grains[image].radius))
            return {Relation::joined};
        }
    return {Relation::apart};
  }

  template <int dim>
  double
  Necks<dim>::resistance(const Neck<dim> &neck, const double area) const
  {
    // The part of the disc that is in the domain stands for the same part of
    // the true neck.
    const double whole_area = area / neck.share,
                 radius     = std::clamp(dim == 2 ? whole_area / 2 :
                                                std::sqrt(whole_area / M_PI),
                                     neck.constriction.neck_radius,
                                     neck.bridge_radius);
    return neck.constriction.disc_resistance(radius) * whole_area /
           (dim == 2 ? 2 * radius : M_PI * radius * radius);
  }

  template class Necks<2>;
  template class Necks<3>;
} // namespace Kerf
