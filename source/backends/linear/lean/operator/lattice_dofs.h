#ifndef kerf_backends_linear_lean_operator_lattice_dofs_h
#define kerf_backends_linear_lean_operator_lattice_dofs_h

#include <algorithm>
#include <numeric>
#include <unordered_map>

#include "solvers/aggregation/brick.h"

namespace Kerf
{
  /** A box of cells: the begin and the end along each axis. */
  using CellWindow = std::array<std::array<unsigned int, 2>, 3>;

  /** The cells whose first nodes a @p brick of nodes owns. */
  CellWindow
  cells_of(const Brick &brick);

  /**
   * The unknowns of an EnrichedSpace on a Brick of nodes, by index arithmetic.
   * A vector holds the first copy of each node in the brick's own layout, and
   * then the further copies node by node. Both parts include the ghosts.
   */
  class LatticeDofs
  {
  public:
    using Range = std::array<std::size_t, 2>;

    /** The most unknowns that one node can have. */
    static constexpr unsigned int max_copies = 255;

    /** With no layers yet. */
    explicit LatticeDofs(const Brick &brick);

    /** Lists of any length for a few unknowns. */
    template <typename T>
    using Lists = std::unordered_map<unsigned int, std::vector<T>>;

    /** The copies of each node of the next layer, from the lower ghost layer to
     * the upper. @p n_copies is laid out like a layer of the brick, with its
     * ghosts. */
    void
    append_layer(const std::vector<std::uint8_t> &n_copies);

    /** Append the missing layers, which lie outside the box. */
    void
    finish();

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

    /** The unknowns whose Brick::position() along an @p axis is @p coordinate,
     * ghosts included. */
    std::vector<unsigned int>
    in_plane(unsigned int axis, int coordinate) const;

    /** Call <tt>visit(dof)</tt> for the ghosts that have an owner. Those on an
     * edge of the brick come more than once. */
    template <typename Function>
    void
    for_each_ghost(const Function &visit) const
    {
      for (const Planes &planes : ghost_planes)
        for (const std::vector<unsigned int> &plane : planes)
          std::for_each(plane.begin(), plane.end(), visit);
    }

    /** Call <tt>visit(dof)</tt> for the ghosts, and for the owned unknowns that
     * a neighbor holds as ghosts.
     */
    template <typename Function>
    void
    for_each_at_seams(const Function &visit) const
    {
      for_each_ghost(visit);
      for (const Planes &planes : own_planes)
        for (const std::vector<unsigned int> &plane : planes)
          std::for_each(plane.begin(), plane.end(), visit);
    }

    /** Copy to the ghosts from their owners. The @p values may be those of the
     * first copies alone. Collective. */
    template <typename T>
    void
    update_ghosts(std::vector<T> &values) const
    {
      for (unsigned int axis = 0; axis < 3; ++axis)
        pass_on(axis,
                own_planes[axis],
                ghost_planes[axis],
                values,
                [](T &to, T &from) { to = from; });
    }

    /** The same for @p lists. */
    template <typename T>
    void
    update_ghosts(Lists<T> &lists) const
    {
      for (unsigned int axis = 0; axis < 3; ++axis)
        for (auto &[dof, list] :
             pass_on(axis, own_planes[axis], ghost_planes[axis], lists))
          lists[dof] = std::move(list);
    }

    template <typename T>
    void
    zero_ghosts(std::vector<T> &values) const
    {
      for_each_ghost([&](const unsigned int dof) { values[dof] = T(); });
    }

    /** Move the ghosts' values to their owners, which <tt>combine</tt> them
     * with their own. T() must be neutral for that. The @p values may be those
     * of the first copies alone. Collective. */
    template <typename T, typename Operation = std::plus<T>>
    void
    compress(std::vector<T> &values, const Operation &combine = {}) const
    {
      for (unsigned int axis = 0; axis < 3; ++axis)
        pass_on(axis,
                ghost_planes[axis],
                own_planes[axis],
                values,
                [&](T &to, T &from) {
                  to = combine(to, std::exchange(from, T()));
                });
    }

    /** Move the ghosts' @p lists to the end of their owners' lists. Collective.
     */
    template <typename T>
    void
    compress(Lists<T> &lists) const;

    const Brick brick;

    /** The size of cells_of() the #brick. */
    Brick::Size n_own_cells{};

    /** The nodes of voids have no unknown, though they have an entry. */
    std::uint64_t n_owned = 0;

  private:
    /** The unknowns at the lower and the upper end of an axis, with the first
     * copies first. */
    using Planes = std::array<std::vector<unsigned int>, 2>;

