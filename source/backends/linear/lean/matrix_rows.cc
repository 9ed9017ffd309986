#include "backends/linear/lean/matrix_rows.h"

#include <numeric>

namespace Kerf
{
  namespace
  {
    constexpr MatrixRows::Offset
    vertex_offset(const unsigned int v)
    {
      return {{int(v & 1), int(v >> 1 & 1), int(v >> 2 & 1)}};
    }

    /** The sums of one row have #n_near entries for each copy. They hold the
     * nodes within two steps along each axis. */
    constexpr int n_near = 125, near_center = n_near / 2;

    constexpr int
    near_shift(const MatrixRows::Offset &offset)
    {
      return offset[0] + 5 * offset[1] + 25 * offset[2];
    }

    constexpr MatrixRows::Offset
    near_offset(const int entry)
    {
      return {{entry % 5 - 2, entry / 5 % 5 - 2, entry / 25 - 2}};
    }
  } // namespace

  /** Sums this rank's terms into the rows of one layer. */
  class MatrixRows::LayerAssembly
  {
  public:
    LayerAssembly(const MatrixRows &rows, const unsigned int layer)
      : rows(rows)
      , form(rows.form)
      , dofs(form.dofs)
      , layer(layer)
      , ranges(dofs.ranges(layer, layer + 1))
      , owners(dofs.brick.stride[2])
      , heads(ranges[0][1] - ranges[0][0] + ranges[1][1] - ranges[1][0])
      , uses(1)
      , sums(std::size_t(max_copies) * n_near)
      , filled(sums.size() + 1)
    {
      std::iota(owners.begin(), owners.end(), ranges[0][0]);
      dofs.wrap(owners);

      // A layer of cells has terms on the nodes round it, and on those below.
      for (unsigned int l = std::max(layer, 2U) - 2;
           l <= layer && l < form.layers.size();
           ++l)
        {
          const LayerTerms &terms = form.layers[l];
          terms.pieces.for_each([&](const auto &term) { note(term, pieces); });
          terms.patches.for_each(
            [&](const auto &term) { note(term, patches); });
          for (const GhostTerm &face : terms.ghost_faces)
            note(face);
        }
      for (int k = 0; k < n_near; ++k)
        near_places[k] = place(0, near_offset(k));
    }

    /** The rows, with those of the @p others added. */
    Layer
    run(const std::vector<const Layer *> &others)
    {
      Layer result{{0}, {}};
      for (const auto &[begin, end] : ranges)
        for (std::size_t dof = begin; dof < end; ++dof)
          {
            if (rows.wanted[dof] != 0 && owner(dof) == dof)
              {
                const std::size_t slot = result.starts.size() - 1;
                if (dof < dofs.brick.n_entries)
                  add_whole_cells(dof);
                for (unsigned int k = heads[slot]; k != 0; k = uses[k].next)
                  add_term(uses[k]);
                for (const Layer *const other : others)
                  add_links(other->row(slot));
                move_sums(dofs.copy(dof), result.links);
              }
            result.starts.push_back(result.links.size());
          }
      return result;
    }

  private:
    /** A term with the entries of its functions among the #sums, as seen from
     * the node of its first function. */
    template <typename Term, std::size_t n>
    struct Placed
    {
      Term                        term;
      std::array<std::int16_t, n> entries;
      std::uint8_t                last_copy;
    };

    /** A function of a term, in the list of its unknown. Entry 0 ends a list.
     */
    struct Use
    {
      unsigned int next, term;
      std::uint8_t n_functions, function;
    };

    unsigned int
    owner(const unsigned int dof) const
    {
      return dofs.brick.periodic[0] || dofs.brick.periodic[1] ?
               dofs.dof(owners[dofs.node(dof) - ranges[0][0]], dofs.copy(dof)) :
               dof;
    }

