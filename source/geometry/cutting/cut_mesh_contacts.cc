#include <kerf/base/parallel_loop.h>
#include <kerf/geometry/cutting/cut_mesh.h>

#include <boost/container/static_vector.hpp>

#include <algorithm>

#include "geometry/cutting/grain_contacts.h"

namespace Kerf
{
  namespace
  {
    /** Overlaps below this share of a face come from round-off, unless a facet
     * is itself that small. */
    constexpr double negligible_overlap = 1e-13;

    template <int dim>
    struct FacetOnFace
    {
      Simplex<dim - 1> corners;
      unsigned int     piece;
    };

    template <int dim>
    std::vector<FacetOnFace<dim>>
    facets_on_face(const CellPartition<dim> &partition,
                   const unsigned int        face,
                   const FaceLink<dim>      &link,
                   const unsigned int        side)
    {
      std::vector<FacetOnFace<dim>> result;
      for (const auto &facet : partition.face_facets)
        if (facet.beyond == face)
          {
            result.push_back({{}, facet.piece});
            for (unsigned int i = 0; i < dim; ++i)
              result.back().corners[i] =
                link.to_face(side, partition.points[facet.corners[i]]);
          }
      return result;
    }
  } // namespace

  template <int dim>
  void
  CutMesh<dim>::find_inner_patches(const unsigned int cell)
  {
    CellPartition<dim> &partition = partitions[partition_numbers[cell]];
    auto               &facets    = partition.interface_facets;
    const auto          by_pieces = [](const auto &a, const auto &b) {
      return std::tie(a.piece, a.beyond) < std::tie(b.piece, b.beyond);
    };
    if (!std::is_sorted(facets.begin(), facets.end(), by_pieces))
      std::stable_sort(facets.begin(), facets.end(), by_pieces);

    const CellMapping<dim> mapping = mesh.mapping(cell);
    for (auto begin = facets.begin(), end = begin; begin != facets.end();
         begin = end)
      {
        end = std::upper_bound(begin, facets.end(), *begin, by_pieces);
        const std::array<unsigned int, 2> pieces = {
          {first_piece(cell) + begin->piece,
           first_piece(cell) + begin->beyond}};
        double         area = 0;
        Tensor<1, dim> vector;
        for (auto facet = begin; facet != end; ++facet)
          {
            const Tensor<1, dim> part = area_vector(
              mapping.real_facet(partition.positions(facet->corners)));
            area += part.norm();
            vector += part;
          }
        for (const unsigned int side : {0, 1})
          {
            auto &piece = partition.pieces[pieces[side] - first_piece(cell)];
            piece.surface_area += area;
            piece.surface_vector += side == 0 ? vector : -vector;
          }
        if (material(pieces[0]) != material(pieces[1]))
          surfaces.push_back({cell, Contact::no_face, pieces, area});
        if (!interact(pieces))
          continue;
        patches.push_back({{{{cell, cell}}, pieces, Contact::no_face},
                           std::vector<Simplex<dim - 1, dim>>(end - begin)});
        std::transform(begin,
                       end,
                       patches.back().facets.begin(),
                       [&](const auto &facet) {
                         return partition.positions(facet.corners);
                       });
      }
  }

