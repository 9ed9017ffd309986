#ifndef kerf_backends_linear_lean_operator_lattice_dofs_h
#define kerf_backends_linear_lean_operator_lattice_dofs_h

#include <algorithm>

#include "solvers/aggregation/brick.h"

namespace Kerf
{
  /**
   * The unknowns of an EnrichedSpace on a Brick of nodes, by index arithmetic.
   * A vector holds the first copy of each node in the brick's own layout, and
   * then the further copies node by node. Both parts include the ghosts.
   */
  class LatticeDofs
  {
  public:
    using Range = std::array<std::size_t, 2>;

    /** With no layers yet. */
    explicit LatticeDofs(const Brick &brick);

    /** The copies of each node of the next layer, from the lower ghost to the
     * upper. @p n_copies is laid out like a layer of the brick. */
    void
    append_layer(std::vector<std::uint8_t> n_copies);

    /** Copy to the periodic images within such a @p layer. */
    template <typename T>
    void
    wrap(std::vector<T> &layer) const
    {
      AssertDimension(layer.size(), brick.stride[2]);
      for (const auto &[image, owner] : layer_images)
        layer[image] = layer[owner];
    }

    std::size_t
    size() const
    {
      return brick.n_entries + extra_nodes.size();
    }

    unsigned int
    dof(const std::size_t node, const unsigned int copy) const
    {
      Assert(copy == 0 || copy <= first_extras[node + 1] - first_extras[node],
             ExcMessage("The node has no such copy."));
      return copy == 0 ? node : brick.n_entries + first_extras[node] + copy - 1;
    }

    std::size_t
    node(const unsigned int dof) const
    {
      return dof < brick.n_entries ? dof : extra_nodes[dof - brick.n_entries];
    }

    /** Which copy of its node an unknown is. */
    unsigned int
    copy(const unsigned int dof) const
    {
      return dof < brick.n_entries ?
               0 :
               dof - brick.n_entries - first_extras[node(dof)] + 1;
    }

    /** The axis along which the node of the unknown @p upper follows that of @p
     * lower, or 3 if both have the same node. */
    unsigned int
    axis_between(const unsigned int lower, const unsigned int upper) const
    {
      return std::find(brick.stride.begin(),
                       brick.stride.end(),
                       node(upper) - node(lower)) -
             brick.stride.begin();
    }

    /** In the whole lattice. A ghost lies at -1, or at the lattice's size. */
    std::array<int, 3>
    position(std::size_t node) const;

    /** The first copies and the further ones, in some layers that count from
     * the lower ghost. */
    std::array<Range, 2>
    ranges(const unsigned int begin, const unsigned int end) const
    {
      const std::size_t first = begin * brick.stride[2],
                        last  = end * brick.stride[2];
      return {{{{first, last}},
               {{brick.n_entries + first_extras[first],
                 brick.n_entries + first_extras[last]}}}};
    }

    /** Call <tt>visit(dof)</tt> for the copies of a @p node. */
    template <typename Function>
    void
    for_each_at(const std::size_t node, const Function &visit) const
    {
      visit(node);
      for (unsigned int extra = first_extras[node];
           extra < first_extras[node + 1];
           ++extra)
        visit(brick.n_entries + extra);
    }

    /** The unknowns whose position() along an @p axis is @p place, ghosts
     * included. */
    std::vector<unsigned int>
    in_plane(unsigned int axis, int place) const;

    /** The @p values may be those of the first copies alone. Collective. Both
     * holds for the next too. */
    template <typename T>
    void
    update_ghosts(std::vector<T> &values) const;

    template <typename T>
    void
    zero_ghosts(std::vector<T> &values) const
    {
      for (const auto &[image, owner] : images)
        values[image] = T();
      for (const unsigned int layer : {0U, brick.owned[2] + 1})
        for (const auto &[begin, end] : ranges(layer, layer + 1))
          std::fill(values.begin() + begin, values.begin() + end, T());
    }

    /** Move the ghosts' values to their owners, which <tt>combine</tt> them
     * with their own. */
    template <typename T, typename Operation = std::plus<T>>
    void
    compress(std::vector<T> &values, const Operation &combine = {}) const;

    const Brick brick;

    /** The ghosts within the owned layers, each with its owner. */
    std::vector<std::array<unsigned int, 2>> images;

    /** The nodes of voids have no unknown, though they have an entry. */
    std::uint64_t n_owned = 0;

  private:
    template <typename T>
    ArrayView<T>
    view(std::vector<T>    &values,
         const unsigned int layer,
         const unsigned int part) const
    {
      Assert(values.size() == size() || values.size() == brick.n_entries,
             ExcMessage("The vector has another layout."));
      if (part == 1 && values.size() < size())
        return {};
      const auto [begin, end] = ranges(layer, layer + 1)[part];
      return {values.data() + begin, end - begin};
    }

    std::vector<std::array<unsigned int, 2>> layer_images;
    std::vector<unsigned int>                first_extras = {0}, extra_nodes;
  };

  template <typename T>
  void
  LatticeDofs::update_ghosts(std::vector<T> &values) const
  {
    for (const auto &[image, owner] : images)
      if (image < values.size())
        values[image] = values[owner];
    const unsigned int top = brick.owned[2];
    for (const unsigned int part : {0, 1})
      brick.exchange<T>({{view(values, 1, part), view(values, top, part)}},
                        {{view(values, 0, part), view(values, top + 1, part)}});
  }

  template <typename T, typename Operation>
  void
  LatticeDofs::compress(std::vector<T> &values, const Operation &combine) const
  {
    const unsigned int top = brick.owned[2];
    for (const unsigned int part : {0, 1})
      {
        const std::array<ArrayView<T>, 2>
          ghosts = {{view(values, 0, part), view(values, top + 1, part)}},
          own    = {{view(values, 1, part), view(values, top, part)}};
        std::array<std::vector<T>, 2> received;
        for (const unsigned int side : {0, 1})
          received[side].resize(
            brick.neighbors[side] != MPI_PROC_NULL ? own[side].size() : 0);
        brick.exchange<T>({{ghosts[0], ghosts[1]}},
                          {{received[0], received[1]}});
        for (const unsigned int side : {0, 1})
          {
            std::transform(received[side].begin(),
                           received[side].end(),
                           own[side].begin(),
                           own[side].begin(),
                           combine);
            std::fill(ghosts[side].begin(), ghosts[side].end(), T());
          }
      }
    for (const auto &[image, owner] : images)
      if (image < values.size())
        values[owner] =
          combine(values[owner], std::exchange(values[image], T()));
  }
} // namespace Kerf

#endif
