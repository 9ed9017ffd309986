#ifndef kerf_backends_linear_lean_matrix_rows_h
#define kerf_backends_linear_lean_matrix_rows_h

#include <map>

#include "backends/linear/lean/operator/lean_operator.h"

namespace Kerf
{
  /**
   * Assembles some rows of a LeanOperator's matrix, one layer of nodes at a
   * time. Layers count from the rank's lower ghost layer.
   *
   * A row names its columns by their places relative to the row's own node. So
   * a row reads the same on any rank, and at any periodic image.
   */
  class MatrixRows
  {
  public:
    /**
     * A copy of a node, and the node's offset by -4 to 4 along each axis. To
     * move a place by an offset, add the offset's shift().
     */
    using Place  = unsigned int;
    using Offset = std::array<int, 3>;

    static constexpr unsigned int n_offsets = 9 * 9 * 9;

    static constexpr int
    shift(const Offset &offset)
    {
      return offset[0] + 9 * offset[1] + 81 * offset[2];
    }

    static constexpr Place
    place(const unsigned int copy, const Offset &offset = {})
    {
      return copy * n_offsets + n_offsets / 2 + shift(offset);
    }

    static constexpr Offset
    offset(const Place place)
    {
      const auto i = static_cast<int>(place % n_offsets);
      return {{i % 9 - 4, i / 9 % 9 - 4, i / 81 - 4}};
    }

    /** Of one node. */
    static constexpr unsigned int max_copies = 255;
    static constexpr std::size_t  n_places =
      std::size_t(max_copies + 1) * n_offsets;

    /** Minus an entry off the diagonal. The diagonal is the sum of a row's
     * links, plus LeanOperator::row_sums. */
    struct Link
    {
      Place  place;
      double conductance;
    };

    /** The rows of a layer, by their slot(). A periodic image has none. */
    struct Layer
    {
      ArrayView<const Link>
      row(const std::size_t slot) const
      {
        return {links.data() + starts[slot], starts[slot + 1] - starts[slot]};
      }

      std::vector<unsigned int> starts;
      std::vector<Link>         links;
    };

    /** For the unknowns that are @p wanted, on which the ghosts must agree with
     * their owners. Collective. */
    MatrixRows(const LeanOperator              &form,
               const std::vector<std::uint8_t> &wanted,
               Digits                           digits);

    /** The complete rows of a @p layer. Each layer can be taken once, and
     * threads may take different ones at a time. */
    Layer
    take(unsigned int layer);

    /** The number of an unknown within its @p layer. */
    std::size_t
    slot(const unsigned int layer, const unsigned int dof) const
    {
      const auto [firsts, others] = form.dofs.ranges(layer, layer + 1);
      return dof < firsts[1] ? dof - firsts[0] :
                               dof - others[0] + (firsts[1] - firsts[0]);
    }

    /** The node in a @p layer at (@p x, @p y), which may lie two nodes beyond
     * the lattice. Of periodic images, it is the owner. */
    std::size_t
    node(const int x, const int y, const unsigned int layer) const
    {
      return columns[0][x + 2] + columns[1][y + 2] +
             layer * form.dofs.brick.stride[2];
    }

  private:
    class LayerAssembly;

    /** Send the @p outgoing layers down and up, and return those from below and
     * above. Collective. */
    std::array<Layer, 2>
    exchange(const std::array<const Layer *, 2> &outgoing) const;

    const LeanOperator              &form;
    const std::vector<std::uint8_t> &wanted;
    const Digits                     digits;

    /** What x and y add to the index of a node(). */
    std::array<std::vector<unsigned int>, 2> columns;

    /** The layers whose rows have terms on two ranks. */
    std::map<unsigned int, Layer> at_seams;
  };
} // namespace Kerf

#endif
