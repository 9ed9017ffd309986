#include "geometry/particles/volume_correction.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "geometry/level_sets/unchecked_value.h"
#include "geometry/particles/necks.h"
#include "geometry/particles/unbiased_level_set.h"
#include "model/backend_kind.h"

namespace Kerf
{
  namespace
  {
    /** The least and the greatest diagonal entry of a @p coefficient. */
    template <int dim>
    std::pair<double, double>
    diagonal_range(const Coefficient &coefficient, const Point<dim> &point)
    {
      const Tensor<2, dim> alpha = coefficient.tensor(point);
      std::pair            range(alpha[0][0], alpha[0][0]);
      for (unsigned int d = 1; d < dim; ++d)
        range = {std::min(range.first, alpha[d][d]),
                 std::max(range.second, alpha[d][d])};
      return range;
    }

    /**
     * The share of the bias to take off a particle that conducts @p contrast
     * times as well as its surroundings, if heat flows across it.
     *
     * The elements overrate any conductivity, by an amount that goes with the
     * square of the particle's polarizability b. The lost volume adds to that
     * for b < 0, and offsets it for b > 0. Measured in arrays, the best share
     * is at least 1 - 4 b / 3 for spheres, and 1 - 5 b / 3 for cylinders, which
     * stand for all other shapes.
     */
    double
    share_for_contrast(const double contrast, const bool is_sphere)
    {
      const double share = is_sphere ?
                             1 - 4. / 3 * (contrast - 1) / (contrast + 2) :
                             1 - 5. / 3 * (contrast - 1) / (contrast + 1);
      return std::clamp(share, 0., 1.);
    }

    /** Decides how much of its bias is taken off each particle. */
    template <int dim>
    class VolumeCorrection
    {
    public:
      VolumeCorrection(const GeometryParameters  &parameters,
                       const MaterialLayout<dim> &layout)
        : parameters(parameters)
        , layout(layout)
        , domain(layout.necks().domain)
        , matrix(parameters.materials.size() - 1)
      {
        for (unsigned int d = 0; d < dim; ++d)
          widths[d] = domain.side_length(d) / parameters.mesh.n_cells(d);
      }

      /** For each level set, the share of its bias to take off, from 0 to 1. */
      std::vector<double>
      shares() const
      {
        std::map<ParticleId, double> of_particle;
        for (const unsigned int l : particles_with_necks())
          of_particle[id_of(l)] = 0;
        for (unsigned int l = 0; l < layout.n_level_sets(); ++l)
          if (const double by_size = share_by_size(l); by_size > 0)
            {
              double &share = of_particle.emplace(id_of(l), 1).first->second;
              share = std::min(share, by_size * share_by_conductivity(l));
              if (share > 0 && meets_third_material(l))
                share = 0;
            }

        std::vector<double> list(layout.n_level_sets(), 0);
        for (unsigned int l = 0; l < list.size(); ++l)
          if (share_by_size(l) > 0)
            list[l] = of_particle.at(id_of(l));
        return list;
      }

      /** The other particles within a cell of particle @p l. */
      std::set<unsigned int>
      particles_beside(const unsigned int l) const
      {
        std::set<unsigned int> near;
        for (const BoundingBox<dim> &box : surroundings(l))
          for (const unsigned int other : layout.level_sets_near(box))
            if (other != l && layout.entry(other).particle_radius > 0)
              near.insert(other);
        return near;
      }

      /**
       * Level sets for the distances from the sides that particle @p l just
       * misses.
       */
      std::vector<std::unique_ptr<const LevelSet<dim>>>
      sides_beside(const unsigned int l) const
      {
        const BoundingBox<dim> box =
          layout.entry(l).level_set->bounding_box().value();
        std::vector<std::unique_ptr<const LevelSet<dim>>> sides;
        for (unsigned int d = 0; d < dim; ++d)
          for (const unsigned int corner : {0U, 1U << d})
            {
              const Point<dim> inward =
                (corner == 0 ? 1. : -1.) * Point<dim>::unit_vector(d);
              const double gap =
                (box.vertex(corner) - domain.vertex(corner)) * inward;
              if (!parameters.mesh.periodic[d] && gap >= 0 &&
                  gap < widths.norm())
                sides.push_back(
                  std::make_unique<PlaneLevelSet<dim>>(domain.vertex(corner),
                                                       inward));
            }
        return sides;
      }

      /** The widths of a cell. */
      Tensor<1, dim> widths;

    private:
      /** Whether it is a sphere, its material, and a number that its periodic
       * images share. */
      using ParticleId = std::tuple<bool, unsigned int, unsigned int>;

      bool
      is_sphere(const unsigned int l) const
      {
        return layout.entry(l).part == LevelSetCollection<dim>::Part::grain;
      }