    /** If a @p term has an unknown in the layer, append the term to the @p list
     * and to the lists of its unknowns. */
    template <typename Term, std::size_t n, typename DofOf, typename OffsetOf>
    void
    note(const Term                   &term,
         std::vector<Placed<Term, n>> &list,
         const DofOf                  &dof_of,
         const OffsetOf               &offset_of)
    {
      const std::size_t n_before = uses.size();
      for (unsigned int i = 0; i < n; ++i)
        if (const unsigned int dof = dof_of(i);
            (dof >= ranges[0][0] && dof < ranges[0][1]) ||
            (dof >= ranges[1][0] && dof < ranges[1][1]))
          uses.push_back(
            {std::exchange(heads[rows.slot(layer, owner(dof))], uses.size()),
             static_cast<unsigned int>(list.size()),
             n,
             static_cast<std::uint8_t>(i)});
      if (uses.size() == n_before)
        return;
      list.push_back({term, {}, 0});
      for (unsigned int i = 0; i < n; ++i)
        {
          const unsigned int copy = dofs.copy(dof_of(i));
          list.back().last_copy =
            std::max<std::uint8_t>(list.back().last_copy, copy);
          list.back().entries[i] =
            copy * n_near + near_center + near_shift(offset_of(i));
        }
    }

    template <std::size_t n>
    void
    note(const TermView<n> &term, std::vector<Placed<TermView<n>, n>> &list)
    {
      const unsigned int axis =
        dofs.axis_between(term.dofs[0], term.dofs[n - 8]);
      note(
        term,
        list,
        [&](const unsigned int i) { return term.dofs[i]; },
        [&](const unsigned int i) {
          Offset offset = vertex_offset(i);
          if (i >= 8 && axis < 3)
            ++offset[axis];
          return offset;
        });
    }

    void
    note(const GhostTerm &face)
    {
      const unsigned int axis =
        dofs.axis_between(face.dofs[0][0], face.dofs[1][0]) % 3;
      note(
        face.weights,
        ghost_faces,
        [&](const unsigned int i) { return face.dofs[i / 4][i % 4]; },
        [&](const unsigned int i) {
          Offset offset = vertex_offset(lower_vertex(axis, i % 4));
          offset[axis]  = static_cast<int>(i / 4);
          return offset;
        });
    }

    /** Add the @p links of a term's function @p i. */
    template <typename Term, typename Row, std::size_t n>
    void
    add(const Placed<Term, n> &placed, const unsigned int i, const Row &links)
    {
      last_copy      = std::max<unsigned int>(last_copy, placed.last_copy);
      const int back = placed.entries[i] % n_near - near_center;
#pragma GCC unroll 16
      for (std::size_t j = 0; j < n; ++j)
        sums[placed.entries[j] - back] += links[j];
    }

    template <std::size_t n>
    void
    add(const Placed<TermView<n>, n> &placed, const unsigned int i)
    {
      add(placed, i, placed.term.row(i));
      if (rows.digits == Digits::all)
        add(placed, i, placed.term.remainder_row(i));
    }

    void
    add_term(const Use &use)
    {
      const unsigned int i = use.function;
      if (use.n_functions == 8)
        add(pieces[use.term], i);
      else if (use.n_functions == 16)
        add(patches[use.term], i);
      else
        add(ghost_faces[use.term],
            i,
            ghost_face_links(ghost_faces[use.term].term, i));
    }

    void
    add_whole_cells(const std::size_t node)
    {
      const auto [x, y, z] = dofs.position(node);
#pragma GCC unroll 8
      for (unsigned int v = 0; v < 8; ++v)
        if (v < 4 || layer > 0)
          {
            const Offset      from = vertex_offset(v);
            const std::size_t cell =
              rows.node(x - from[0], y - from[1], layer - from[2]);
            const std::array<float, 3> along = {{form.conductances[0][cell],
                                                 form.conductances[1][cell],
                                                 form.conductances[2][cell]}};
            if (along[0] > 0)
#pragma GCC unroll 8
              for (unsigned int w = 0; w < 8; ++w)
                sums[near_center + near_shift(vertex_offset(w)) -
                     near_shift(from)] += whole_cell_link(along, v ^ w);
          }
    }

    void
    add_links(const ArrayView<const Link> &links)
    {
      for (const auto &[place, conductance] : links)
        {
          const unsigned int copy = place / n_offsets;
          last_copy               = std::max(last_copy, copy);
          sums[copy * n_near + near_center + near_shift(offset(place))] +=
            conductance;
        }
    }

    /** Append the #sums to the @p links, but for that of the row's @p own copy.
     */
    void
    move_sums(const unsigned int own, std::vector<Link> &links)
    {
      sums[own * n_near + near_center] = 0;

      // A branch here would be mispredicted for one entry in five.
      std::size_t n = 0;
      for (unsigned int k = 0; k < (last_copy + 1) * n_near; ++k)
        {
          filled[n] = k;
          n += sums[k] != 0 ? 1 : 0;
        }
      const std::size_t first = links.size();
      links.resize(first + n);
      for (std::size_t j = 0; j < n; ++j)
        {
          const unsigned int k = filled[j];
          links[first + j] = {k / n_near * n_offsets + near_places[k % n_near],
                              std::exchange(sums[k], 0)};
        }
      last_copy = 0;
    }

