#include "geometry/meshes/box_mesh.h"

#include <kerf/base/exceptions.h>

#include <algorithm>
#include <limits>
#include <set>

namespace Kerf
{
  namespace
  {
    using Indices = std::array<unsigned int, 3>;

    /**
     * Whether a mesh is to hold a layer of an axis. With an empty function,
     * each rank holds its block.
     */
    using Selection = std::function<
      bool(unsigned int d, const Lattice::Axis &axis, unsigned int layer)>;

    /** How the cells of a box meet those of the same or the next box. */
    struct Adjacency
    {
      int          side = -1; // of the box, or -1 within it
      unsigned int cell = 0, face = 0;
    };

    /**
     * Fills a BackgroundMesh for a block of a box and one layer round it.
     * Owners and global numbers follow from the lattice, so no rank talks to
     * another.
     */
    template <int dim>
    class BoxMeshBuilder
    {
    public:
      BoxMeshBuilder(const MeshParameters &parameters,
                     const MPI_Comm        communicator)
        : mesh(communicator, parameters.cell_shape)
      {
        if (mesh.element.is_simplex)
          for (const auto &corners : box.simplices)
            cell_corners.emplace_back(corners.begin(), corners.end());
        else
          cell_corners.push_back({0, 1, 2, 3, 4, 5, 6, 7});
        lattice.cells_per_box = cell_corners.size();
        mesh.n_global_cells   = lattice.cells_per_box;

        mesh.bounding_box = parameters.box<dim>();
        for (unsigned int d = 0; d < dim; ++d)
          {
            Lattice::Axis &axis = lattice.axes[d];
            axis.coordinates    = line_coordinates(parameters, d);
            axis.periodic       = parameters.periodic[d];
            axis.n_narrow_layers =
              parameters.half_end_cells ? 1U << parameters.refinements : 0;
            n_layers[d]  = axis.coordinates.size() - 1;
            axis.spacing = mesh.bounding_box.side_length(d) /
                           (n_layers[d] - axis.n_narrow_layers);
            mesh.cell_size[d] =
              axis.spacing / (parameters.half_end_cells ? 2 : 1);
            mesh.n_global_cells *= n_layers[d];
          }

        // Cuts across x break the lines that the solver streams.
        n_blocks =
          rank_grid(n_layers, Utilities::MPI::n_mpi_processes(communicator), 4);
      }

      BackgroundMesh<dim>
      build(const Selection &selection)
      {
        for (unsigned int d = 0; d < 3; ++d)
          select_lines(d, selection);
        make_vertices();
        make_cells();
        mesh.lattice = lattice;
        return std::move(mesh);
      }

    private:
      /**
       * What a @p layer along axis @p d contributes to the rank that owns a
       * cell. The rank is the sum over the axes.
       */
      unsigned int
      rank_offset(const unsigned int d, const unsigned int layer) const
      {
        const unsigned int block =
          std::uint64_t(layer) * n_blocks[d] / n_layers[d];
        return block * (d > 0 ? n_blocks[0] : 1) * (d > 1 ? n_blocks[1] : 1);
      }

      /**
       * The layer above or below @p layer, or nothing beyond a side that is not
       * periodic.
       */
      std::optional<unsigned int>
      next_layer(const unsigned int d,
                 const unsigned int layer,
                 const bool         upward) const
      {
        if (!lattice.axes[d].periodic &&
            layer == (upward ? n_layers[d] - 1 : 0))
          return {};
        return (layer + (upward ? 1 : n_layers[d] - 1)) % n_layers[d];
      }