      /**
       * Level set @p l as that of a fibre or an ellipsoid. Null for a sphere.
       */
      const ElongatedLevelSet<dim> *
      elongated(const unsigned int l) const
      {
        return dynamic_cast<const ElongatedLevelSet<dim> *>(
          layout.entry(l).level_set.get());
      }

      ParticleId
      id_of(const unsigned int l) const
      {
        const auto &entry = layout.entry(l);
        return {is_sphere(l),
                entry.material,
                is_sphere(l) ? layout.necks().grains[entry.index].source :
                               entry.index};
      }

      /** Boxes that cover particle @p l and the cells that it cuts. */
      std::vector<BoundingBox<dim>>
      surroundings(const unsigned int l) const
      {
        auto boxes = layout.entry(l).level_set->covering_boxes();
        for (BoundingBox<dim> &box : boxes)
          box.extend(widths.norm());
        return boxes;
      }

      /**
       * The level sets of the particles that have a neck. They stay
       * uncorrected, since the model of a neck allows for their bias.
       */
      std::vector<unsigned int>
      particles_with_necks() const
      {
        const auto is_within_period = [&](const Point<dim> &point) {
          for (unsigned int d = 0; d < dim; ++d)
            if (parameters.mesh.periodic[d] &&
                std::abs(point[d] - domain.center()[d]) >
                  (domain.side_length(d) + widths[d]) / 2)
              return false;
          return true;
        };
        const Necks<dim>         &necks = layout.necks();
        std::vector<unsigned int> level_sets;
        for (const Neck<dim> &neck : necks.necks)
          for (const unsigned int grain : neck.grains)
            if (grain < necks.n_particles && is_within_period(neck.center))
              level_sets.push_back(necks.grains[grain].level_set);
        return level_sets;
      }

      /**
       * The share of the bias to take off, judged by the size of particle @p l.
       * It is zero for a level set that is no particle, and for a radius below
       * one cell. For spheres it fades to zero at a radius of six cells, from
       * where they lose under 1.4% of their volume. Discs get none, since they
       * lose only a third as much as spheres.
       */
      double
      share_by_size(const unsigned int l) const
      {
        constexpr double fading_starts = 4, fading_ends = 6;
        const double     n_cells =
          layout.entry(l).particle_radius / parameters.mesh.width_range(dim)[1];
        if (n_cells < 1 || (is_sphere(l) && dim == 2))
          return 0;
        if (!is_sphere(l))
          return 1;
        return std::clamp((fading_ends - n_cells * parameters.coarsening) /
                            (fading_ends - fading_starts),
                          0.,
                          1.);
      }

      /** The squared cosine between a fibre and the directions in which heat is
       * to flow. Zero for other particles. */
      double
      alignment(const unsigned int l) const
      {
        const ElongatedLevelSet<dim> *const fibre  = elongated(l);
        double                              square = 0;
        for (unsigned int d = 0; d < dim && fibre != nullptr; ++d)
          if (parameters.directions[d] ||
              parameters.homogenization == Homogenization::none)
            square += std::pow(fibre->fibre_axis[d], 2);
        return std::min(square, 1.);
      }

      double
      share_by_conductivity(const unsigned int l) const
      {
        // In a void, slender particles conduct by their cross-sections. Round
        // ones conduct by their contacts, which the elements overrate.
        if (parameters.materials[matrix].is_void())
          return elongated(l) != nullptr && elongated(l)->is_slender ? 1 : 0;

        const auto &entry  = layout.entry(l);
        Point<dim>  center = entry.level_set->bounding_box().value().center();
        for (unsigned int d = 0; d < dim; ++d)
          center[d] =
            std::clamp(center[d], domain.lower_bound(d), domain.upper_bound(d));
        const auto range_of = [&](const unsigned int m) {
          return diagonal_range(parameters.materials[m].coefficient, center);
        };
        const double inner      = range_of(entry.material).second,
                     outer      = range_of(matrix).first,
                     resistance = unchecked_value(
                       parameters.interface(entry.material, matrix).resistance,
                       center);

        // A hole with prescribed values draws heat like a perfect conductor,
        // and a stiff Robin condition tends to the same.
        if (const auto *const surface = parameters.surface_of(entry.material))
          {
            const BoundaryCondition &condition = surface->conditions[matrix];
            if (condition.type == BoundaryType::dirichlet)
              return 0;
            if (const double biot_number =
                  unchecked_value(condition.transfer_coefficient, center) *
                  parameters.mesh.width_range(dim)[1] / outer;
                biot_number > stiff_biot_number(true))
              return stiff_biot_number(true) / biot_number;
          }

        const double contrast = inner / outer;
        if (!std::isfinite(contrast + resistance))
          return 0;
        if (contrast <= 1)
          return 1;

        // Along a fibre the elements are exact, so all its volume is wanted.
        // The shares for flow along and across it are weighted by what each
        // flow adds to the conductivity.
        const double across =
                       share_for_contrast(contrast /
                                            (1 + resistance * inner /
                                                   entry.particle_radius),
                                          is_sphere(l)),
                     weight_along  = alignment(l) * (contrast + 1),
                     weight_across = (1 - alignment(l)) * 2;
        return (weight_along + weight_across * across) /
               (weight_along + weight_across);
      }

