#include <kerf/base/parallel_loop.h>
#include <kerf/geometry/cutting/cell_cutter.h>
#include <kerf/geometry/cutting/cut_mesh.h>
#include <kerf/model/extensions.h>

#include <algorithm>

#include "geometry/cutting/bridges.h"
#include "geometry/cutting/cell_grains.h"
#include "geometry/cutting/grain_contacts.h"
#include "geometry/medium/thin_features.h"

namespace Kerf
{
  namespace
  {
    using List = std::vector<unsigned int>;

    /** Points with the same signature share a class, so that most cells are
     * classified by comparing a few numbers. */
    struct PointClasses
    {
      std::vector<List> signatures;
      List              of_point;
    };

    /**
     * The classes of the points <tt>position(0)</tt> to <tt>position(n_points -
     * 1)</tt>.
     */
    template <int dim>
    PointClasses
    classify_points(const MaterialLayout<dim>                    &layout,
                    const std::size_t                             n_points,
                    const std::function<Point<dim>(std::size_t)> &position)
    {
      constexpr std::size_t batch = 512;
      PointClasses          classes;
      classes.of_point.reserve(n_points);
      std::map<List, unsigned int> known;
      std::vector<Point<dim>>      points;
      std::vector<List>            signatures;
      for (std::size_t first = 0; first < n_points; first += batch)
        {
          points.clear();
          for (std::size_t i = first; i < std::min(n_points, first + batch);
               ++i)
            points.push_back(position(i));
          layout.find_signatures(points, signatures);

          for (std::size_t q = 0; q < points.size(); ++q)
            if (q > 0 && signatures[q] == signatures[q - 1])
              classes.of_point.push_back(classes.of_point.back());
            else
              {
                const auto [entry, is_new] =
                  known.try_emplace(signatures[q], known.size());
                if (is_new)
                  classes.signatures.push_back(signatures[q]);
                classes.of_point.push_back(entry->second);
              }
        }
      return classes;
    }

    /** Tell the level sets that are negative at all vertices from those that
     * may change sign. */
    template <int dim>
    void
    split_level_sets(const BackgroundMesh<dim> &mesh,
                     const unsigned int         cell,
                     const PointClasses        &classes,
                     List                      &negative,
                     List                      &crossing)
    {
      crossing.clear();
      for (unsigned int v = 0; v < mesh.element.n_vertices; ++v)
        for (const unsigned int entry :
             classes.signatures[classes.of_point[mesh.vertex_index(cell, v)]])
          crossing.push_back(entry);
      std::sort(crossing.begin(), crossing.end());

      negative.clear();
      for (std::size_t i = 0, n = mesh.element.n_vertices;
           i + n <= crossing.size();
           ++i)
        if (crossing[i] == crossing[i + n - 1] &&
            crossing[i] < MaterialLayout<dim>::zero_flag)
          negative.push_back(crossing[i]);
      for (unsigned int &entry : crossing)
        entry %= MaterialLayout<dim>::zero_flag;
      std::sort(crossing.begin(), crossing.end());
      crossing.erase(std::remove_if(crossing.begin(),
                                    std::unique(crossing.begin(),
                                                crossing.end()),
                                    [&](const unsigned int l) {
                                      return std::binary_search(
                                        negative.begin(), negative.end(), l);
                                    }),
                     crossing.end());
    }

    /** The largest width of the cells of a box, or their mean width in a mesh
     * file. */
    template <int dim>
    double
    typical_width(const BackgroundMesh<dim> &mesh,
                  const GeometryParameters  &parameters)
    {
      if (parameters.mesh.file)
        return std::pow(mesh.bounding_box.volume() / mesh.element.volume /
                          static_cast<double>(mesh.n_global_cells),
                        1. / dim);
      double width = 0;
      for (unsigned int d = 0; d < dim; ++d)
        width = std::max(width,
                         mesh.lattice ? mesh.lattice->axes[d].spacing :
                                        mesh.cell_size[d]);
      return width;
    }
  } // namespace

  template <int dim>
  CutMesh<dim>::CutMesh(const BackgroundMesh<dim> &mesh,
                        const GeometryParameters  &parameters)
    : mesh(mesh)
    , whole(whole_cell(mesh.element))
  {
    std::optional<MaterialLayout<dim>> layout;
    collectively(mesh.communicator, [&]() {
      layout.emplace(parameters,
                     mesh.bounding_box,
                     width_for_necks(parameters,
                                     typical_width(mesh, parameters)));
    });
    build(parameters, *layout);
    inspect(parameters, *layout);
  }