    /**
     * Call <tt>take(to, from)</tt> for the entries of the @p targets, with
     * those of the neighbors' @p sources.
     */
    template <typename T, typename Function>
    void
    pass_on(unsigned int    axis,
            const Planes   &sources,
            const Planes   &targets,
            std::vector<T> &values,
            const Function &take) const;

    /** The lists that the neighbors have at their @p sources, by the @p targets
     * here. */
    template <typename T>
    Lists<T>
    pass_on(unsigned int    axis,
            const Planes   &sources,
            const Planes   &targets,
            const Lists<T> &lists) const;

    std::vector<unsigned int> first_extras = {0}, extra_nodes;

    /**
     * For each axis, the ghosts and the outermost owned unknowns, at the ends
     * that have a neighbor. A plane includes the ghosts of the other axes. So
     * an exchange along one axis after the other reaches the edges and the
     * corners too.
     */
    std::array<Planes, 3> ghost_planes, own_planes;
  };

  template <typename T, typename Function>
  void
  LatticeDofs::pass_on(const unsigned int axis,
                       const Planes      &sources,
                       const Planes      &targets,
                       std::vector<T>    &values,
                       const Function    &take) const
  {
    Assert(values.size() == size() || values.size() == brick.n_entries,
           ExcMessage("The vector has another layout."));
    const auto length = [&](const std::vector<unsigned int> &plane) {
      return values.size() == size() ?
               plane.size() :
               std::min(plane.size(),
                        brick.n_entries / (brick.owned[axis] + 2));
    };
    if (brick.n_bricks(axis) == 1)
      {
        for (const unsigned int side : {0, 1})
          for (std::size_t k = 0, n = length(targets[side]); k < n; ++k)
            take(values[targets[side][k]], values[sources[1 - side][k]]);
        return;
      }

    std::array<std::vector<T>, 2> outgoing, incoming;
    for (const unsigned int side : {0, 1})
      {
        incoming[side].resize(length(targets[side]));
        outgoing[side].resize(length(sources[side]));
        for (std::size_t k = 0; k < outgoing[side].size(); ++k)
          take(outgoing[side][k], values[sources[side][k]]);
      }
    brick.exchange<T>(axis,
                      {{outgoing[0], outgoing[1]}},
                      {{incoming[0], incoming[1]}});
    for (const unsigned int side : {0, 1})
      for (std::size_t k = 0; k < incoming[side].size(); ++k)
        take(values[targets[side][k]], incoming[side][k]);
  }

  template <typename T>
  LatticeDofs::Lists<T>
  LatticeDofs::pass_on(const unsigned int axis,
                       const Planes      &sources,
                       const Planes      &targets,
                       const Lists<T>    &lists) const
  {
    std::array<std::vector<unsigned int>, 2> sent_sizes, sizes;
    std::array<std::vector<T>, 2>            sent, items;
    for (const unsigned int side : {0, 1})
      {
        sizes[side].resize(targets[side].size());
        for (const unsigned int dof : sources[side])
          if (const auto found = lists.find(dof); found == lists.end())
            sent_sizes[side].push_back(0);
          else
            {
              sent_sizes[side].push_back(found->second.size());
              sent[side].insert(sent[side].end(),
                                found->second.begin(),
                                found->second.end());
            }
      }
    brick.exchange<unsigned int>(axis,
                                 {{sent_sizes[0], sent_sizes[1]}},
                                 {{sizes[0], sizes[1]}});
    for (const unsigned int side : {0, 1})
      items[side].resize(std::accumulate(sizes[side].begin(),
                                         sizes[side].end(),
                                         std::size_t(0)));
    brick.exchange<T>(axis, {{sent[0], sent[1]}}, {{items[0], items[1]}});

    Lists<T> received;
    for (const unsigned int side : {0, 1})
      for (std::size_t k = 0, start = 0; k < sizes[side].size();
           start += sizes[side][k++])
        if (sizes[side][k] > 0)
          std::copy_n(&items[side][start],
                      sizes[side][k],
                      std::back_inserter(received[targets[side][k]]));
    return received;
  }

  template <typename T>
  void
  LatticeDofs::compress(Lists<T> &lists) const
  {
    for (unsigned int axis = 0; axis < 3; ++axis)
      {
        const Lists<T> received =
          pass_on(axis, ghost_planes[axis], own_planes[axis], lists);
        for (const std::vector<unsigned int> &plane : ghost_planes[axis])
          for (const unsigned int dof : plane)
            lists.erase(dof);
        for (const auto &[dof, list] : received)
          lists[dof].insert(lists[dof].end(), list.begin(), list.end());
      }
  }
} // namespace Kerf

#endif
