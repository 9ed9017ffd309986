#ifndef kerf_backends_hp_mesh_box_forest_h
#define kerf_backends_hp_mesh_box_forest_h

#include <kerf/geometry/meshes/linear_element.h>
#include <kerf/model/parameters.h>

#include <deal.II/base/bounding_box.h>
#include <deal.II/grid/tria.h>

namespace Kerf
{
  /**
   * A box as a p4est triangulation, with the same refinement on opposite
   * periodic sides. All its cells are axis-parallel, and so have whole-number
   * coordinates. Whatever changes the mesh is collective.
   */
  template <int dim>
  class BoxForest
  {
  public:
    /** Coordinates that count the cells of one level. */
    using Index = std::array<std::uint64_t, dim>;

    /** The deepest level of p4est, less one for a cell's vertices. */
    static constexpr unsigned int max_level = dim == 2 ? 28 : 17;

    /** An owned cell or a ghost. */
    struct Cell
    {
      typename Triangulation<dim>::active_cell_iterator iterator;
      unsigned int                                      level;
      Index                                             index;
      BoundingBox<dim>                                  box;
      bool                                              is_owned;
    };

    /** A face of a cell, and the neighbor that has all of it. */
    struct Link
    {
      /** From the reference coordinates of the cell to the neighbor's. */
      Point<dim>
      to_neighbor(const Point<dim> &point) const
      {
        return (point + offset) * scale;
      }

      std::array<unsigned int, 2> cells;
      unsigned int                face;
      Tensor<1, dim>              offset;
      double                      scale;

      /** Moves the neighbor next to the cell, across a periodic side. */
      Tensor<1, dim> shift;
    };

    BoxForest(const MeshParameters &parameters, MPI_Comm communicator);

    ~BoxForest();

    /** Split the owned cells that @p flags marks, and more to keep the mesh
     * graded. */
    void
    refine(const std::vector<char> &flags);

    /** The cells that hold a @p share of the sum of the owned cells' @p errors,
     * as far as they can be split. */
    std::vector<char>
    mark(const std::vector<double> &errors, double share) const;

    /** Give all ranks the same sum of the @p costs of their cells. */
    void
    repartition(const std::vector<unsigned int> &costs);

    /**
     * The link of a @p face of @p cell, if it starts from this cell. Each inner
     * face of an owned cell has one link, from its finer cell, or else from its
     * lower one.
     */
    std::optional<Link>
    link(unsigned int cell, unsigned int face) const;

    /** Whether a face lies on a side that is not periodic. Its id is @p face.
     */
    bool
    is_at_boundary(unsigned int cell, unsigned int face) const;

    /**
     * The coordinates of a vertex on the deepest level. Periodic images share
     * them.
     */
    Index
    vertex_index(const Cell &cell, unsigned int vertex) const;

    CellMapping<dim>
    mapping(unsigned int cell) const;

    /** The local cells that hold a point, if only on their rim. */
    std::vector<unsigned int>
    cells_at(const Point<dim> &point) const;

    /** Hand what @p pack gives for the owned cells to @p unpack for their
     * ghosts. */
    void
    update_ghosts(
      const std::function<std::vector<double>(unsigned int)> &pack,
      const std::function<void(unsigned int, const std::vector<double> &)>
        &unpack) const;

    const Triangulation<dim> &
    triangulation() const;

    /** The position in #cells, which artificial cells lack. */
    unsigned int
    number_of(const typename Triangulation<dim>::cell_iterator &cell) const;

    /** The number of cells of a @p level along an @p axis. */
    std::uint64_t
    n_cells(const unsigned int axis, const unsigned int level) const
    {
      return std::uint64_t(n_trees[axis]) << level;
    }

    const MPI_Comm            communicator;
    const std::array<bool, 3> periodic;
    BoundingBox<dim>          domain;

    /** The level of the uniform mesh that the parameters describe. */
    unsigned int base_level = 0;

    std::vector<Cell> cells;

  private:
    struct Forest;

    void
    list_cells();

    std::unique_ptr<Forest>   forest;
    std::vector<unsigned int> n_trees, numbers;
  };
} // namespace Kerf

#endif
