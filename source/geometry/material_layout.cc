#include <kerf/base/exceptions.h>
#include <kerf/geometry/material_layout.h>

#include <deal.II/numerics/rtree.h>

#include <algorithm>

#include "geometry/grey_phases.h"
#include "geometry/necks.h"

namespace Kerf
{
  template <int dim>
  struct MaterialLayout<dim>::ParticleIndex
  {
    RTree<std::pair<BoundingBox<dim>, unsigned int>> tree;
  };

  template <int dim>
  MaterialLayout<dim>::MaterialLayout(const Parameters           &parameters,
                                      const BoundingBox<dim>     &domain,
                                      const std::optional<double> cell_width)
    : parameters(parameters)
  {
    const unsigned int last = parameters.materials.size() - 1;
    if (parameters.image)
      image.emplace(parameters);

    for (unsigned int m = 0; m < last; ++m)
      if (parameters.materials[m].grey_values && !parameters.image_has_labels)
        {
          Region region{Region::Kind::all_of};
          const auto [low, high] =
            image->thresholds(*parameters.materials[m].grey_values);
          for (const Threshold threshold :
               {Threshold{low, -1}, Threshold{high, 1}})
            if (std::isfinite(threshold.value))
              {
                region.parts.push_back(
                  {Region::Kind::negative,
                   static_cast<unsigned int>(thresholds.size())});
                thresholds.push_back(threshold);
              }
          regions.emplace_back(m, region);
        }

    std::vector<Expression> parts(thresholds.size());
    for (unsigned int m = 0; m < last; ++m)
      if (const auto &level_set = parameters.materials[m].level_set)
        {
          regions.emplace_back(m, decompose(level_set->components()[0], parts));
          while (thresholds.size() + functions.size() < parts.size())
            functions.emplace_back(
              std::vector{parts[thresholds.size() + functions.size()]},
              level_set->origin());
        }
    std::sort(regions.begin(), regions.end(), [](const auto &a, const auto &b) {
      return a.first < b.first;
    });

    first_particle = parts.size();
    find_grey_phases();
    add_particles(domain, cell_width);
  }

  template <int dim>
  MaterialLayout<dim>::~MaterialLayout() = default;

  template <int dim>
  void
  MaterialLayout<dim>::find_grey_phases()
  {
    std::set<double> distinct;
    for (const Threshold &threshold : thresholds)
      distinct.insert(threshold.value);
    if (distinct.size() >= GreyPhases::max_phases)
      notes.push_back(concatenate("With over ",
                                  GreyPhases::max_phases,
                                  " ranges of grey, an edge is coated with the "
                                  "materials whose grey it passes."));
    if (distinct.size() < 2 || distinct.size() >= GreyPhases::max_phases)
      return;

    for (Threshold &threshold : thresholds)
      threshold.index =
        std::distance(distinct.begin(), distinct.find(threshold.value));
    phases = std::make_unique<GreyPhases>(parameters,
                                          std::vector(distinct.begin(),
                                                      distinct.end()));
    if (phases->n_blurred > 0)
      notes.push_back(
        concatenate(phases->n_blurred,
                    " voxels of a middle grey lie on blurred edges between a "
                    "darker and a brighter phase, and go to those."));
  }

  template <int dim>
  void
  MaterialLayout<dim>::add_particles(const BoundingBox<dim>     &domain,
                                     const std::optional<double> cell_width)
  {
    contacts = std::make_unique<Necks<dim>>(parameters, domain, cell_width);
    for (const Grain<dim> &grain : contacts->grains)
      balls.emplace_back(grain.center, grain.radius);
    first_plane = first_bridge = first_particle + balls.size();
    index_balls();

    contacts->find_necks(
      [&](const BoundingBox<dim> &box) {
        List        found;
        const auto &tree = particle_index->tree;
        for (auto hit = tree.qbegin(boost::geometry::index::intersects(box));
             hit != tree.qend();
             ++hit)
          found.push_back(hit->second);
        std::sort(found.begin(), found.end());
        return found;
      },
      [&](const Point<dim> &point, const std::array<unsigned int, 2> &grains) {
        return material_at(point,
                           {first_particle + grains[0],
                            first_particle + grains[1]});
      });
    for (const Neck<dim> &neck : contacts->necks)
      balls.emplace_back(neck.center, neck.bridge_radius);
    first_plane = first_particle + balls.size();
    if (first_plane > first_bridge)
      index_balls();
  }

  template <int dim>
  void
  MaterialLayout<dim>::index_balls()
  {
    std::vector<std::pair<BoundingBox<dim>, unsigned int>> boxes;
    for (const auto &[center, radius] : balls)
      {
        BoundingBox<dim> box(std::pair(center, center));
        box.extend(radius);
        boxes.emplace_back(box, boxes.size());
      }
    particle_index =
      std::make_unique<ParticleIndex>(ParticleIndex{pack_rtree(boxes)});
  }