      /** Choose the local layers and vertex lines along axis @p d. */
      void
      select_lines(const unsigned int d, const Selection &selection)
      {
        Lattice::Axis     &axis      = lattice.axes[d];
        const unsigned int own_block = mesh.rank / (d > 0 ? n_blocks[0] : 1) /
                                       (d > 1 ? n_blocks[1] : 1) % n_blocks[d];
        std::set<unsigned int> layers, lines;
        for (unsigned int layer = 0; layer < n_layers[d]; ++layer)
          if (selection ?
                d >= dim || selection(d, axis, layer) :
                std::uint64_t(layer) * n_blocks[d] / n_layers[d] == own_block)
            layers.insert({layer,
                           next_layer(d, layer, false).value_or(layer),
                           next_layer(d, layer, true).value_or(layer)});
        for (const unsigned int layer : layers)
          {
            lines.insert({layer, d < dim ? layer + 1 : layer});
            if (axis.periodic && layer + 1 == n_layers[d])
              lines.insert(0);
          }
        axis.box_layers.assign(layers.begin(), layers.end());
        axis.vertex_lines.assign(lines.begin(), lines.end());

        local_layer[d].assign(n_layers[d], BackgroundMesh<dim>::remote);
        local_line[d].assign(n_layers[d] + 1, BackgroundMesh<dim>::remote);
        for (unsigned int i = 0; i < layers.size(); ++i)
          local_layer[d][axis.box_layers[i]] = i;
        for (unsigned int i = 0; i < lines.size(); ++i)
          local_line[d][axis.vertex_lines[i]] = i;
        for (unsigned int layer = 0; layer <= n_layers[d]; ++layer)
          owner_offset[d].push_back(
            rank_offset(d, std::min(layer, n_layers[d] - 1)));
      }

      unsigned int
      local_vertex(const Indices &line) const
      {
        return (local_line[2][line[2]] * lattice.axes[1].vertex_lines.size() +
                local_line[1][line[1]]) *
                 lattice.axes[0].vertex_lines.size() +
               local_line[0][line[0]];
      }

      unsigned int
      owner(const Indices &position) const
      {
        return owner_offset[0][position[0]] + owner_offset[1][position[1]] +
               owner_offset[2][position[2]];
      }

      /**
       * Fill the mesh's arrays of vertices. A vertex on an upper periodic side
       * takes the number and the owner of its image.
       */
      void
      make_vertices()
      {
        const auto       &axes = lattice.axes;
        const std::size_t n    = axes[0].vertex_lines.size() *
                              axes[1].vertex_lines.size() *
                              axes[2].vertex_lines.size();
        mesh.vertices.reserve(n);
        mesh.vertex_ids.reserve(n);
        mesh.vertex_owners.reserve(n);
        const bool any_periodic =
          axes[0].periodic || axes[1].periodic || axes[2].periodic;

        for (const unsigned int k : axes[2].vertex_lines)
          for (const unsigned int j : axes[1].vertex_lines)
            for (const unsigned int i : axes[0].vertex_lines)
              {
                Indices     line   = {{i, j, k}};
                Point<dim> &vertex = mesh.vertices.emplace_back();
                for (unsigned int d = 0; d < dim; ++d)
                  {
                    vertex[d] = axes[d].coordinates[line[d]];
                    if (axes[d].periodic && line[d] == n_layers[d])
                      line[d] = 0;
                  }
                mesh.vertex_ids.push_back(
                  (std::uint64_t(line[2]) * (n_layers[1] + 1) + line[1]) *
                    (n_layers[0] + 1) +
                  line[0]);
                mesh.vertex_owners.push_back(owner(line));
                if (any_periodic)
                  mesh.periodic_masters.push_back(local_vertex(line));
              }
      }

      /** The corners of the box that span a face, as a bit mask. */
      unsigned int
      corner_mask(const unsigned int cell, const unsigned int face) const
      {
        unsigned int mask = 0;
        for (const unsigned int v : mesh.element.face_vertices[face])
          mask |= 1U << cell_corners[cell][v];
        return mask;
      }

      /**
       * What lies behind a @p face of a @p cell, which is numbered within its
       * box. The answer holds for every box.
       */
      Adjacency
      find_adjacency(const unsigned int cell, const unsigned int face) const
      {
        Adjacency    adjacency;
        unsigned int wanted = corner_mask(cell, face);
        for (int side = 0; side < 2 * dim && adjacency.side < 0; ++side)
          {
            unsigned int side_mask = 0;
            for (const unsigned int corner : box.face_vertices[side])
              side_mask |= 1U << corner;
            if ((wanted & ~side_mask) == 0)
              {
                const unsigned int step = 1U << side / 2;
                wanted = side % 2 == 0 ? wanted << step : wanted >> step;
                adjacency.side = side;
              }
          }
        for (unsigned int c = 0; c < cell_corners.size(); ++c)
          for (unsigned int f = 0; f < mesh.element.n_faces; ++f)
            if (corner_mask(c, f) == wanted && (c != cell || f != face))
              std::tie(adjacency.cell, adjacency.face) = std::pair(c, f);
        return adjacency;
      }

