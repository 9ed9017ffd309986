#ifndef kerf_backends_voxels_bounds_conforming_space_h
#define kerf_backends_voxels_bounds_conforming_space_h

#include "backends/voxels/bounds/cell_tensors.h"

namespace Kerf
{
  /**
   * The functions that are multilinear in each conducting cell of a
   * VoxelMedium, and continuous across each face without a resistance. A vertex
   * has one unknown for each group of its cells that such faces join.
   *
   * A rank numbers the planes of vertices below its layers of cells, and then
   * the plane above its last layer. If there are cells beyond that plane, its
   * unknowns are ghosts. A 2D cell is its own neighbor along the axis 1.
   */
  template <typename Number>
  class ConformingSpace
  {
  public:
    using Vector = std::vector<Number>;

    /** A cell that conducts. */
    struct Element
    {
      /** Bit a of a corner's number tells its side along the axis a. */
      std::array<unsigned int, 8> dofs;

      /** The cell's Brick::index(), and its entry in #tensors. */
      unsigned int point, tensor;

      /** Bit a is set if the cell is the last along the axis a. */
      std::uint8_t is_last;
    };

    /** A face with a resistance. */
    struct Contact
    {
      /** The unknowns at the four corners of the face, on either side. */
      std::array<std::array<unsigned int, 2>, 4> dofs;
      Number                                     conductance;
    };

    /** The space refers to @p brick, the lattice of the cells. Collective. */
    ConformingSpace(const VoxelMedium &medium, const Brick &brick);

    /** The diagonal entry of an element's matrix. */
    double
    weight(const Element &element) const
    {
      return weights[element.tensor];
    }

    /** Multiply by the inverses of the matrix's diagonal blocks, of which each
     * vertex has one. */
    void
    solve_blocks(Vector &values) const;

    /** Call <tt>visit(dof, position)</tt> for all unknowns, with the number of
     * their vertex along an @p axis of the whole lattice. */
    void
    for_each_dof(
      unsigned int                                           axis,
      const std::function<void(unsigned int, unsigned int)> &visit) const;

    /** Copy to the ghosts of @p values from their owners. Collective. */
    void
    update_ghosts(Vector &values) const;

    /** Add the ghosts to their owners, and set them to zero. Collective. */
    void
    compress(Vector &values) const;

    unsigned int                       n_dofs = 0;
    std::vector<Element>               elements;
    std::vector<Contact>               contacts;
    std::vector<SymmetricTensor<2, 3>> tensors;

  private:
    struct Layer;

    /**
     * Read a @p layer of the whole lattice. One layer beyond either end is
     * allowed, and is void or the periodic image.
     */
    Layer
    read_layer(const VoxelMedium &medium, CellTensors &known, int layer);

    /** Number the vertex (x, y) of the plane between two @p layers. */
    void
    add_vertex(unsigned int                  x,
               unsigned int                  y,
               const std::array<Layer *, 2> &layers);

    /**
     * Add the #elements and #contacts of an owned @p layer, once the plane
     * above it is numbered.
     */
    void
    add_terms(unsigned int layer, const Layer &own, const Layer &above);

    const Brick &brick;

    /** The number of vertices along the axes 0 and 1. */
    std::array<unsigned int, 2> n_vertices{};

    /** A corner's diagonal entry, over the conductance of a cell or a face. */
    const double corner_share;

    /** The weight() for each of the #tensors. */
    std::vector<double> weights;

    /**
     * The number of unknowns of each vertex, and the inverses of the vertices'
     * blocks, one after the other.
     */
    std::vector<std::uint8_t> n_copies;
    Vector                    inverses;

    /**
     * The number of unknowns in the lowest plane, and the number of owned ones.
     */
    unsigned int n_lowest = 0, n_owned = 0;
  };
} // namespace Kerf

#endif