      /** Points of the domain within particle @p l, or a cell away. */
      std::vector<Point<dim>>
      samples_round(const unsigned int l, const BoundingBox<dim> &box) const
      {
        constexpr unsigned int  n = 7;
        std::vector<Point<dim>> points;
        for (unsigned int k = 0; k < Utilities::pow(n, dim); ++k)
          {
            Point<dim> point;
            for (unsigned int d = 0, rest = k; d < dim; ++d, rest /= n)
              point[d] = std::clamp(box.lower_bound(d) +
                                      rest % n * box.side_length(d) / (n - 1),
                                    domain.lower_bound(d),
                                    domain.upper_bound(d));
            if (layout.value(l, point) < 1.5 * widths.norm())
              points.push_back(point);
          }
        return points;
      }

      /**
       * Whether any but the last material lies in or beside particle @p l. That
       * may be its coat or its core, which has the same bias and keeps its
       * thickness only if both stay as they are. However thin a coat is, its
       * level sets change their signs among the samples.
       */
      bool
      meets_third_material(const unsigned int l) const
      {
        using List        = typename MaterialLayout<dim>::List;
        const auto is_own = [&](const unsigned int entry) {
          const auto &other = layout.entry(entry % layout.zero_flag);
          return other.material == layout.entry(l).material ||
                 (other.material == numbers::invalid_unsigned_int &&
                  other.part != LevelSetCollection<dim>::Part::none);
        };
        for (const BoundingBox<dim> &box : surroundings(l))
          {
            if (const List near = layout.level_sets_near(box);
                !parameters.image_has_labels &&
                std::all_of(near.begin(), near.end(), is_own))
              continue;
            const std::vector<Point<dim>> points = samples_round(l, box);
            std::vector<List>             signatures;
            layout.find_signatures(points, signatures);
            for (std::size_t q = 0; q < points.size(); ++q)
              {
                List &others = signatures[q];
                others.erase(std::remove_if(others.begin(),
                                            others.end(),
                                            is_own),
                             others.end());
                for (unsigned int &entry : others)
                  entry %= layout.zero_flag;
                if (others != signatures[0] ||
                    layout.material(others,
                                    {},
                                    layout.labelled_material(points[q])) !=
                      matrix)
                  return true;
              }
          }
        return false;
      }

      const GeometryParameters  &parameters;
      const MaterialLayout<dim> &layout;
      const BoundingBox<dim>     domain;

      /** The last material. */
      const unsigned int matrix;
    };
  } // namespace

  template <int dim>
  bool
  correct_particle_volumes(const GeometryParameters  &parameters,
                           const MaterialLayout<dim> &layout,
                           LevelSetCollection<dim>   &collection)
  {
    // Only the linear interpolation on a box mesh has a known bias.
    const DiscretizationParameters &form = parameters.discretization;
    if (!form.corrects_volumes ||
        !form.backend_kind().traits().interpolates_level_sets ||
        form.quadrature == CutQuadrature::staircase || parameters.mesh.file)
      return false;

    const VolumeCorrection<dim>        correction(parameters, layout);
    const std::vector<double>          shares = correction.shares();
    std::vector<const LevelSet<dim> *> exact;
    exact.reserve(shares.size());
    for (const auto &entry : collection.entries)
      exact.push_back(entry.level_set.get());

    for (unsigned int l = 0; l < shares.size(); ++l)
      if (shares[l] > 0)
        {
          std::vector<const LevelSet<dim> *> neighbors;
          for (const unsigned int other : correction.particles_beside(l))
            neighbors.push_back(exact[other]);
          auto  sides = correction.sides_beside(l);
          auto &entry = collection.entries[l];
          entry.level_set =
            std::make_unique<UnbiasedLevelSet<dim>>(std::move(entry.level_set),
                                                    entry.particle_radius,
                                                    shares[l],
                                                    correction.widths,
                                                    std::move(neighbors),
                                                    std::move(sides));
        }
    return std::any_of(shares.begin(), shares.end(), [](const double share) {
      return share > 0;
    });
  }

  KERF_INSTANTIATE(correct_particle_volumes);
} // namespace Kerf
