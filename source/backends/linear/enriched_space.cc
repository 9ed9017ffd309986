#include <kerf/backends/linear/enriched_space.h>
#include <kerf/base/counting_sort.h>
#include <kerf/base/disjoint_sets.h>

#include <algorithm>

#include "physics/cell_measures.h"

namespace Kerf
{
  namespace
  {
    /**
     * Marks the unknowns round which the surface of their material bends
     * sharply, or has two walls. There the solution is not smooth from cell to
     * cell, and a ghost penalty would stiffen it.
     */
    template <int dim>
    std::vector<char>
    find_rough_unknowns(const EnrichedSpace<dim>        &space,
                        const std::vector<unsigned int> &band_cells)
    {
      // The length of the mean normal, if the normals stay within about 30
      // degrees of it.
      constexpr double min_flatness = 0.95;

      const CutMesh<dim>                            &cut_mesh = space.cut_mesh;
      std::vector<unsigned int>                      places(space.n_local(), 0);
      std::vector<std::pair<double, Tensor<1, dim>>> surfaces(1);
      for (const unsigned int cell : band_cells)
        for (unsigned int piece = cut_mesh.first_piece(cell);
             piece < cut_mesh.end_piece(cell);
             ++piece)
          if (cut_mesh.is_cut(cell) && cut_mesh.conducts(piece))
            {
              const auto &own = cut_mesh.partition(cell)
                                  .pieces[piece - cut_mesh.first_piece(cell)];
              for (unsigned int v = 0; v < space.mesh.element.n_vertices; ++v)
                {
                  unsigned int &place =
                    places[space.local_index(space.dofs(piece)[v])];
                  if (place == 0)
                    {
                      place = surfaces.size();
                      surfaces.emplace_back();
                    }
                  auto &[area, vector] = surfaces[place];
                  area += own.surface_area;
                  vector += own.surface_vector;
                }
            }

      std::vector<char> is_rough(space.n_local(), 0);
      for (std::size_t i = 0; i < places.size(); ++i)
        if (const auto &[area, vector] = surfaces[places[i]]; area > 0)
          is_rough[i] = vector.norm() < min_flatness * area ? 1 : 0;
      return is_rough;
    }

  } // namespace

  template <int dim>
  EnrichedSpace<dim>::EnrichedSpace(const CutMesh<dim> &cut_mesh,
                                    const bool          enrich)
    : mesh(cut_mesh.mesh)
    , cut_mesh(cut_mesh)
  {
    const unsigned int      n_vertices = mesh.element.n_vertices;
    constexpr std::uint16_t unseen     = mixed - 1;

    // A node is mixed if a cell at it is cut, or if two cells at it differ in
    // their material.
    node_materials.assign(mesh.vertices.size(), unseen);
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      {
        const std::uint16_t material =
          cut_mesh.is_cut(cell) ? mixed :
                                  cut_mesh.material(cut_mesh.first_piece(cell));
        for (unsigned int v = 0; v < n_vertices; ++v)
          {
            std::uint16_t &entry =
              node_materials[mesh.node(mesh.vertex_index(cell, v))];
            entry = entry == unseen || entry == material ? material : mixed;
          }
      }

    for (const auto &patch : cut_mesh.patches)
      if (patch.face != patch.no_face &&
          cut_mesh.parts_grains(patch.cells[0], patch.face))
        for (const unsigned int v : mesh.element.face_vertices[patch.face])
          node_materials[mesh.node(mesh.vertex_index(patch.cells[0], v))] =
            mixed;

    // An unknown is its node's first, plus the number of its copy there.
    std::vector<unsigned int> band_cells;
    number_nodes(count_copies(enrich, band_cells));
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      for (unsigned int piece = cut_mesh.first_piece(cell);
           piece < cut_mesh.end_piece(cell);
           ++piece)
        for (unsigned int v = 0; v < n_vertices; ++v)
          {
            GlobalIndex &dof = piece_dofs[std::size_t(piece) * n_vertices + v];
            dof              = cut_mesh.conducts(piece) ?
                                 dof + first_dofs[mesh.node(mesh.vertex_index(cell, v))] :
                                 numbers::invalid_dof_index;
          }
    cut_mesh.update_ghost_pieces(piece_dofs, n_vertices);

    std::vector<GlobalIndex> foreign;
    for (const GlobalIndex dof : piece_dofs)
      if (!partition.is_owned(dof) && dof != numbers::invalid_dof_index)
        foreign.push_back(dof);
    ghosts = GhostIndices(partition, foreign);
    find_backing(band_cells);
  }