    const MatrixRows                       &rows;
    const LeanOperator                     &form;
    const LatticeDofs                      &dofs;
    const unsigned int                      layer;
    const std::array<LatticeDofs::Range, 2> ranges;

    /** For each node of the layer, itself or the node whose image it is. */
    std::vector<unsigned int> owners;

    std::vector<Placed<TermView<8>, 8>>           pieces;
    std::vector<Placed<TermView<16>, 16>>         patches;
    std::vector<Placed<std::array<float, 2>, 12>> ghost_faces;

    /** For each slot, the first of its #uses. */
    std::vector<unsigned int> heads;
    std::vector<Use>          uses;

    /** The row under way, and the last copy that has an entry in it. */
    std::vector<double> sums;
    unsigned int        last_copy = 0;

    /** The places of the first #n_near sums, and room to list those that are
     * not zero. */
    std::array<Place, n_near>  near_places{};
    std::vector<std::uint16_t> filled;
  };

  MatrixRows::MatrixRows(const LeanOperator              &form,
                         const std::vector<std::uint8_t> &wanted,
                         const Digits                     digits)
    : form(form)
    , wanted(wanted)
    , digits(digits)
  {
    const Brick &brick = form.dofs.brick;
    for (unsigned int d = 0; d < 2; ++d)
      for (int i = -2, n = static_cast<int>(brick.size[d]); i < n + 2; ++i)
        columns[d].push_back(
          brick.stride[d] *
          (1 + (brick.periodic[d] ? (i + 2 * n) % n : std::clamp(i, -1, n))));

    // The owners complete the rows of their outer layers, and return them.
    const unsigned int                top   = brick.owned[2];
    const std::array<unsigned int, 2> ghost = {{0, top + 1}},
                                      outer = {{1, top}};
    const auto has_neighbor                 = [&](const unsigned int side) {
      return brick.neighbors[side] != MPI_PROC_NULL;
    };
    std::array<Layer, 2> parts;
    for (const unsigned int side : {0, 1})
      if (has_neighbor(side))
        parts[side] = LayerAssembly(*this, ghost[side]).run({});
    parts = exchange({{parts.data(), &parts[1]}});

    std::map<unsigned int, std::vector<const Layer *>> additions;
    for (const unsigned int side : {0, 1})
      if (has_neighbor(side))
        additions[outer[side]].push_back(&parts[side]);
    for (const auto &[layer, others] : additions)
      at_seams[layer] = LayerAssembly(*this, layer).run(others);

    const Layer none;
    parts = exchange({{has_neighbor(0) ? &at_seams[outer[0]] : &none,
                       has_neighbor(1) ? &at_seams[outer[1]] : &none}});
    for (const unsigned int side : {0, 1})
      at_seams[ghost[side]] = std::move(parts[side]);
  }

  std::array<MatrixRows::Layer, 2>
  MatrixRows::exchange(const std::array<const Layer *, 2> &outgoing) const
  {
    std::array<Layer, 2> incoming;
    const auto           exchange_member = [&](const auto member) {
      auto       &below = incoming[0].*member, &above = incoming[1].*member;
      const auto &down = outgoing[0]->*member, &up = outgoing[1]->*member;
      using Entry = typename std::decay_t<decltype(down)>::value_type;

      const std::array<std::size_t, 2> sent = {{down.size(), up.size()}};
      std::array<std::size_t, 2>       received{};
      form.dofs.brick.exchange<std::size_t>({{{sent.data(), 1}, {&sent[1], 1}}},
                                            {{{received.data(), 1},
                                              {&received[1], 1}}});
      below.resize(received[0]);
      above.resize(received[1]);
      form.dofs.brick.exchange<Entry>({{down, up}}, {{below, above}});
    };
    exchange_member(&Layer::starts);
    exchange_member(&Layer::links);
    return incoming;
  }

  MatrixRows::Layer
  MatrixRows::take(const unsigned int layer)
  {
    AssertIndexRange(layer, form.dofs.brick.owned[2] + 2);
    if (const auto found = at_seams.find(layer); found != at_seams.end())
      return std::move(found->second);
    return LayerAssembly(*this, layer).run({});
  }
} // namespace Kerf
