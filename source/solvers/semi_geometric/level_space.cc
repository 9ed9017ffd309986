#include <kerf/solvers/semi_geometric/level_space.h>

#include <boost/container/small_vector.hpp>

namespace Kerf
{
  namespace
  {
    struct DofKey
    {
      bool
      operator<(const DofKey &other) const
      {
        return std::tie(node, material) < std::tie(other.node, other.material);
      }

      bool
      operator==(const DofKey &other) const
      {
        return node == other.node && material == other.material;
      }

      std::uint64_t node;
      unsigned int  material;
      char          is_at_boundary;
    };
  } // namespace

  template <int dim>
  std::vector<Simplex<dim>>
  LevelSpace<dim>::tiles(const unsigned int support) const
  {
    const auto partial = partial_tiles.find(support);
    return partial != partial_tiles.end() ?
             partial->second :
             mesh->mapping(supports[support].cell).simplices();
  }

  template <int dim>
  void
  LevelSpace<dim>::distribute_dofs(const MPI_Comm communicator)
  {
    std::vector<char> vertex_at_boundary(mesh->vertices.size(), 0);
    for (unsigned int cell = 0; cell < mesh->n_cells(); ++cell)
      for (unsigned int face = 0; face < mesh->element.n_faces; ++face)
        if (mesh->boundary_id(cell, face))
          for (const unsigned int v : mesh->element.face_vertices[face])
            vertex_at_boundary[mesh->node(mesh->vertex_index(cell, v))] = 1;

    // The materials at each node, with the unknown of each once it is known.
    std::vector<
      boost::container::small_vector<std::pair<unsigned int, GlobalIndex>, 1>>
               at_node(mesh->vertices.size());
    const auto entry = [&](const unsigned int node,
                           const unsigned int material) -> GlobalIndex & {
      for (auto &[known, dof] : at_node[node])
        if (known == material)
          return dof;
      return at_node[node].emplace_back(material, 0).second;
    };
    for (const Support &support : supports)
      for (unsigned int v = 0; v < mesh->element.n_vertices; ++v)
        entry(mesh->node(mesh->vertex_index(support.cell, v)),
              support.material);

    Mail<DofKey> questions;
    for (unsigned int node = 0; node < at_node.size(); ++node)
      for (const auto &[material, dof] : at_node[node])
        questions[mesh->vertex_owners[node]].push_back(
          {mesh->vertex_ids[node], material, vertex_at_boundary[node]});
    std::vector<DofKey> owned;
    for (const auto &[rank, keys] : deliver(communicator, questions))
      owned.insert(owned.end(), keys.begin(), keys.end());
    std::sort(owned.begin(), owned.end());
    owned.erase(std::unique(owned.begin(), owned.end()), owned.end());

    partition = IndexPartition(owned.size(), communicator);
    for (const DofKey &key : owned)
      is_at_boundary.push_back(key.is_at_boundary);
    auto replies =
      ask<GlobalIndex>(communicator,
                       questions,
                       [&](const DofKey &key, std::vector<GlobalIndex> &reply) {
                         reply.push_back(
                           partition.first +
                           (std::lower_bound(owned.begin(), owned.end(), key) -
                            owned.begin()));
                       });

    std::map<unsigned int, std::size_t> n_read;
    for (unsigned int node = 0; node < at_node.size(); ++node)
      for (auto &[material, dof] : at_node[node])
        dof = replies[mesh->vertex_owners[node]]
                     [n_read[mesh->vertex_owners[node]]++];
    for (const Support &support : supports)
      for (unsigned int v = 0; v < mesh->element.n_vertices; ++v)
        support_dofs.push_back(
          entry(mesh->node(mesh->vertex_index(support.cell, v)),
                support.material));
  }

  template struct LevelSpace<2>;
  template struct LevelSpace<3>;
} // namespace Kerf
