#include <kerf/base/parallel_loop.h>
#include <kerf/geometry/cut_mesh.h>

#include <algorithm>

#include "geometry/grain_contacts.h"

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
    CellPartition<dim> &partition = partitions.at(cell);
    std::map<std::array<unsigned int, 2>, std::vector<Simplex<dim - 1, dim>>>
      facets;
    for (const auto &facet : partition.interface_facets)
      facets[{{first_piece(cell) + facet.piece,
               first_piece(cell) + facet.beyond}}]
        .push_back(partition.positions(facet.corners));

    const CellMapping<dim> mapping = mesh.mapping(cell);
    for (auto &[pieces, list] : facets)
      {
        for (Simplex<dim - 1, dim> facet : list)
          {
            for (Point<dim> &corner : facet)
              corner = mapping.to_real(corner);
            const Tensor<1, dim> area = area_vector(facet);
            for (const unsigned int side : {0, 1})
              {
                auto &piece =
                  partition.pieces[pieces[side] - first_piece(cell)];
                piece.surface_area += area.norm();
                piece.surface_vector += side == 0 ? area : -area;
              }
          }
        if (interact(pieces))
          patches.push_back(
            {{{{cell, cell}}, pieces, Contact::no_face}, std::move(list)});
      }
    partition.interface_facets =
      std::vector<typename CellPartition<dim>::Facet>();
  }

  /*
   * The two cells are cut independently. They tile their common face
   * differently where an interface lies on it, and across periodic sides.
   * Overlaying the two tilings covers all cases alike.
   */
  template <int dim>
  void
  CutMesh<dim>::find_face_contacts(const unsigned int        cell,
                                   const unsigned int        face,
                                   const GrainContacts<dim> &grains,
                                   std::vector<Patch>       &new_patches,
                                   std::vector<Contact>     &new_passages) const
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
          if (!interact(pieces) || connected.count(pieces) > 0)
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
      new_passages.push_back({{{cell, neighbor}}, pieces, face});
    for (auto &[pieces, list] : facets)
      new_patches.push_back(
        {{{{cell, neighbor}}, pieces, face}, std::move(list)});
  }

  template <int dim>
  void
  CutMesh<dim>::find_contacts(const GrainContacts<dim> &grains)
  {
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      if (is_cut(cell))
        find_inner_patches(cell);

    parallel_loop(mesh.n_cells(),
                  4096,
                  [&](const std::size_t begin, const std::size_t end) {
                    const auto found = std::make_shared<
                      std::pair<std::vector<Patch>, std::vector<Contact>>>();
                    for (unsigned int cell = begin; cell < end; ++cell)
                      for (unsigned int face = 0; face < mesh.element.n_faces;
                           ++face)
                        if (const auto neighbor = mesh.neighbor(cell, face))
                          if (is_cut(cell) || is_cut(*neighbor) ||
                              material(first_piece(cell)) !=
                                material(first_piece(*neighbor)) ||
                              (grains.exist() &&
                               !grains.are_joined(
                                 {{{cell, *neighbor}},
                                  {{first_piece(cell), first_piece(*neighbor)}},
                                  face})))
                            // Every rank must see a face from the same side.
                            if (std::pair(mesh.cell_ids[cell], face) <
                                std::pair(mesh.cell_ids[*neighbor],
                                          mesh.neighbor_face(cell, face)))
                              find_face_contacts(cell,
                                                 face,
                                                 grains,
                                                 found->first,
                                                 found->second);

                    return [this, found]() {
                      std::move(found->first.begin(),
                                found->first.end(),
                                std::back_inserter(patches));
                      passages.insert(passages.end(),
                                      found->second.begin(),
                                      found->second.end());
                    };
                  });

    std::stable_sort(patches.begin(),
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