  template <int dim>
  bool
  CutMesh<dim>::match_face(const unsigned int        cell,
                           const unsigned int        face,
                           const GrainContacts<dim> &grains,
                           FaceContacts             &found) const
  {
    const unsigned int neighbor = *mesh.neighbor(cell, face);
    Contact            contact{{{cell, neighbor}},
                    {{first_piece(cell), first_piece(neighbor)}},
                    face};
    if (!is_cut(cell) && !is_cut(neighbor))
      {
        if (material(contact.pieces[0]) != material(contact.pieces[1]))
          found.surfaces.push_back(
            {cell,
             face,
             contact.pieces,
             mesh.mapping(cell).face_area_vector(face).norm()});
        if (!interact(contact.pieces))
          return true;
        found.patches.push_back({contact, {}});
        for (const auto &facet : whole.face_facets)
          if (facet.beyond == face)
            found.patches.back().facets.push_back(
              whole.positions(facet.corners));
        return true;
      }

    // On a lattice, one level set cuts a face alike from both sides, unless the
    // two cells meet across a periodic side.
    const auto &own   = partition(cell).vertex_pieces,
               &other = partition(neighbor).vertex_pieces;
    if (!own || !other || !mesh.lattice)
      return false;
    const FaceLink<dim> link(mesh, cell, face);
    boost::container::static_vector<std::array<unsigned int, 2>, 4> pairs;
    for (unsigned int i = 0; i < mesh.element.face_vertices[face].size(); ++i)
      {
        contact.pieces = {
          {first_piece(cell) + (*own)[mesh.element.face_vertices[face][i]],
           first_piece(neighbor) + (*other)[link.neighbor_vertices[i]]}};
        if (material(contact.pieces[0]) != material(contact.pieces[1]) ||
            link.shift.norm_square() > 0 ||
            (grains.exist() && !grains.are_joined(contact)))
          return false;
        if (const auto place =
              std::lower_bound(pairs.begin(), pairs.end(), contact.pieces);
            conducts(contact.pieces[0]) &&
            (place == pairs.end() || *place != contact.pieces))
          pairs.insert(place, contact.pieces);
      }
    for (const auto &pieces : pairs)
      found.passages.push_back({contact.cells, pieces, face});
    return true;
  }

  /*
   * The two cells are cut independently. They tile their common face
   * differently where an interface lies on it, and across periodic sides.
   * Overlaying the two tilings covers all cases alike.
   */
  template <int dim>
  void
  CutMesh<dim>::overlay_face(const unsigned int        cell,
                             const unsigned int        face,
                             const GrainContacts<dim> &grains,
                             FaceContacts             &found) const
  {
    const unsigned int  neighbor = *mesh.neighbor(cell, face);
    const FaceLink<dim> link(mesh, cell, face);
    const auto          own   = facets_on_face(partition(cell), face, link, 0);
    const auto          other = facets_on_face(partition(neighbor),
                                      mesh.neighbor_face(cell, face),
                                      link,
                                      1);

    std::set<std::array<unsigned int, 2>> connected;
    std::map<std::array<unsigned int, 2>, std::vector<Simplex<dim - 1, dim>>>
                                  facets;
    std::vector<Simplex<dim - 1>> overlap;
    for (const FacetOnFace<dim> &a : own)
      for (const FacetOnFace<dim> &b : other)
        {
          const std::array<unsigned int, 2> pieces = {
            {first_piece(cell) + a.piece, first_piece(neighbor) + b.piece}};
          if ((!interact(pieces) &&
               material(pieces[0]) == material(pieces[1])) ||
              connected.count(pieces) > 0)
            continue;
          overlap.clear();
          intersect<dim - 1>(a.corners, b.corners, overlap);
          const double measure = total_measure<dim - 1>(overlap);

          if (material(pieces[0]) == material(pieces[1]) &&
              (!grains.exist() ||
               grains.are_joined({{{cell, neighbor}}, pieces, face})))
            {
              const double smaller =
                std::min(std::abs(signed_measure<dim - 1>(a.corners)),
                         std::abs(signed_measure<dim - 1>(b.corners)));
              if (measure > std::min(negligible_overlap, 0.01 * smaller))
                connected.insert(pieces);
            }
          else if (measure > negligible_overlap)
            for (const Simplex<dim - 1> &part : overlap)
              {
                auto &facet = facets[pieces].emplace_back();
                for (unsigned int i = 0; i < dim; ++i)
                  facet[i] = link.to_cell(0, part[i]);
              }
        }

    for (const auto &pieces : connected)
      found.passages.push_back({{{cell, neighbor}}, pieces, face});
    for (auto &[pieces, list] : facets)
      {
        const CellMapping<dim> mapping = mesh.mapping(cell);
        double                 area    = 0;
        for (const Simplex<dim - 1, dim> &facet : list)
          area += area_vector(mapping.real_facet(facet)).norm();
        if (material(pieces[0]) != material(pieces[1]))
          found.surfaces.push_back({cell, face, pieces, area});
        if (interact(pieces))
          found.patches.push_back(
            {{{{cell, neighbor}}, pieces, face}, std::move(list)});
      }
  }

