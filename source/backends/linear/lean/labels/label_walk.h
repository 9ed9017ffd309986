#ifndef kerf_backends_linear_lean_labels_label_walk_h
#define kerf_backends_linear_lean_labels_label_walk_h

#include <unordered_map>

#include "backends/linear/lean/operator/lattice_dofs.h"
#include "backends/voxels/voxel_medium.h"

namespace Kerf
{
  /**
   * Walks up the layers of a labelled image, and finds the unknowns of its
   * cells from the eight voxels round each node. The result is that of cutting.
   *
   * It holds a few layers of a Brick, with a margin round them. A cell has the
   * place() of its first node.
   */
  class LabelWalk
  {
  public:
    /** What shares its unknowns across a face: a material, or one of its grains
     * if a resistance parts them. All voids are 0. */
    using Body = unsigned int;

    /** The material beyond a side of the box. */
    static constexpr std::uint16_t outside = 0xFFFF;

    /** A layer of cells, and its lower nodes. */
    struct Layer
    {
      std::vector<std::uint16_t> materials;
      std::vector<Body>          bodies;

      /** Four bits for each cell round a node: the copy that it has there. */
      std::vector<std::uint32_t> copies;
    };

    LabelWalk(const VoxelMedium &medium, const LatticeDofs &dofs);

    /**
     * Call <tt>on_cells(layer)</tt> for the layers of cells from @p begin to @p
     * end, which count from the rank's first, while each is #own. Before that,
     * <tt>on_nodes(n_copies)</tt> has got the nodes from the layer begin - 1 up
     * to the top of #own. It may be null.
     */
    void
    run(unsigned int                                                  begin,
        unsigned int                                                  end,
        const std::function<void(const std::vector<std::uint8_t> &)> &on_nodes,
        const std::function<void(unsigned int)>                      &on_cells);

    /** The place in a Layer of the cell (x, y), which counts from the brick's
     * first. The cells reach from -2 to the brick's upper ghost, and the nodes
     * from -1. */
    std::size_t
    place(const std::ptrdiff_t x, const std::ptrdiff_t y) const
    {
      return x + 2 + (y + 2) * sy;
    }

    /** The step of place() along x or y. */
    std::size_t
    stride(const unsigned int axis) const
    {
      return axis == 0 ? 1 : sy;
    }

    /** The @p materials of a Layer, for the layer @p z of the box or of its
     * periodic images. */
    void
    find_materials(int z, std::vector<std::uint16_t> &materials) const;

    /** Whether the cell @p i of #own has only the first copies, as all its
     * neighbors do. */
    bool
    is_amid_its_body(const std::size_t i) const
    {
      const std::uint32_t *const a = &own.copies[i], *const b =
                                                       &above.copies[i];
      return (a[0] | a[1] | a[sy] | a[sy + 1] | b[0] | b[1] | b[sy] |
              b[sy + 1]) == 0;
    }

    /** The unknowns of the conducting cell @p i between two layers of nodes.
     * Its first node is @p node. */
    std::array<unsigned int, 8>
    dofs_of(const Layer      &lower,
            const Layer      &upper,
            const std::size_t i,
            const std::size_t node) const
    {
      std::array<unsigned int, 8> result{};
#pragma GCC unroll 8
      for (unsigned int v = 0; v < 8; ++v)
        {
          const std::size_t step = (v & 1) + (v >> 1 & 1) * sy;
          result[v] =
            dofs.dof(node + (v & 1) + (v >> 1 & 1) * brick.stride[1] +
                       (v >> 2) * brick.stride[2],
                     (v < 4 ? lower : upper).copies[i + step] >> 4 * (7 - v) &
                       15);
        }
      return result;
    }

    /** The material across a @p face of the cell @p i of #own. */
    std::uint16_t
    material_beyond(const std::size_t i, const unsigned int face) const
    {
      if (face >= 4)
        return (face == 4 ? below : above).materials[i];
      const std::size_t step = stride(face / 2);
      return own.materials[face % 2 == 0 ? i - step : i + step];
    }

    const VoxelMedium &medium;
    Layer              below, own, above;

    /** Whether there can be two bodies. */
    bool has_patches = false;

  private:
    /** The cell of the box that a @p position along the axis @p d stands for,
     * if any. */
    std::optional<unsigned int>
    in_box(unsigned int d, int position) const;

    /** Fill #above with the cells of the layer @p z of the box. */
    void
    find_bodies(int z);

    /** Set the entry of Layer::copies for a node amid these @p cells, and
     * return the number of its copies. They go by their materials, and then by
     * their first cells in the mesh. Along the axes in @p wrapped, the upper
     * cells come first. */
    unsigned int
    split_node(const std::array<Body, 8> &cells,
               unsigned int               wrapped,
               std::uint32_t             &copies) const;

    /** For the nodes between #own and #above, in the layer @p z. Returns the
     * number at each, laid out like a layer of the brick. */
    std::vector<std::uint8_t>
    find_copies(int z);

    const LatticeDofs &dofs;
    const Brick       &brick;
    const std::size_t  sy;

    /** By material. */
    std::vector<Body> body_of;
    std::vector<char> has_grains;
    bool              has_any_grains = false;

    /** The body of each grain's label, and the material of each body. */
    std::unordered_map<float, Body> grains;
    std::vector<std::uint16_t>      material_of;
  };
} // namespace Kerf

#endif
