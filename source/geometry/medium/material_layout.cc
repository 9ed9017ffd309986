#include <kerf/geometry/medium/material_layout.h>

#include <deal.II/numerics/rtree.h>

#include <algorithm>

#include "geometry/level_sets/unchecked_value.h"
#include "geometry/particles/necks.h"
#include "geometry/particles/volume_correction.h"

namespace Kerf
{
  template <int dim>
  struct MaterialLayout<dim>::BoxIndex
  {
    /** The level sets whose boxes meet @p box, ascending. The search ends once
     * it has found more than @p limit. */
    List
    find(const BoundingBox<dim> &box, const std::size_t limit = SIZE_MAX) const
    {
      List found;
      for (auto hit = tree.qbegin(boost::geometry::index::intersects(box));
           hit != tree.qend() && found.size() <= limit;
           ++hit)
        if (const auto place =
              std::lower_bound(found.begin(), found.end(), hit->second);
            place == found.end() || *place != hit->second)
          found.insert(place, hit->second);
      return found;
    }

    RTree<std::pair<BoundingBox<dim>, unsigned int>> tree;
  };

  template <int dim>
  MaterialLayout<dim>::MaterialLayout(const GeometryParameters   &parameters,
                                      const BoundingBox<dim>     &domain,
                                      const std::optional<double> cell_width)
    : parameters(parameters)
    , contacts(std::make_unique<Necks<dim>>(parameters, domain, cell_width))
    , collection(*contacts)
  {
    if (parameters.image_has_labels)
      labels.emplace(parameters);
    for (const ShapeKind *const kind : Registry<ShapeKind>::all())
      kind->add_level_sets(parameters, collection);
    index_regions();
    index_level_sets();
    add_necks();
    if (correct_particle_volumes(parameters, *this, collection))
      index_level_sets();
  }

  template <int dim>
  MaterialLayout<dim>::~MaterialLayout() = default;

  template <int dim>
  void
  MaterialLayout<dim>::index_level_sets()
  {
    std::vector<std::pair<BoundingBox<dim>, unsigned int>> boxes;
    unbounded.clear();
    for (unsigned int l = 0; l < n_level_sets(); ++l)
      if (const auto cover = entry(l).level_set->covering_boxes();
          !cover.empty())
        for (const BoundingBox<dim> &box : cover)
          boxes.emplace_back(box, l);
      else if (entry(l).part != Part::plane)
        unbounded.push_back(l);
    bounded = std::make_unique<BoxIndex>(BoxIndex{pack_rtree(boxes)});
  }

  template <int dim>
  void
  MaterialLayout<dim>::add_necks()
  {
    const auto grains_near = [&](const BoundingBox<dim> &box) {
      List grains;
      for (const unsigned int l : bounded->find(box))
        if (entry(l).part == Part::grain)
          grains.push_back(entry(l).index);
      return grains;
    };
    const auto background = [&](const Point<dim>                  &point,
                                const std::array<unsigned int, 2> &grains) {
      List ignored;
      for (const unsigned int grain : grains)
        if (grain < contacts->n_particles)
          ignored.push_back(contacts->grains[grain].level_set);
      return material_at(point, ignored);
    };
    contacts->find_necks(grains_near, background);
    if (contacts->necks.empty())
      return;

    constexpr unsigned int no_material = numbers::invalid_unsigned_int;
    for (unsigned int k = 0; k < contacts->necks.size(); ++k)
      {
        Neck<dim> &neck = contacts->necks[k];
        neck.bridge     = collection.add(
          {std::make_unique<BallLevelSet<dim>>(neck.center, neck.bridge_radius),
               no_material,
               Part::bridge,
               k});
        neck.plane = collection.add(
          {std::make_unique<PlaneLevelSet<dim>>(neck.center, neck.normal),
           no_material,
           Part::plane,
           k});
      }
    index_level_sets();
  }

  template <int dim>
  void
  MaterialLayout<dim>::index_regions()
  {
    for (unsigned int r = 0; r < collection.regions.size(); ++r)
      if (const Region &region = collection.regions[r].second;
          region.kind == Region::Kind::all_of && !region.parts.empty() &&
          region.parts[0].kind == Region::Kind::negative)
        {
          regions_by_level_set.resize(n_level_sets());
          regions_by_level_set[region.parts[0].level_set].push_back(r);
        }
      else
        other_regions.push_back(r);
  }

  template <int dim>
  typename MaterialLayout<dim>::List
  MaterialLayout<dim>::level_sets_near(const BoundingBox<dim> &box) const
  {
    List near = bounded->find(box);
    near.insert(near.end(), unbounded.begin(), unbounded.end());
    std::sort(near.begin(), near.end());
    return near;
  }