  template <int dim>
  unsigned int
  MaterialLayout<dim>::material_at(const Point<dim> &point,
                                   const List       &ignored) const
  {
    // A level set need not be defined outside the domain.
    List negative;
    for (unsigned int level_set = 0; level_set < first_particle; ++level_set)
      {
        double at_point = 0;
        if (level_set < thresholds.size())
          at_point = value(level_set, point);
        else
          functions[level_set - thresholds.size()].evaluate_unchecked(
            &point, 1, &at_point);
        if (at_point < 0)
          negative.push_back(level_set);
      }
    add_particle_signatures(&point, 1, &negative);
    for (const unsigned int level_set : ignored)
      negative.erase(std::remove(negative.begin(), negative.end(), level_set),
                     negative.end());
    return material(negative, {}, labelled_material(point)).value();
  }

  template <int dim>
  double
  MaterialLayout<dim>::value(const unsigned int level_set,
                             const Point<dim>  &point) const
  {
    if (level_set < thresholds.size())
      {
        const Threshold &threshold = thresholds[level_set];
        if (!phases)
          return threshold.sign * (image->interpolate(point) - threshold.value);
        return threshold.sign *
               image->interpolate(point, [&](const std::size_t voxel) {
                 return parameters.image->values[voxel] -
                        phases->threshold(threshold.index, voxel);
               });
      }
    if (level_set < first_particle)
      return functions[level_set - thresholds.size()].value(point);
    if (level_set >= first_plane)
      {
        const Neck<dim> &neck = contacts->necks[level_set - first_plane];
        return (point - neck.center) * neck.normal;
      }
    const auto &[center, radius] = balls[level_set - first_particle];
    return point.distance(center) - radius;
  }

  template <int dim>
  void
  MaterialLayout<dim>::find_signatures(const std::vector<Point<dim>> &points,
                                       std::vector<List> &signatures) const
  {
    signatures.resize(points.size());
    for (List &signature : signatures)
      signature.clear();

    std::vector<double> values(points.size());
    for (unsigned int level_set = 0; level_set < first_particle; ++level_set)
      {
        if (level_set < thresholds.size())
          for (std::size_t q = 0; q < points.size(); ++q)
            values[q] = value(level_set, points[q]);
        else
          functions[level_set - thresholds.size()].value_list(points, values);

        for (std::size_t q = 0; q < points.size(); ++q)
          if (values[q] <= 0)
            signatures[q].push_back(values[q] == 0 ? level_set + zero_flag :
                                                     level_set);
      }
    if (!balls.empty() && !points.empty())
      add_particle_signatures(points.data(), points.size(), signatures.data());
  }

  template <int dim>
  void
  MaterialLayout<dim>::add_particle_signatures(const Point<dim> *const points,
                                               const std::size_t       n_points,
                                               List *const signatures) const
  {
    // One query serves all the points, unless it finds so many particles that
    // halving pays.
    constexpr std::size_t  max_candidates = 12;
    const BoundingBox<dim> box(ArrayView<const Point<dim>>(points, n_points));
    const auto            &tree = particle_index->tree;
    List                   candidates;
    for (auto hit = tree.qbegin(boost::geometry::index::intersects(box));
         hit != tree.qend();
         ++hit)
      {
        candidates.push_back(first_particle + hit->second);
        if (candidates.size() > max_candidates && n_points > 1)
          {
            const std::size_t half = n_points / 2;
            add_particle_signatures(points, half, signatures);
            add_particle_signatures(points + half,
                                    n_points - half,
                                    signatures + half);
            return;
          }
      }

    std::sort(candidates.begin(), candidates.end());
    for (const unsigned int level_set : candidates)
      for (std::size_t q = 0; q < n_points; ++q)
        if (value(level_set, points[q]) < 0)
          signatures[q].push_back(level_set);
  }

  template <int dim>
  unsigned int
  MaterialLayout<dim>::labelled_material(const Point<dim> &point) const
  {
    if (!parameters.image_has_labels)
      return parameters.materials.size() - 1;
    return material_of_grey_value(image->nearest(point), parameters.materials);
  }

  template <int dim>
  std::optional<unsigned int>
  MaterialLayout<dim>::material(const List        &negative,
                                const List        &undecided,
                                const unsigned int labelled_material) const
  {
    // The first material that surely claims the place wins, unless an earlier
    // one might.
    const auto first_particle_material = [&](const List &list) {
      const auto particle =
        std::lower_bound(list.begin(), list.end(), first_particle);
      return particle == list.end() || *particle >= first_bridge ?
               numbers::invalid_unsigned_int :
               contacts->grains[*particle - first_particle].material;
    };
    unsigned int sure =
      std::min(labelled_material, first_particle_material(negative));
    unsigned int possible = first_particle_material(undecided);

    const std::function<Truth(unsigned int)> is_negative =
      [&](const unsigned int level_set) {
        if (std::binary_search(negative.begin(), negative.end(), level_set))
          return Truth::yes;
        return std::binary_search(undecided.begin(),
                                  undecided.end(),
                                  level_set) ?
                 Truth::undecided :
                 Truth::no;
      };
    for (auto region = regions.begin();
         region != regions.end() && region->first < std::min(sure, possible);
         ++region)
      if (const Truth truth = region->second.contains(is_negative);
          truth != Truth::no)
        (truth == Truth::yes ? sure : possible) = region->first;

    return sure <= possible ? std::optional(sure) : std::nullopt;
  }

  template class MaterialLayout<2>;
  template class MaterialLayout<3>;
} // namespace Kerf