  template <int dim>
  std::vector<unsigned int>
  EnrichedSpace<dim>::count_copies(const bool                 enrich,
                                   std::vector<unsigned int> &band_cells)
  {
    const unsigned int        n_vertices = mesh.element.n_vertices;
    std::vector<unsigned int> n_copies(mesh.vertices.size(), 0);
    piece_dofs.assign(std::size_t(cut_mesh.n_pieces()) * n_vertices, 0);

    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      {
        bool conducts = false, is_in_band = false;
        for (unsigned int piece = cut_mesh.first_piece(cell);
             piece < cut_mesh.end_piece(cell);
             ++piece)
          conducts = conducts || cut_mesh.conducts(piece);
        for (unsigned int v = 0; v < n_vertices && conducts; ++v)
          if (const unsigned int node = mesh.node(mesh.vertex_index(cell, v));
              node_materials[node] != mixed)
            n_copies[node] = 1;
          else
            is_in_band = true;
        if (is_in_band)
          band_cells.push_back(cell);
      }

    // A slot is a vertex of a piece at a mixed node. The order of the slots,
    // and so of the copies, is the same on all ranks.
    std::vector<unsigned int> cells_by_id = band_cells;
    const auto by_id = [&](const unsigned int a, const unsigned int b) {
      return mesh.cell_ids[a] < mesh.cell_ids[b];
    };
    if (!std::is_sorted(cells_by_id.begin(), cells_by_id.end(), by_id))
      std::sort(cells_by_id.begin(), cells_by_id.end(), by_id);
    const auto entry = [&](const unsigned int piece,
                           const unsigned int v) -> GlobalIndex & {
      return piece_dofs[std::size_t(piece) * n_vertices + v];
    };
    const auto for_each_slot = [&](const auto &visit) {
      for (const unsigned int cell : cells_by_id)
        for (unsigned int piece = cut_mesh.first_piece(cell);
             piece < cut_mesh.end_piece(cell);
             ++piece)
          for (unsigned int v = 0; v < n_vertices && cut_mesh.conducts(piece);
               ++v)
            if (const unsigned int node = mesh.node(mesh.vertex_index(cell, v));
                node_materials[node] == mixed)
              visit(entry(piece, v), node, cut_mesh.material(piece));
    };
    unsigned int n_slots = 0;
    for_each_slot([&](GlobalIndex &slot,
                      unsigned int /*node*/,
                      unsigned int /*material*/) { slot = n_slots++; });

    // Slots at one node are one unknown if their pieces are connected: by
    // a passage, without enrichment by a patch too, or as uncut neighbors
    // of one material.
    DisjointSets shared(n_slots);
    using Contact      = typename CutMesh<dim>::Contact;
    const auto connect = [&](const Contact &contact) {
      if (contact.face == Contact::no_face)
        {
          for (unsigned int v = 0; v < n_vertices; ++v)
            shared.unite(entry(contact.pieces[0], v),
                         entry(contact.pieces[1], v));
          return;
        }
      const FaceLink<dim> link(mesh, contact.cells[0], contact.face);
      const auto &face_vertices = mesh.element.face_vertices[contact.face];
      for (unsigned int i = 0; i < face_vertices.size(); ++i)
        if (node_materials[mesh.node(
              mesh.vertex_index(contact.cells[0], face_vertices[i]))] == mixed)
          shared.unite(entry(contact.pieces[0], face_vertices[i]),
                       entry(contact.pieces[1], link.neighbor_vertices[i]));
    };

    std::for_each(cut_mesh.passages.begin(), cut_mesh.passages.end(), connect);
    if (!enrich)
      std::for_each(cut_mesh.patches.begin(), cut_mesh.patches.end(), connect);
    for (const unsigned int cell : band_cells)
      for (unsigned int face = 0;
           face < mesh.element.n_faces && !cut_mesh.is_cut(cell);
           ++face)
        if (const auto neighbor = mesh.neighbor(cell, face);
            neighbor && *neighbor >= cell && !cut_mesh.is_cut(*neighbor) &&
            !cut_mesh.parts_grains(cell, face))
          if (const Contact contact{{{cell, *neighbor}},
                                    {{cut_mesh.first_piece(cell),
                                      cut_mesh.first_piece(*neighbor)}},
                                    face};
              cut_mesh.material(contact.pieces[0]) ==
              cut_mesh.material(contact.pieces[1]))
            connect(contact);

    // Each set of slots is a copy of its node. The copies are ordered by their
    // materials, and then by their first slots.
    struct Copy
    {
      unsigned int slot, node, material;
    };
    std::vector<Copy> copies;
    for_each_slot([&](const unsigned int slot,
                      const unsigned int node,
                      const unsigned int material) {
      if (shared.find(slot) == slot)
        copies.push_back({slot, node, material});
    });
    std::vector<std::uint16_t> numbers(n_slots);
    for (const unsigned int c :
         sort_by_key(copies.size(),
                     [&](const unsigned int k) { return copies[k].material; }))
      numbers[copies[c].slot] = n_copies[copies[c].node]++;
    for_each_slot(
      [&](GlobalIndex &slot, unsigned int /*node*/, unsigned int /*material*/) {
        slot = numbers[shared.find(slot)];
      });
    return n_copies;
  }

