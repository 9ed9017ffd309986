#ifndef kerf_backends_hp_node_constraints_h
#define kerf_backends_hp_node_constraints_h

#include <deal.II/lac/affine_constraints.h>

#include "backends/hp/mesh/box_forest.h"

namespace Kerf
{
  /** A node of FE_Q in the DoFHandler of one material. */
  template <int dim>
  struct Node
  {
    /** The position of a node in whole numbers, which periodic images share. */
    struct Place
    {
      bool
      operator<(const Place &other) const
      {
        return std::tie(vertex, level, steps) <
               std::tie(other.vertex, other.level, other.steps);
      }

      /**
       * The vertex at or below the node. For a node that is no vertex, also the
       * cell's level and the steps from that vertex.
       */
      typename BoxForest<dim>::Index vertex;
      unsigned int                   level;
      std::array<unsigned int, dim>  steps;
    };

    /** The node of a cell that has the given @p lexicographic number and lies
     * at @p unit_node. */
    static Node
    locate(const BoxForest<dim> &forest,
           unsigned int          cell_number,
           unsigned int          degree,
           unsigned int          lexicographic,
           const Point<dim>     &unit_node);

    types::global_dof_index index;
    Place                   place;

    /**
     * The node's position. Of periodic images, it is the one on the lower
     * sides.
     */
    Point<dim> point;

    /**
     * Bit d says that the node lies on the upper side of the periodic axis d.
     */
    std::uint8_t upper_sides;
    bool         is_on_periodic_side;
  };

  /**
   * Expresses the hanging nodes and the periodic images of one material by the
   * nodes that have unknowns. DoFTools::make_periodicity_constraints() takes no
   * FE_Nothing opposite an FE_Q.
   *
   * In 3D a node on an edge may hang on one periodic side only, since the
   * coarser cell on the other lacks the material. The node is then made to hang
   * on both.
   */
  class NodeConstraints
  {
  public:
    using Index = types::global_dof_index;

    /** A node with an unknown, and which of its images is meant, as in
     * Node::upper_sides. */
    using Master = std::pair<Index, std::uint8_t>;

    /** Take the periodic sides from the @p owned nodes, after #hanging is
     * closed. Collective. */
    template <int dim>
    void
    match_periodic_sides(const std::vector<Node<dim>> &owned,
                         MPI_Comm                      communicator);

    bool
    hangs(Index node) const;

    bool
    has_unknown(const Index node) const
    {
      return !hangs(node) && master(node).first == node;
    }

    /** What stands for a @p node that does not hang. */
    Master
    master(Index node) const;

    /** The value at any @p node, as weights of masters. */
    std::vector<std::pair<Master, double>>
    terms(Index node) const;

    /** From DoFTools::make_hanging_node_constraints(). */
    AffineConstraints<double> hanging;

  private:
    /**
     * For each node on a periodic side, on all ranks: the image that stands for
     * all its images, and the node's own Node::upper_sides.
     */
    std::map<Index, Master> images;

    /** The rows of #hanging for the nodes on periodic sides, on all ranks. */
    std::map<Index, std::vector<std::pair<Index, double>>> hanging_images;
  };
} // namespace Kerf

#endif
