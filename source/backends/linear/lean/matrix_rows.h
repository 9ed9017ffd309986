#ifndef kerf_backends_linear_lean_matrix_rows_h
#define kerf_backends_linear_lean_matrix_rows_h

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

    static constexpr std::size_t n_places =
      std::size_t(LatticeDofs::max_copies + 1) * n_offsets;

    /** Minus an entry off the diagonal. The diagonal is the sum of a row's
     * links, plus LeanOperator::row_sums. */
    struct Link
    {
      Place  place;
      double conductance;
    };

    /** The rows of a layer, by their slot(). */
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

    /** The complete rows of a @p layer, those of its ghosts too. Each layer can
     * be taken once, and threads may take different ones at a time. */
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

  private:
    class LayerAssembly;

    const LeanOperator &form;
    const Digits        digits;

    /** Where the links of a row come from. */
    enum class Source : std::uint8_t
    {
      unwanted,
      own_terms,
      seam
    };
    std::vector<Source> sources;

    /** The rows that have terms on several ranks, or at several periodic
     * images. A list joins the links from all ranks and images, so a place may
     * occur twice. */
    LatticeDofs::Lists<Link> at_seams;
  };
} // namespace Kerf

#endif