      /**
       * The entry of BackgroundMesh::neighbors for a face of the box at @p
       * layer.
       */
      unsigned int
      neighbor_entry(Indices layer, const Adjacency &adjacency) const
      {
        if (adjacency.side >= 0)
          {
            const unsigned int d = adjacency.side / 2;
            const auto next = next_layer(d, layer[d], adjacency.side % 2 == 1);
            if (!next)
              return BackgroundMesh<dim>::boundary_flag + adjacency.side;
            if (local_layer[d][*next] == BackgroundMesh<dim>::remote)
              return BackgroundMesh<dim>::remote;
            layer[d] = *next;
          }
        const auto        &axes = lattice.axes;
        const unsigned int local_box =
          (local_layer[2][layer[2]] * axes[1].box_layers.size() +
           local_layer[1][layer[1]]) *
            axes[0].box_layers.size() +
          local_layer[0][layer[0]];
        return local_box * lattice.cells_per_box + adjacency.cell;
      }

      /**
       * Fill the mesh's arrays of cells, with the boxes in lexicographic order.
       */
      void
      make_cells()
      {
        const auto        &axes       = lattice.axes;
        const unsigned int n_vertices = mesh.element.n_vertices,
                           n_faces    = mesh.element.n_faces;
        const std::size_t n           = axes[0].box_layers.size() *
                              axes[1].box_layers.size() *
                              axes[2].box_layers.size() * lattice.cells_per_box;
        mesh.cell_ids.reserve(n);
        mesh.cell_owners.reserve(n);
        mesh.cell_vertices.resize(n * n_vertices);
        mesh.neighbors.resize(n * n_faces);
        mesh.neighbor_faces.resize(n * n_faces);

        std::vector<Adjacency> adjacencies;
        for (unsigned int c = 0; c < lattice.cells_per_box; ++c)
          for (unsigned int f = 0; f < n_faces; ++f)
            adjacencies.push_back(find_adjacency(c, f));
        const std::size_t nx  = axes[0].vertex_lines.size(),
                          nxy = nx * axes[1].vertex_lines.size();

        const auto add_cell = [&](const Indices     &layer,
                                  const unsigned int c,
                                  const bool         is_shifted) {
          const std::size_t cell = mesh.cell_ids.size();
          mesh.cell_ids.push_back(
            ((std::uint64_t(layer[2]) * n_layers[1] + layer[1]) * n_layers[0] +
             layer[0]) *
              lattice.cells_per_box +
            c);
          mesh.cell_owners.push_back(owner(layer));
          unsigned int *const vertices = &mesh.cell_vertices[cell * n_vertices],
                              *const neighbors =
                                &mesh.neighbors[cell * n_faces];
          const unsigned int first = local_vertex(layer),
                             step  = lattice.cells_per_box;
          for (unsigned int v = 0; v < n_vertices; ++v)
            {
              const unsigned int corner = cell_corners[c][v];
              vertices[v] = first + (corner & 1) + (corner >> 1 & 1) * nx +
                            (corner >> 2) * nxy;
            }
          const unsigned int *const before =
            is_shifted ? neighbors - std::size_t(step) * n_faces : nullptr;
          for (unsigned int f = 0; f < n_faces; ++f)
            neighbors[f] =
              is_shifted ?
                before[f] +
                  (before[f] < BackgroundMesh<dim>::boundary_flag ? step : 0) :
                neighbor_entry(layer, adjacencies[c * n_faces + f]);
        };

        // Away from the ends of a line, a box has the neighbors of the one
        // before, shifted.
        const auto is_local = [&](const unsigned int i) {
          return i < n_layers[0] &&
                 local_layer[0][i] != BackgroundMesh<dim>::remote;
        };
        for (const unsigned int k : axes[2].box_layers)
          for (const unsigned int j : axes[1].box_layers)
            for (const unsigned int i : axes[0].box_layers)
              for (unsigned int c = 0; c < lattice.cells_per_box; ++c)
                add_cell({{i, j, k}},
                         c,
                         is_local(i - 2) && is_local(i - 1) && is_local(i + 1));
        for (auto face = mesh.neighbor_faces.begin();
             face != mesh.neighbor_faces.end();)
          face = std::transform(adjacencies.begin(),
                                adjacencies.end(),
                                face,
                                std::mem_fn(&Adjacency::face));
      }

