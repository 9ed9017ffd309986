#include "geometry/cutting/cell_grains.h"

#include <kerf/base/disjoint_sets.h>

namespace Kerf
{
  template <int dim>
  CellGrains<dim>::CellGrains(const MaterialLayout<dim> &layout,
                              const List                &level_sets)
    : layout(layout)
  {
    const Necks<dim>      &necks = layout.necks();
    std::set<unsigned int> present;
    for (const unsigned int level_set : level_sets)
      if (const auto &entry = layout.entry(level_set);
          entry.part == Part::bridge)
        present.insert(entry.index);
      else if (entry.part == Part::grain)
        {
          const unsigned int grain = entry.index;
          for (const Claim &earlier : claims)
            if (const auto neck = necks.neck_of.find({{earlier.grain, grain}});
                neck != necks.neck_of.end())
              present.insert(neck->second);
          claims.push_back({grain, level_set});
        }

    const std::size_t n_particles = claims.size();
    for (const unsigned int k : present)
      {
        planes.push_back(necks.necks[k].plane);
        for (const unsigned int side : {0, 1})
          {
            const unsigned int grain = necks.necks[k].grains[side];
            const std::pair    plane(planes.back(), side == 0);
            for (std::size_t c = 0; c < n_particles; ++c)
              if (claims[c].grain == grain)
                claims[c].planes.push_back(plane);
            if (std::binary_search(level_sets.begin(),
                                   level_sets.end(),
                                   necks.necks[k].bridge))
              claims.push_back({grain, necks.necks[k].bridge, 0, {plane}});
          }
      }

    // Without a bridge, what a plane cuts off one ball can lie just outside the
    // other's interpolant. So that this part is not lost, each grain also
    // claims the other's ball on its own side of the plane.
    for (const unsigned int k : present)
      if (const Neck<dim> &neck = necks.necks[k]; neck.bridge_radius == 0)
        for (std::size_t c = 0; c < n_particles; ++c)
          for (const unsigned int side : {0, 1})
            if (claims[c].grain == neck.grains[side])
              {
                Claim beyond = claims[c];
                beyond.ball  = necks.grains[neck.grains[1 - side]].level_set;
                claims.push_back(beyond);
              }
    if (!planes.empty())
      group_grains();
  }

  template <int dim>
  void
  CellGrains<dim>::group_grains()
  {
    const Necks<dim> &necks    = layout.necks();
    const auto        material = [&](const Claim &claim) {
      return necks.grains[claim.grain].material;
    };
    std::stable_sort(claims.begin(),
                     claims.end(),
                     [&](const Claim &a, const Claim &b) {
                       return material(a) < material(b);
                     });

    DisjointSets joined(claims.size());
    for (unsigned int c = 0; c < claims.size(); ++c)
      for (unsigned int e = 0; e < c; ++e)
        if (material(claims[c]) == material(claims[e]) &&
            necks.relation(claims[c].grain, claims[e].grain, {}).kind ==
              Relation::joined)
          joined.unite(c, e);
    for (unsigned int c = 0; c < claims.size(); ++c)
      {
        if (joined.find(c) == c)
          bodies.push_back({material(claims[c]), {}});
        claims[c].body =
          joined.find(c) == c ? bodies.size() - 1 : claims[joined.find(c)].body;
        if (List &grains = bodies[claims[c].body].grains;
            std::count(grains.begin(), grains.end(), claims[c].grain) == 0)
          grains.push_back(claims[c].grain);
      }
  }

  template <int dim>
  std::optional<unsigned int>
  CellGrains<dim>::body(const List        &negative,
                        const List        &undecided,
                        const unsigned int labelled_material)
  {
    const auto has_sign = [&](const unsigned int level_set,
                              const bool         is_negative) {
      if (std::binary_search(undecided.begin(), undecided.end(), level_set))
        return Truth::undecided;
      return std::binary_search(negative.begin(), negative.end(), level_set) ==
                 is_negative ?
               Truth::yes :
               Truth::no;
    };

    // An undecided claim needs a further cut, unless a later claim of the same
    // body holds for certain.
    std::optional<unsigned int> claimant;
    Truth                       truth = Truth::no;
    for (auto claim = claims.begin();
         claim != claims.end() && truth != Truth::yes;
         ++claim)
      {
        Truth holds = has_sign(claim->ball, true);
        for (const auto &[plane, is_negative] : claim->planes)
          holds = std::min(holds, has_sign(plane, is_negative));
        if (holds == Truth::no)
          continue;
        if (claimant.value_or(claim->body) != claim->body)
          return {};
        claimant = claim->body;
        truth    = holds;
      }
    if (truth == Truth::undecided)
      return {};

    const auto without_particles = [&](const List &list) {
      List others;
      std::copy_if(list.begin(),
                   list.end(),
                   std::back_inserter(others),
                   [&](const unsigned int l) {
                     return layout.entry(l).part == Part::none;
                   });
      return others;
    };
    const auto material =
      layout.material(without_particles(negative),
                      without_particles(undecided),
                      claimant ? std::min(labelled_material,
                                          bodies[*claimant].material) :
                                 labelled_material);
    if (!material || (claimant && *material == bodies[*claimant].material))
      return material ? claimant : std::nullopt;

    const auto known =
      std::find_if(bodies.begin(), bodies.end(), [&](const Body &b) {
        return b.material == *material && b.grains.empty();
      });
    const unsigned int index = known - bodies.begin();
    if (known == bodies.end())
      bodies.push_back({*material, {}});
    return index;
  }

  template class CellGrains<2>;
  template class CellGrains<3>;
} // namespace Kerf