  template <int dim>
  unsigned int
  MaterialLayout<dim>::material_at(const Point<dim> &point,
                                   const List       &ignored) const
  {
    List negative;
    for (const unsigned int l :
         level_sets_near(BoundingBox<dim>(std::pair(point, point))))
      {
        // The point may lie outside the domain, where a formula may fail.
        const Field *const formula  = entry(l).level_set->formula();
        const double       at_point = formula != nullptr ?
                                        unchecked_value(*formula, point) :
                                        value(l, point);
        if (at_point < 0 && std::count(ignored.begin(), ignored.end(), l) == 0)
          negative.push_back(l);
      }
    return material(negative, {}, labelled_material(point)).value();
  }

  template <int dim>
  void
  MaterialLayout<dim>::find_negatives(const std::vector<Point<dim>> &points,
                                      std::vector<List> &negatives) const
  {
    find_signatures(points, negatives);
    for (List &list : negatives)
      list.erase(std::remove_if(list.begin(),
                                list.end(),
                                [](const unsigned int l) {
                                  return l >= zero_flag;
                                }),
                 list.end());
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
    for (const unsigned int l : unbounded)
      {
        entry(l).level_set->value_list(points, values);
        for (std::size_t q = 0; q < points.size(); ++q)
          if (values[q] <= 0)
            signatures[q].push_back(values[q] == 0 ? l + zero_flag : l);
      }
    if (bounded->tree.empty() || points.empty())
      return;

    add_bounded_signatures(points, signatures.data());
    for (std::size_t q = 0; q < points.size() && !unbounded.empty(); ++q)
      std::sort(signatures[q].begin(),
                signatures[q].end(),
                [](const unsigned int a, const unsigned int b) {
                  return a % zero_flag < b % zero_flag;
                });
  }

  template <int dim>
  void
  MaterialLayout<dim>::add_bounded_signatures(
    const ArrayView<const Point<dim>> &points,
    List *const                        signatures) const
  {
    // One query serves all the points, unless it finds so many level sets that
    // it pays to split the points in halves.
    constexpr std::size_t max_candidates = 12;
    const std::size_t     n              = points.size(),
                      limit              = n > 1 ? max_candidates : SIZE_MAX;
    const List candidates = bounded->find(BoundingBox<dim>(points), limit);
    if (candidates.size() > limit)
      {
        add_bounded_signatures({points.data(), n / 2}, signatures);
        add_bounded_signatures({points.data() + n / 2, n - n / 2},
                               signatures + n / 2);
        return;
      }

    // A zero marks a cell that may lie inside a shape although no vertex does.
    // Balls need no such mark, since a cell with all its vertices on a ball is
    // about as large as the ball.
    std::vector<double> values(candidates.empty() ? 0 : n);
    for (const unsigned int l : candidates)
      {
        entry(l).level_set->evaluate_signs(points, values);
        for (std::size_t q = 0; q < n; ++q)
          if (values[q] < 0)
            signatures[q].push_back(l);
          else if (values[q] == 0 && entry(l).part == Part::none)
            signatures[q].push_back(l + zero_flag);
      }
  }

  template <int dim>
  unsigned int
  MaterialLayout<dim>::labelled_material(const Point<dim> &point) const
  {
    return labels ? material_of_grey_value(labels->nearest(point),
                                           parameters.materials) :
                    parameters.materials.size() - 1;
  }

  template <int dim>
  std::optional<unsigned int>
  MaterialLayout<dim>::material(const List        &negative,
                                const List        &undecided,
                                const unsigned int labelled_material) const
  {
    Assert(std::is_sorted(negative.begin(), negative.end()) &&
             std::is_sorted(undecided.begin(), undecided.end()),
           ExcMessage("The level sets must ascend."));

    // The first material that surely claims the place wins, unless an earlier
    // one might.
    const auto first_claimant = [&](const List &list) {
      unsigned int first = numbers::invalid_unsigned_int;
      for (const unsigned int l : list)
        first = std::min(first, entry(l).material);
      return first;
    };
    unsigned int sure = std::min(labelled_material, first_claimant(negative));
    unsigned int possible = first_claimant(undecided);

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
    const auto try_regions = [&](const List &regions) {
      for (const unsigned int r : regions)
        if (const auto &[claimant, region] = collection.regions[r];
            claimant < sure && claimant <= possible)
          if (const Truth truth = region.contains(is_negative);
              truth != Truth::no)
            (truth == Truth::yes ? sure : possible) = claimant;
    };
    try_regions(other_regions);
    for (const List *const list : {&negative, &undecided})
      for (const unsigned int l : *list)
        if (l < regions_by_level_set.size())
          try_regions(regions_by_level_set[l]);
    return sure <= possible ? std::optional(sure) : std::nullopt;
  }

  template class MaterialLayout<2>;
  template class MaterialLayout<3>;
} // namespace Kerf
