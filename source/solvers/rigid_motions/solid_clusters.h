#ifndef kerf_solvers_rigid_motions_solid_clusters_h
#define kerf_solvers_rigid_motions_solid_clusters_h

#include <kerf/base/disjoint_sets.h>
#include <kerf/lac/index_partition.h>

#include <deal.II/base/point.h>

#include "base/connectivity.h"

namespace Kerf
{
  /** The connected parts of a solid, across ranks and periodic sides. */
  template <int dim>
  struct SolidClusters
  {
    /** What the terms of a form join, among the owned and the ghost nodes. */
    struct Links
    {
      /** The nodes that are joined within the box. */
      DisjointSets within;

      /** Those that are joined across periodic sides, by their local numbers.
       */
      std::set<Junction> across = {};
    };

    SolidClusters() = default;

    /** The box has these @p periods. Collective. */
    SolidClusters(Links                 links,
                  const IndexPartition &partition,
                  const GhostIndices   &ghosts,
                  const Tensor<1, dim> &periods);

    /** The cluster of an owned @p node. */
    unsigned int
    of_node(const unsigned int node) const
    {
      return parts[part_of_node[node]].cluster;
    }

    /** What moves an owned @p node to where its cluster is in one piece. */
    const Tensor<1, dim> &
    shift(const unsigned int node) const
    {
      return parts[part_of_node[node]].shift;
    }

    /** The number of clusters on all ranks. */
    unsigned int size = 0;

    /** For each cluster, the directions in which it goes on for ever. They have
     * the length 1, and may repeat. */
    std::vector<std::vector<Tensor<1, dim>>> windings;

  private:
    /** The share of a cluster that is connected within this rank and the box.
     */
    struct Part
    {
      unsigned int   cluster;
      Tensor<1, dim> shift;
    };

    std::vector<Part>         parts;
    std::vector<unsigned int> part_of_node;
  };
} // namespace Kerf

#endif
