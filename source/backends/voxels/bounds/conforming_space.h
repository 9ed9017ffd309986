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

      /** Its Slab::index(), and its entry in #tensors. */
      unsigned int point, tensor;

      /** Bit a is set if it is the last cell along the axis a. */
      std::uint8_t is_last;
    };

    /** A face with a resistance. */
    struct Contact
    {
      /** At its four corners, on either side. */
      std::array<std::array<unsigned int, 2>, 4> dofs;
      Number                                     conductance;
    };

    /** It refers to @p slab, the lattice of the cells. Collective. */
    ConformingSpace(const VoxelMedium &medium, const Slab &slab);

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

    /** Collective, like the next. */
    void
    update_ghosts(Vector &values) const;

    /** Add the ghosts to their owners, and set them to zero. */
    void
    compress(Vector &values) const;

    unsigned int                       n_dofs = 0;
    std::vector<Element>               elements;
    std::vector<Contact>               contacts;
    std::vector<SymmetricTensor<2, 3>> tensors;

  private:
    struct Layer;

    /** The @p layer of the whole lattice may lie just beyond it. */
    Layer
    read_layer(const VoxelMedium &medium, CellTensors &known, int layer);

    /** Number the vertex (x, y) of the plane between two @p layers. */
    void
    add_vertex(unsigned int                  x,
               unsigned int                  y,
               const std::array<Layer *, 2> &layers);

    /** Of an owned @p layer, once the plane above it is numbered. */
    void
    add_terms(unsigned int layer, const Layer &own, const Layer &above);

    const Slab &slab;

    /** Along the axes 0 and 1. */
    std::array<unsigned int, 2> n_vertices{};

    /** A corner's diagonal entry, over the conductance of a cell or a face. */
    const double corner_share;

    /** For each of the #tensors. */
    std::vector<double> weights;

    /** The unknowns of each vertex, and the inverses of their blocks in a row.
     */
    std::vector<std::uint8_t> n_copies;
    Vector                    inverses;

    /** The unknowns of the lowest plane, and those that are no ghosts. */
    unsigned int n_lowest = 0, n_owned = 0;
  };
} // namespace Kerf

#endif