  template <int dim>
  void
  EnrichedSpace<dim>::number_nodes(const std::vector<unsigned int> &n_copies)
  {
    // Owned nodes ascend by their global number, so the unknowns of a box mesh
    // are in lexicographic order.
    first_dofs.assign(mesh.vertices.size(), 0);
    std::vector<unsigned int> owned_nodes;
    owned_nodes.reserve(mesh.vertices.size());
    Mail<std::uint64_t> questions;
    Mail<unsigned int>  foreign_nodes;
    unsigned int        n_owned = 0;
    for (unsigned int node = 0; node < mesh.vertices.size(); ++node)
      if (mesh.node(node) == node && mesh.vertex_owners[node] == mesh.rank)
        {
          owned_nodes.push_back(node);
          first_dofs[node] = n_owned;
          n_owned += n_copies[node];
        }
      else if (mesh.node(node) == node)
        {
          questions[mesh.vertex_owners[node]].push_back(mesh.vertex_ids[node]);
          foreign_nodes[mesh.vertex_owners[node]].push_back(node);
        }

    partition = IndexPartition(n_owned, mesh.communicator);
    for (const unsigned int node : owned_nodes)
      first_dofs[node] += partition.first;

    const auto replies = ask<GlobalIndex>(
      mesh.communicator,
      questions,
      [&](const std::uint64_t id, std::vector<GlobalIndex> &reply) {
        reply.push_back(first_dofs[*std::partition_point(
          owned_nodes.begin(), owned_nodes.end(), [&](const unsigned int node) {
            return mesh.vertex_ids[node] < id;
          })]);
      });
    for (const auto &[rank, reply] : replies)
      for (std::size_t i = 0; i < reply.size(); ++i)
        first_dofs[foreign_nodes[rank][i]] = reply[i];
  }

  template <int dim>
  void
  EnrichedSpace<dim>::find_backing(const std::vector<unsigned int> &band_cells)
  {
    backing.assign(cut_mesh.n_pieces(), 1);

    // Cut cells have only mixed nodes, so no other unknown matters.
    const unsigned int n_vertices = mesh.element.n_vertices;
    std::vector<char>  is_on_full_cell(n_local(), 0);
    for (const unsigned int cell : band_cells)
      for (unsigned int piece = cut_mesh.first_piece(cell);
           piece < cut_mesh.end_piece(cell);
           ++piece)
        if (cut_mesh.conducts(piece) &&
            cut_mesh.volume_fraction(cell, piece) > nearly_full)
          for (unsigned int v = 0; v < n_vertices; ++v)
            is_on_full_cell[local_index(dofs(piece)[v])] = 1;

    const std::vector<char> is_rough = find_rough_unknowns(*this, band_cells);

    // The cells of a lattice have few shapes.
    std::map<unsigned int, bool> stretch_of_shape;
    const auto                   has_stretch = [&](const unsigned int cell) {
      const unsigned int shape = mesh.lattice ?
                                                     8 * (cell % mesh.lattice->cells_per_box) +
                                     mesh.lattice->narrow_axes(cell) :
                                                     0;
      const auto [entry, is_new] = stretch_of_shape.try_emplace(shape);
      if (is_new || !mesh.lattice)
        entry->second = is_stretched(mesh.mapping(cell));
      return entry->second;
    };

    std::vector<float> largest_neighbor(cut_mesh.n_pieces(), 0);
    for (const auto &passage : cut_mesh.passages)
      for (const unsigned int s : {0, 1})
        largest_neighbor[passage.pieces[s]] =
          std::max(largest_neighbor[passage.pieces[s]],
                   static_cast<float>(cut_mesh.volume_fraction(
                     passage.cells[1 - s], passage.pieces[1 - s])));

    for (const unsigned int cell : band_cells)
      for (unsigned int piece = cut_mesh.first_piece(cell);
           piece < cut_mesh.end_piece(cell);
           ++piece)
        if (cut_mesh.is_cut(cell) && cut_mesh.conducts(piece))
          {
            const bool is_anchored =
              std::any_of(dofs(piece),
                          dofs(piece) + n_vertices,
                          [&](const GlobalIndex dof) {
                            return is_on_full_cell[local_index(dof)] != 0;
                          });
            const bool is_smooth =
              std::none_of(dofs(piece),
                           dofs(piece) + n_vertices,
                           [&](const GlobalIndex dof) {
                             return is_rough[local_index(dof)] != 0;
                           });
            backing[piece] =
              is_anchored && is_smooth && !has_stretch(cell) ?
                static_cast<float>(cut_mesh.volume_fraction(cell, piece) +
                                   largest_neighbor[piece]) :
                0;
          }
    cut_mesh.update_ghost_pieces(backing, 1);
  }

  template class EnrichedSpace<2>;
  template class EnrichedSpace<3>;
} // namespace Kerf