  template <int dim>
  CutMesh<dim>::CutMesh(const BackgroundMesh<dim> &mesh,
                        const GeometryParameters  &parameters,
                        const MaterialLayout<dim> &layout)
    : CutMesh(mesh, parameters, layout, Window())
  {
    inspect(parameters, layout);
  }

  template <int dim>
  CutMesh<dim>::CutMesh(const BackgroundMesh<dim> &mesh,
                        const GeometryParameters  &parameters,
                        const MaterialLayout<dim> &layout,
                        Window /*window*/)
    : mesh(mesh)
    , whole(whole_cell(mesh.element))
  {
    build(parameters, layout);
  }

  template <int dim>
  std::optional<double>
  CutMesh<dim>::width_for_necks(const GeometryParameters &parameters,
                                const double              cell_width)
  {
    if (!parameters.discretization.method().is_enriched() ||
        parameters.discretization.quadrature == CutQuadrature::staircase)
      return {};
    return cell_width;
  }

  template <int dim>
  void
  CutMesh<dim>::build(const GeometryParameters  &parameters,
                      const MaterialLayout<dim> &layout)
  {
    for (unsigned int m = 0; m < parameters.materials.size(); ++m)
      {
        material_conducts.push_back(parameters.materials[m].is_void() ? 0 : 1);
        has_conditions.push_back(parameters.surface_of(m) != nullptr ? 1 : 0);
      }

    GrainContacts<dim> grains(*this, layout, parameters);
    collectively(mesh.communicator,
                 [&]() { cut_cells(parameters, layout, grains); });
    find_ghost_cells();
    find_contacts(grains);
    if (!layout.necks().necks.empty())
      bridge_patches = grains.sort_patches(patches);
  }

  template <int dim>
  void
  CutMesh<dim>::inspect(const GeometryParameters  &parameters,
                        const MaterialLayout<dim> &layout)
  {
    ThinFeatures<dim> thin = find_thin_features(mesh, layout, parameters);
    notes                  = layout.notes();
    warnings               = std::move(thin.warnings);
    thin_places            = std::move(thin.places);

    if (const auto &places = layout.necks().unresolved_places; !places.empty())
      warnings.push_back(concatenate(
        "The mesh does not resolve ",
        places.size(),
        " neck(s) between particles that touch or nearly touch, the first at (",
        places[0],
        "). Elasticity has no model of necks, so what they bear depends on the "
        "mesh. Refine it until each neck is four cells across, or let the "
        "particles overlap more."));

    Bridges<dim> bridges(layout.necks());
    bridges.add_areas(*this, [&](const Patch &patch) {
      return mesh.is_owned(patch.cells[0]);
    });
    n_bridges = bridges.finish(mesh.communicator, notes, warnings);
    bridges.set_resistances(*this);
  }

