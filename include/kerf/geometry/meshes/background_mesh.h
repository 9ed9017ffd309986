#ifndef kerf_geometry_meshes_background_mesh_h
#define kerf_geometry_meshes_background_mesh_h

#include <kerf/geometry/meshes/lattice.h>
#include <kerf/geometry/meshes/linear_element.h>
#include <kerf/model/parameters.h>

#include <deal.II/base/bounding_box.h>
#include <deal.II/base/mpi.h>

#include <cstdint>
#include <optional>

namespace Kerf
{
  /**
   * This rank's cells, and every cell that shares a vertex with one, as plain
   * arrays. It is made from a deal.II Triangulation, or for a box directly, at
   * a small fraction of the cost.
   */
  template <int dim>
  struct BackgroundMesh
  {
    /** Set in an entry of #neighbors that holds a boundary id. */
    static constexpr unsigned int boundary_flag = 1U << 31;

    /** The entry of #neighbors beyond the ghost layer. */
    static constexpr unsigned int remote = numbers::invalid_unsigned_int;

    BackgroundMesh(const MPI_Comm communicator, const CellShape shape)
      : communicator(communicator)
      , rank(Utilities::MPI::this_mpi_process(communicator))
      , element(shape == CellShape::simplex)
    {
    }

    unsigned int
    n_cells() const
    {
      return cell_ids.size();
    }

    bool
    is_owned(const unsigned int cell) const
    {
      return cell_owners[cell] == rank;
    }

    unsigned int
    vertex_index(const unsigned int cell, const unsigned int v) const
    {
      AssertIndexRange(cell, n_cells());
      AssertIndexRange(v, element.n_vertices);
      return cell_vertices[std::size_t(cell) * element.n_vertices + v];
    }

    /** The vertex that stands for all periodic images of a vertex. */
    unsigned int
    node(const unsigned int vertex) const
    {
      return periodic_masters.empty() ? vertex : periodic_masters[vertex];
    }

    /** The local cell behind a face, if there is one. */
    std::optional<unsigned int>
    neighbor(const unsigned int cell, const unsigned int face) const
    {
      const unsigned int entry =
        neighbors[std::size_t(cell) * element.n_faces + face];
      return entry < boundary_flag ? std::optional(entry) : std::nullopt;
    }

    unsigned int
    neighbor_face(const unsigned int cell, const unsigned int face) const
    {
      return neighbor_faces[std::size_t(cell) * element.n_faces + face];
    }

    std::optional<unsigned int>
    boundary_id(const unsigned int cell, const unsigned int face) const
    {
      const unsigned int entry =
        neighbors[std::size_t(cell) * element.n_faces + face];
      return entry >= boundary_flag && entry != remote ?
               std::optional(entry - boundary_flag) :
               std::nullopt;
    }

    CellMapping<dim>
    mapping(const unsigned int cell) const
    {
      typename CellMapping<dim>::Vertices corners;
      for (unsigned int v = 0; v < element.n_vertices; ++v)
        corners[v] = vertices[vertex_index(cell, v)];
      return {element, corners, element.is_simplex || lattice.has_value()};
    }

    MPI_Comm           communicator;
    unsigned int       rank;
    LinearElement<dim> element;

    std::vector<Point<dim>>   vertices;
    std::vector<unsigned int> periodic_masters;

    /**
     * The global numbers and the owners of the vertices. Periodic images share
     * both.
     */
    std::vector<std::uint64_t> vertex_ids;
    std::vector<unsigned int>  vertex_owners;

    std::vector<unsigned int>  cell_vertices;
    std::vector<unsigned int>  neighbors;
    std::vector<std::uint8_t>  neighbor_faces;
    std::vector<std::uint64_t> cell_ids;
    std::vector<unsigned int>  cell_owners;

    /**
     * The bounding box and the number of cells of the whole mesh, over all
     * ranks.
     */
    BoundingBox<dim> bounding_box;
    std::uint64_t    n_global_cells = 0;

    /** The smallest extent of any cell along each axis. */
    Tensor<1, dim> cell_size;

    std::optional<Lattice> lattice;
  };

  /** How a face of a cell lies in the neighbor behind it. */
  template <int dim>
  class FaceLink
  {
  public:
    FaceLink(const BackgroundMesh<dim> &mesh,
             unsigned int               cell,
             unsigned int               face);

    /** Coordinates within the face, from reference coordinates on side 0 (the
     * cell) or 1 (the neighbor). */
    Point<dim - 1>
    to_face(unsigned int side, const Point<dim> &reference) const;

    Point<dim>
    to_cell(const unsigned int side, const Point<dim - 1> &on_face) const
    {
      return point_in(frames[side], on_face);
    }

    /** The neighbor's number for each vertex of the face. */
    std::array<unsigned int, 4> neighbor_vertices{};

    /** Moves the neighbor next to the cell. It is zero except across periodic
     * sides. */
    Tensor<1, dim> shift;

  private:
    std::array<Simplex<dim - 1, dim>, 2> frames;
  };

  /** The mesh that @p parameters describe, distributed over @p communicator. */
  template <int dim>
  BackgroundMesh<dim>
  make_mesh(const MeshParameters &parameters, MPI_Comm communicator);

  /**
   * A box mesh, with one block of cells per rank. Given a @p region, the cells
   * that meet it are held in place of the rank's own.
   */
  template <int dim>
  BackgroundMesh<dim>
  make_box_mesh(const MeshParameters                  &parameters,
                MPI_Comm                               communicator,
                const std::optional<BoundingBox<dim>> &region = {});

  /** A mesh by way of a deal.II Triangulation. */
  template <int dim>
  BackgroundMesh<dim>
  make_triangulated_mesh(const MeshParameters &parameters,
                         MPI_Comm              communicator);
} // namespace Kerf

#endif