  template <int dim>
  void
  CutMesh<dim>::find_contacts(const GrainContacts<dim> &grains)
  {
    constexpr std::uint16_t    several = 0xFFFF;
    std::vector<std::uint16_t> fillings(mesh.n_cells(), several);
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      if (is_cut(cell))
        find_inner_patches(cell);
      else
        fillings[cell] = material(first_piece(cell));
    const auto n_inner = static_cast<std::ptrdiff_t>(patches.size());

    const auto has_contacts = [&](const unsigned int cell,
                                  const unsigned int face,
                                  const unsigned int neighbor) {
      // Take each face from the cell with the lower global id, so that all
      // ranks see it from the same side.
      return (fillings[cell] == several ||
              fillings[cell] != fillings[neighbor] ||
              (grains.exist() &&
               !grains.are_joined({{{cell, neighbor}},
                                   {{first_piece(cell), first_piece(neighbor)}},
                                   face}))) &&
             std::pair(mesh.cell_ids[cell], face) <
               std::pair(mesh.cell_ids[neighbor],
                         mesh.neighbor_face(cell, face));
    };
    parallel_loop(mesh.n_cells(),
                  4096,
                  [&](const std::size_t begin, const std::size_t end) {
                    const auto found = std::make_shared<FaceContacts>();
                    for (unsigned int cell = begin; cell < end; ++cell)
                      for (unsigned int face = 0; face < mesh.element.n_faces;
                           ++face)
                        if (const auto neighbor = mesh.neighbor(cell, face);
                            neighbor && has_contacts(cell, face, *neighbor) &&
                            !match_face(cell, face, grains, *found))
                          overlay_face(cell, face, grains, *found);

                    return [this, found]() {
                      std::move(found->patches.begin(),
                                found->patches.end(),
                                std::back_inserter(patches));
                      passages.insert(passages.end(),
                                      found->passages.begin(),
                                      found->passages.end());
                      surfaces.insert(surfaces.end(),
                                      found->surfaces.begin(),
                                      found->surfaces.end());
                    };
                  });
    std::inplace_merge(patches.begin(),
                       patches.begin() + n_inner,
                       patches.end(),
                       [](const Patch &a, const Patch &b) {
                         return a.cells[0] < b.cells[0];
                       });

    grain_faces.assign(grains.exist() ? mesh.n_cells() : 0, 0);
    for (const Patch &patch : patches)
      if (const auto [cell, neighbor] = patch.cells;
          grains.exist() && !is_cut(cell) && !is_cut(neighbor) &&
          material(patch.pieces[0]) == material(patch.pieces[1]))
        {
          grain_faces[cell] |= 1U << patch.face;
          grain_faces[neighbor] |= 1U << mesh.neighbor_face(cell, patch.face);
        }

    n_patches.assign(n_pieces(), 0);
    for (const Patch &patch : patches)
      for (const unsigned int piece : patch.pieces)
        n_patches[piece] = std::min(n_patches[piece] + 1, 255);
    update_ghost_pieces(n_patches, 1);

    const auto at_voids = std::stable_partition(
      patches.begin(), patches.end(), [&](const Patch &patch) {
        return conducts(patch.pieces[0]) && conducts(patch.pieces[1]);
      });
    void_patches.assign(std::make_move_iterator(at_voids),
                        std::make_move_iterator(patches.end()));
    patches.erase(at_voids, patches.end());
  }

  template void
  CutMesh<2>::find_contacts(const GrainContacts<2> &);
  template void
  CutMesh<3>::find_contacts(const GrainContacts<3> &);
} // namespace Kerf