  template <int dim>
  void
  CutMesh<dim>::cut_cells(const GeometryParameters  &parameters,
                          const MaterialLayout<dim> &layout,
                          GrainContacts<dim>        &grains)
  {
    const bool staircase =
      parameters.discretization.quadrature == CutQuadrature::staircase;
    const auto center = [&](const std::size_t cell) {
      return mesh.mapping(cell).to_real(mesh.element.center);
    };
    const PointClasses classes =
      staircase ? classify_points<dim>(layout, mesh.n_cells(), center) :
                  classify_points<dim>(layout,
                                       mesh.vertices.size(),
                                       [&](const std::size_t v) {
                                         return mesh.vertices[v];
                                       });

    // For each class, the material of a cell whose vertices are all of that
    // class. Such a cell still needs cutting if they lie on an interface, or
    // near a neck.
    const unsigned int last_material = parameters.materials.size() - 1;
    List               class_material;
    std::vector<char>  class_needs_cut;
    for (List negative : classes.signatures)
      {
        const auto zeros = std::remove_if(negative.begin(),
                                          negative.end(),
                                          [&](const unsigned int entry) {
                                            return entry >= layout.zero_flag;
                                          });
        class_needs_cut.push_back(
          zeros != negative.end() ||
              (!layout.necks().necks.empty() &&
               !CellGrains<dim>(layout, negative).planes.empty()) ?
            1 :
            0);
        class_material.push_back(
          layout.material({negative.begin(), zeros}, {}, last_material)
            .value());
      }

    const auto uniform_material =
      [&](const unsigned int cell) -> std::optional<unsigned int> {
      const unsigned int first =
        classes.of_point[staircase ? cell : mesh.vertex_index(cell, 0)];
      for (unsigned int v = 1; v < mesh.element.n_vertices && !staircase; ++v)
        if (classes.of_point[mesh.vertex_index(cell, v)] != first ||
            class_needs_cut[first] != 0)
          return {};
      return parameters.image_has_labels ?
               std::min(class_material[first],
                        layout.labelled_material(center(cell))) :
               class_material[first];
    };

    first_pieces.reserve(mesh.n_cells() + 1);
    first_pieces.push_back(0);
    partition_numbers.resize(mesh.n_cells());
    parallel_loop(
      mesh.n_cells(),
      4096,
      [&](const std::size_t begin, const std::size_t end) {
        struct Chunk
        {
          std::vector<std::uint16_t>                               materials;
          List                                                     ends;
          std::vector<std::pair<unsigned int, CellPartition<dim>>> partitions;
          std::vector<std::pair<unsigned int, List>>               grains;
        };
        const auto      chunk = std::make_shared<Chunk>();
        CellCutter<dim> cutter(mesh,
                               layout,
                               parameters.discretization.quadrature ==
                                 CutQuadrature::non_matching);
        List            negative, crossing;
        for (unsigned int cell = begin; cell < end; ++cell)
          {
            if (const auto material = uniform_material(cell))
              chunk->materials.push_back(*material);
            else
              {
                split_level_sets(mesh, cell, classes, negative, crossing);
                CellPartition<dim> partition =
                  cutter.cut(cell, negative, crossing);
                for (unsigned int p = 0; p < cutter.piece_grains.size(); ++p)
                  if (!cutter.piece_grains[p].empty())
                    chunk->grains.emplace_back(chunk->materials.size() + p,
                                               cutter.piece_grains[p]);
                for (const auto &piece : partition.pieces)
                  chunk->materials.push_back(piece.material);
                if (partition.pieces.size() > 1)
                  chunk->partitions.emplace_back(cell, std::move(partition));
              }
            chunk->ends.push_back(chunk->materials.size());
          }

        return [this, chunk, &grains]() {
          for (auto &[piece, list] : chunk->grains)
            grains.grains_of_piece[materials.size() + piece] = std::move(list);
          for (const unsigned int cell_end : chunk->ends)
            first_pieces.push_back(materials.size() + cell_end);
          materials.insert(materials.end(),
                           chunk->materials.begin(),
                           chunk->materials.end());
          for (auto &[cell, partition] : chunk->partitions)
            {
              partition_numbers[cell] = partitions.size();
              partitions.push_back(std::move(partition));
            }
        };
      });
  }

  template <int dim>
  void
  CutMesh<dim>::find_ghost_cells()
  {
    Mail<std::uint64_t> wanted;
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      if (!mesh.is_owned(cell))
        {
          ghost_cells[mesh.cell_owners[cell]].push_back(cell);
          wanted[mesh.cell_owners[cell]].push_back(mesh.cell_ids[cell]);
        }

    const Mail<std::uint64_t> requests = deliver(mesh.communicator, wanted);
    if (requests.empty())
      return;
    List by_id(mesh.n_cells());
    std::iota(by_id.begin(), by_id.end(), 0U);
    if (!std::is_sorted(mesh.cell_ids.begin(), mesh.cell_ids.end()))
      std::sort(by_id.begin(),
                by_id.end(),
                [&](const unsigned int a, const unsigned int b) {
                  return mesh.cell_ids[a] < mesh.cell_ids[b];
                });
    for (const auto &[rank, ids] : requests)
      for (const std::uint64_t id : ids)
        shared_cells[rank].push_back(*std::partition_point(
          by_id.begin(), by_id.end(), [&](const unsigned int cell) {
            return mesh.cell_ids[cell] < id;
          }));
  }

  template CutMesh<2>::CutMesh(const BackgroundMesh<2> &,
                               const GeometryParameters &);
  template CutMesh<3>::CutMesh(const BackgroundMesh<3> &,
                               const GeometryParameters &);
  template CutMesh<2>::CutMesh(const BackgroundMesh<2> &,
                               const GeometryParameters &,
                               const MaterialLayout<2> &);
  template CutMesh<3>::CutMesh(const BackgroundMesh<3> &,
                               const GeometryParameters &,
                               const MaterialLayout<3> &);
  template CutMesh<3>::CutMesh(const BackgroundMesh<3> &,
                               const GeometryParameters &,
                               const MaterialLayout<3> &,
                               Window);
  template std::optional<double>
  CutMesh<3>::width_for_necks(const GeometryParameters &, double);
} // namespace Kerf