      BackgroundMesh<dim>                    mesh;
      const LinearElement<dim>               box{false};
      std::vector<std::vector<unsigned int>> cell_corners;
      Lattice                                lattice;
      Indices                                n_layers = {{1, 1, 1}};
      Indices                                n_blocks{};

      /**
       * For each axis and each global layer or line: its local number, and its
       * rank_offset().
       */
      std::array<std::vector<unsigned int>, 3> local_layer, local_line,
        owner_offset;
    };
  } // namespace

  std::array<unsigned int, 3>
  rank_grid(const std::array<unsigned int, 3> &n_layers,
            const unsigned int                 n_ranks,
            const double                       cost_across_x)
  {
    // More blocks than layers leave ranks without cells, which is a last
    // resort.
    constexpr double empty_rank_cost = 1e3;
    Indices          best{};
    double           least = std::numeric_limits<double>::max();
    for (unsigned int x = 1; x <= n_ranks; ++x)
      for (unsigned int y = 1; x * y <= n_ranks; ++y)
        if (n_ranks % (x * y) == 0)
          {
            const Indices grid = {{x, y, n_ranks / (x * y)}};
            double        cost = 0;
            for (unsigned int d = 0; d < 3; ++d)
              cost +=
                (d == 0 ? cost_across_x : 1.) * (grid[d] - 1) / n_layers[d] +
                (grid[d] > n_layers[d] ? grid[d] * empty_rank_cost : 0);
            if (cost < least)
              std::tie(least, best) = std::pair(cost, grid);
          }
    return best;
  }

  std::vector<double>
  line_coordinates(const MeshParameters &parameters, const unsigned int d)
  {
    const unsigned int n_coarse = parameters.subdivisions[d],
                       factor   = 1U << parameters.refinements;
    const double n_widths = n_coarse - (parameters.half_end_cells ? 1 : 0);
    const double lower    = parameters.lower_corner[d],
                 length   = parameters.upper_corner[d] - lower;

    std::vector<double> coordinates;
    for (unsigned int i = 0; i < n_coarse * factor; ++i)
      {
        double s = double(i) / factor;
        if (parameters.half_end_cells)
          s = std::min(std::max(s / 2, s - 0.5), (s + n_widths - 1) / 2);
        coordinates.push_back(lower + length * (s / n_widths));
      }
    coordinates.push_back(parameters.upper_corner[d]);
    return coordinates;
  }

  BackgroundMesh<3>
  make_box_layers(const MeshParameters                        &parameters,
                  const std::array<std::set<unsigned int>, 3> &layers)
  {
    return BoxMeshBuilder<3>(parameters, MPI_COMM_SELF)
      .build(
        [&](const unsigned int d,
            const Lattice::Axis & /*axis*/,
            const unsigned int layer) { return layers[d].count(layer) > 0; });
  }

  template <int dim>
  BackgroundMesh<dim>
  make_box_mesh(const MeshParameters                  &parameters,
                const MPI_Comm                         communicator,
                const std::optional<BoundingBox<dim>> &region)
  {
    Selection selection;
    if (region)
      selection = [&](const unsigned int   d,
                      const Lattice::Axis &axis,
                      const unsigned int   layer) {
        return axis.coordinates[layer + 1] >= region->lower_bound(d) &&
               axis.coordinates[layer] <= region->upper_bound(d);
      };
    return BoxMeshBuilder<dim>(parameters, communicator).build(selection);
  }

  KERF_INSTANTIATE(make_box_mesh);
} // namespace Kerf
