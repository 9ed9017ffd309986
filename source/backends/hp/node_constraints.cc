#include "backends/hp/node_constraints.h"

#include <kerf/base/communication.h>

namespace Kerf
{
  template <int dim>
  Node<dim>
  Node<dim>::locate(const BoxForest<dim> &forest,
                    const unsigned int    cell_number,
                    const unsigned int    degree,
                    unsigned int          lexicographic,
                    const Point<dim>     &unit_node)
  {
    const auto &cell = forest.cells[cell_number];

    Node         node{};
    unsigned int vertex = 0;
    for (unsigned int d = 0; d < dim; ++d, lexicographic /= degree + 1)
      {
        const unsigned int step     = lexicographic % (degree + 1),
                           is_upper = step / degree;
        vertex |= is_upper << d;
        node.place.steps[d] = step % degree;
        if (node.place.steps[d] > 0)
          node.place.level = cell.level;

        const double x = unit_node[d];
        node.point[d] =
          (1 - x) * cell.box.lower_bound(d) + x * cell.box.upper_bound(d);
        if (forest.periodic[d] && is_upper != 0 &&
            cell.index[d] + 1 == forest.n_cells(d, cell.level))
          {
            node.upper_sides |= 1U << d;
            node.point[d] = forest.domain.lower_bound(d);
          }
      }
    node.place.vertex = forest.vertex_index(cell, vertex);
    for (unsigned int d = 0; d < dim; ++d)
      node.is_on_periodic_side =
        node.is_on_periodic_side ||
        (forest.periodic[d] && node.place.vertex[d] == 0 &&
         node.place.steps[d] == 0);
    return node;
  }

  template <int dim>
  void
  NodeConstraints::match_periodic_sides(const std::vector<Node<dim>> &owned,
                                        const MPI_Comm communicator)
  {
    struct Term
    {
      Index  node, master;
      double weight;
    };
    std::vector<Node<dim>> nodes;
    std::vector<Term>      own_terms;
    for (const Node<dim> &node : owned)
      if (node.is_on_periodic_side)
        {
          nodes.push_back(node);
          if (const auto *const row =
                hanging.get_constraint_entries(node.index))
            for (const auto &[master, weight] : *row)
              own_terms.push_back({node.index, master, weight});
        }
    nodes = join_all(communicator, nodes);
    for (const Term &term : join_all(communicator, own_terms))
      hanging_images[term.node].emplace_back(term.master, term.weight);

    std::map<typename Node<dim>::Place, Index> chosen;
    for (const Node<dim> &node : nodes)
      if (hanging_images.count(node.index) > 0)
        chosen.try_emplace(node.place, node.index);
    for (const Node<dim> &node : nodes)
      images[node.index] = {
        chosen.try_emplace(node.place, node.index).first->second,
        node.upper_sides};
  }

  NodeConstraints::Master
  NodeConstraints::master(const Index node) const
  {
    const auto image = images.find(node);
    return image == images.end() ? Master(node, 0) : image->second;
  }

  bool
  NodeConstraints::hangs(const Index node) const
  {
    return hanging.is_constrained(node) ||
           hanging_images.count(master(node).first) > 0;
  }

  std::vector<std::pair<NodeConstraints::Master, double>>
  NodeConstraints::terms(const Index node) const
  {
    if (!hangs(node))
      return {{master(node), 1.}};

    // The masters move from the sides of the chosen image to those of the node.
    const auto [image, sides]     = master(node);
    const auto         shared_row = hanging_images.find(image);
    const std::uint8_t move       = sides ^ master(image).second;
    std::vector<std::pair<Master, double>> result;
    for (const auto &[index, weight] : shared_row != hanging_images.end() ?
                                         shared_row->second :
                                         *hanging.get_constraint_entries(node))
      {
        result.emplace_back(master(index), weight);
        result.back().first.second ^= move;
      }
    return result;
  }

  template struct Node<2>;
  template struct Node<3>;
  template void
  NodeConstraints::match_periodic_sides(const std::vector<Node<2>> &, MPI_Comm);
  template void
  NodeConstraints::match_periodic_sides(const std::vector<Node<3>> &, MPI_Comm);
} // namespace Kerf
