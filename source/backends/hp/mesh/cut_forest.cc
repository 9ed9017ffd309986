#include "backends/hp/mesh/cut_forest.h"

#include <kerf/base/communication.h>
#include <kerf/base/parallel_loop.h>

#include "physics/cell_measures.h"

namespace Kerf
{
  template <int dim>
  CutForest<dim>::CutForest(const GeometryParameters &parameters,
                            const MPI_Comm            communicator)
    : parameters(parameters)
    , forest(parameters.mesh, communicator)
    , layout(parameters, forest.domain)
    , pinches(find_pinches(ExactMedium<dim>(parameters), communicator))
  {
    if (const auto obstacle = obstacle_among(pinches, dim))
      throw input_error(*obstacle,
                        " The backend 'linear' keeps them apart. It has Degree "
                        "= 1 and no adaptivity.");
    for (const MaterialParameters &material : parameters.materials)
      material_conducts.push_back(material.is_void() ? 0 : 1);
    refine(std::vector<char>(forest.cells.size(), 0));
  }

  template <int dim>
  void
  CutForest<dim>::refine(const std::vector<char> &flags)
  {
    forest.refine(flags);
    classify_cells();
    separate_interfaces();
    balance_ranks();
    find_contacts();
    find_backing();
  }

  template <int dim>
  void
  CutForest<dim>::classify_cells()
  {
    geometry.assign(forest.cells.size(), {});
    const auto key = [&](const std::size_t c) {
      return std::pair(forest.cells[c].level, forest.cells[c].index);
    };
    collectively(forest.communicator, [&]() {
      parallel_loop(geometry.size(),
                    512,
                    [&](const std::size_t begin, const std::size_t end) {
                      for (std::size_t c = begin; c < end; ++c)
                        if (const auto known = known_cells.find(key(c));
                            known != known_cells.end())
                          geometry[c] = known->second;
                        else
                          geometry[c] =
                            classify_cell(layout,
                                          parameters.materials.size() - 1,
                                          forest.cells[c].box,
                                          parameters.discretization.degree);
                      return nullptr;
                    });
    });

    known_cells.clear();
    for (std::size_t c = 0; c < geometry.size(); ++c)
      if (geometry[c].is_cut())
        known_cells.emplace(key(c), geometry[c]);
  }

  template <int dim>
  RaggedArray<unsigned int>
  CutForest<dim>::cells_round_cuts() const
  {
    std::map<typename BoxForest<dim>::Index, std::vector<unsigned int>>
      at_vertex;
    for (unsigned int c = 0; c < geometry.size(); ++c)
      for (unsigned int v = 0; v < 1U << dim && geometry[c].is_cut(); ++v)
        at_vertex[forest.vertex_index(forest.cells[c], v)];
    for (unsigned int c = 0; c < geometry.size(); ++c)
      for (unsigned int v = 0; v < 1U << dim; ++v)
        if (const auto entry =
              at_vertex.find(forest.vertex_index(forest.cells[c], v));
            entry != at_vertex.end())
          entry->second.push_back(c);

    RaggedArray<unsigned int> lists;
    for (const auto &[vertex, list] : at_vertex)
      {
        lists.entries.insert(lists.entries.end(), list.begin(), list.end());
        lists.close_row();
      }
    return lists;
  }

  template <int dim>
  void
  CutForest<dim>::balance_ranks()
  {
    // The quadrature, the ghost penalty and the smoother's patches make a cut
    // cell cost about this many uncut ones.
    constexpr unsigned int cut_cost = 20;
    if (Utilities::MPI::n_mpi_processes(forest.communicator) == 1)
      return;
    std::vector<unsigned int> costs(geometry.size());
    for (unsigned int c = 0; c < costs.size(); ++c)
      costs[c] = geometry[c].is_cut() ? cut_cost : 1;
    forest.repartition(costs);
    classify_cells();
  }

  template <int dim>
  bool
  CutForest<dim>::interact(const std::array<Piece, 2> &pieces) const
  {
    const auto takes_part = [&](const Piece &piece) {
      return conducts(piece) ||
             parameters.surface_of(material(piece)) != nullptr;
    };
    return material(pieces[0]) != material(pieces[1]) &&
           (conducts(pieces[0]) || conducts(pieces[1])) &&
           takes_part(pieces[0]) && takes_part(pieces[1]);
  }

