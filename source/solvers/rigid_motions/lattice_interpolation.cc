#include <kerf/base/disjoint_sets.h>

#include <boost/container/static_vector.hpp>

#include "solvers/rigid_motions/coarsening.h"

namespace Kerf
{
  namespace
  {
    /** A coarse vertex, and the value of its function at a fine node. */
    struct Parent
    {
      /** The number of its fine plane along each axis. */
      std::array<unsigned int, 3> planes;
      double                      weight;
    };

    using Parents = boost::container::static_vector<Parent, 8>;

    /** The coarse planes are the multiples of the @p stride, and the last. */
    template <int dim>
    Parents
    parents_of(const std::array<unsigned int, 3>      &place,
               const std::vector<std::vector<double>> &planes,
               const unsigned int                      stride)
    {
      Parents parents;
      parents.push_back({place, 1});
      for (unsigned int d = 0; d < dim; ++d)
        if (const unsigned int p = place[d], last = planes[d].size() - 1;
            p % stride != 0 && p < last)
          {
            // Equal rows need equal bits, which round-off would spoil.
            // Multiples of 1 / steps hold all halves, thirds and quarters.
            constexpr double   steps = 3 << 24;
            const unsigned int below = p - p % stride,
                               above = std::min(below + stride, last);
            const double upper =
              std::round(steps * (planes[d][p] - planes[d][below]) /
                         (planes[d][above] - planes[d][below])) /
              steps;
            for (std::size_t k = 0, n = parents.size(); k < n; ++k)
              {
                parents.push_back(parents[k]);
                parents.back().planes[d] = above;
                parents.back().weight *= upper;
                parents[k].planes[d] = below;
                parents[k].weight *= 1 - upper;
              }
          }
      return parents;
    }

    /** The nearest of the NodeCloud::planes to each node. */
    template <int dim>
    std::vector<std::array<unsigned int, 3>>
    places_in_lattice(const NodeCloud<dim> &nodes)
    {
      std::vector<std::array<unsigned int, 3>> places(nodes.positions.size());
      for (std::size_t i = 0; i < places.size(); ++i)
        for (unsigned int d = 0; d < dim; ++d)
          {
            const std::vector<double> &planes = nodes.planes[d];
            const double               x      = nodes.positions[i][d];
            const auto                 above =
              std::lower_bound(planes.begin() + 1, planes.end() - 1, x);
            places[i][d] =
              above - planes.begin() - (x - above[-1] < above[0] - x ? 1 : 0);
          }
      return places;
    }
  } // namespace

  template <int dim>
  Coarsening<dim, 1, 1>
  coarsen_lattice(const NodeCloud<dim> &nodes,
                  const IndexPartition &partition,
                  const unsigned int    stride)
  {
    AssertDimension(nodes.planes.size(), dim);
    const auto places = places_in_lattice(nodes);

    // A slot is a parent of a fine node.
    std::vector<unsigned int> first_slots = {0};
    for (const auto &place : places)
      first_slots.push_back(
        first_slots.back() +
        parents_of<dim>(place, nodes.planes, stride).size());

    // The slots of one vertex are one coarse node if a bond has both. A bond
    // lies in one coarse cell, whose vertices differ in a bit of each plane.
    constexpr unsigned int none = numbers::invalid_unsigned_int;
    DisjointSets           shared(first_slots.back());
    Coarsening<dim, 1, 1>  coarse;
    coarse.nodes.periods = nodes.periods;
    coarse.nodes.length  = nodes.length;
    for (unsigned int b = 0; b < nodes.bonds.n_rows(); ++b)
      {
        std::array<unsigned int, 8> slot_of_corner{};
        slot_of_corner.fill(none);
        for (const unsigned int i : nodes.bonds[b])
          {
            unsigned int slot = first_slots[i];
            for (const Parent &parent :
                 parents_of<dim>(places[i], nodes.planes, stride))
              {
                unsigned int corner = 0;
                for (unsigned int d = 0; d < dim; ++d)
                  corner |= ((parent.planes[d] + stride - 1) / stride % 2) << d;
                if (slot_of_corner[corner] == none)
                  slot_of_corner[corner] = slot;
                shared.unite(slot_of_corner[corner], slot++);
              }
          }
        for (const unsigned int slot : slot_of_corner)
          if (slot != none)
            coarse.nodes.bonds.entries.push_back(slot);
        coarse.nodes.bonds.close_row();
      }

    std::vector<unsigned int> numbers(first_slots.back());
    for (unsigned int i = 0, slot = 0; i < places.size(); ++i)
      for (const Parent &parent :
           parents_of<dim>(places[i], nodes.planes, stride))
        {
          numbers[slot] = numbers[shared.find(slot)];
          if (shared.find(slot) == slot)
            {
              numbers[slot]        = coarse.nodes.positions.size();
              Point<dim> &position = coarse.nodes.positions.emplace_back();
              for (unsigned int d = 0; d < dim; ++d)
                position[d] = nodes.planes[d][parent.planes[d]];
            }
          ++slot;
        }
    for (unsigned int &entry : coarse.nodes.bonds.entries)
      entry = numbers[entry];

    const IndexPartition               domain(coarse.nodes.positions.size(),
                                partition.communicator);
    BlockMatrix<1>::Builder            builder(partition, domain);
    std::vector<BlockMatrix<1>::Entry> entries;
    for (unsigned int i = 0, slot = 0; i < places.size(); ++i)
      {
        entries.clear();
        for (const Parent &parent :
             parents_of<dim>(places[i], nodes.planes, stride))
          entries.push_back(
            {domain.first + numbers[slot++], {{{parent.weight}}}});
        builder.add_row(partition.first + i, entries);
      }
    coarse.prolongation = builder.finish();
    return coarse;
  }

  KERF_INSTANTIATE(coarsen_lattice);
} // namespace Kerf