  template <int dim>
  std::vector<typename CutForest<dim>::Contact>
  CutForest<dim>::contacts_at(const Link               &link,
                              const ImmersedRules<dim> &rules) const
  {
    // At most one interface crosses the face, or a cell would be crowded. So
    // the level set of either cell splits it.
    const CellGeometry<dim> &own             = geometry[link.cells[0]],
                            &other           = geometry[link.cells[1]];
    const bool                      by_other = !own.is_cut() && other.is_cut();
    std::array<SurfaceRule<dim>, 2> parts;
    if (!by_other)
      parts = rules.on_face(own.level_set.get(), link.face);
    else
      {
        const BoundingBox<dim>
          unit = create_unit_bounding_box<dim>(),
          image(std::pair(link.to_neighbor(unit.get_boundary_points().first),
                          link.to_neighbor(unit.get_boundary_points().second)));
        parts = rules.on_face(other.level_set.get(), link.face, image);
        for (SurfaceRule<dim> &part : parts)
          for (std::size_t q = 0; q < part.points.size(); ++q)
            {
              part.points[q] = part.points[q] / link.scale - link.offset;
              part.weights[q] /= std::pow(link.scale, dim - 1);
            }
      }

    std::vector<Contact> contacts;
    for (unsigned int side = 0; side < 2; ++side)
      if (const SurfaceRule<dim> &part = parts[side]; !part.points.empty())
        {
          // Two interpolants of one level set may differ near its root. The
          // same material, or else the greater part, tells which sides meet.
          unsigned int beyond = by_other ? side : 0;
          if (own.is_cut() && other.is_cut())
            {
              double mean = 0;
              for (std::size_t q = 0; q < part.points.size(); ++q)
                mean +=
                  other.level_set->value(link.to_neighbor(part.points[q])) *
                  part.weights[q].norm();
              beyond = mean < 0 ? 0 : 1;
              if (own.materials == other.materials &&
                  own.normal * other.normal > 0)
                beyond = side;
            }
          contacts.push_back(
            {link,
             {{{link.cells[0], by_other ? 0 : side}, {link.cells[1], beyond}}},
             part});
        }
    return contacts;
  }

  template <int dim>
  void
  CutForest<dim>::find_contacts()
  {
    face_patches.clear();
    passages.clear();
    const ImmersedRules<dim> rules(parameters.discretization.degree);
    for (unsigned int cell = 0; cell < geometry.size(); ++cell)
      for (unsigned int face = 0; face < 2 * dim; ++face)
        if (const std::optional<Link> link = forest.link(cell, face))
          if (const CellGeometry<dim> &own = geometry[cell],
              &other                       = geometry[link->cells[1]];
              own.is_cut() || other.is_cut() ||
              own.materials[0] != other.materials[0])
            for (Contact &contact : contacts_at(*link, rules))
              {
                if (interact(contact.pieces))
                  face_patches.push_back(std::move(contact));
                else if (conducts(contact.pieces[0]) &&
                         conducts(contact.pieces[1]))
                  passages.push_back({contact.link, contact.pieces, {}});
              }

    n_patches.assign(2 * geometry.size(), 0);
    for (unsigned int cell = 0; cell < geometry.size(); ++cell)
      if (geometry[cell].is_cut())
        n_patches[2 * cell] = n_patches[2 * cell + 1] =
          interact({{{cell, 0}, {cell, 1}}}) ? 1 : 0;
    for (const Contact &patch : face_patches)
      for (const Piece &piece : patch.pieces)
        ++n_patches[piece.number()];
  }

  template <int dim>
  void
  CutForest<dim>::find_backing()
  {
    const RaggedArray<unsigned int> vertex_patches = cells_round_cuts();
    std::vector<char>               is_anchored(n_patches.size(), 0);
    for (unsigned int v = 0; v < vertex_patches.n_rows(); ++v)
      for (const unsigned int full : vertex_patches[v])
        for_each_piece(full, [&](const Piece &anchor) {
          for (const unsigned int cell : vertex_patches[v])
            for_each_piece(cell, [&](const Piece &piece) {
              if (fraction(anchor) > nearly_full &&
                  material(piece) == material(anchor))
                is_anchored[piece.number()] = 1;
            });
        });

    std::vector<double> largest_neighbor(n_patches.size(), 0);
    for (const Contact &passage : passages)
      for (const unsigned int s : {0, 1})
        {
          double &largest = largest_neighbor[passage.pieces[s].number()];
          largest         = std::max(largest, fraction(passage.pieces[1 - s]));
        }

    backing.assign(n_patches.size(), 1);
    for (unsigned int cell = 0; cell < geometry.size(); ++cell)
      if (geometry[cell].is_cut())
        for_each_piece(cell, [&](const Piece &piece) {
          const unsigned int p = piece.number();
          backing[p] =
            is_anchored[p] != 0 && !is_stretched(forest.mapping(cell)) ?
              static_cast<float>(fraction(piece) + largest_neighbor[p]) :
              0;
        });

    // A ghost has neighbors that only its owner sees.
    forest.update_ghosts(
      [&](const std::size_t c) {
        return std::vector<double>{backing[2 * c],
                                   backing[2 * c + 1],
                                   double(n_patches[2 * c]),
                                   double(n_patches[2 * c + 1])};
      },
      [&](const std::size_t c, const std::vector<double> &data) {
        for (unsigned int side = 0; side < 2; ++side)
          {
            backing[2 * c + side]   = static_cast<float>(data[side]);
            n_patches[2 * c + side] = static_cast<unsigned int>(data[2 + side]);
          }
      });
  }

  template class CutForest<2>;
  template class CutForest<3>;
} // namespace Kerf
