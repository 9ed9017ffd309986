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
      , owners(dofs.slab.stride[2])
      , heads(ranges[0][1] - ranges[0][0] + ranges[1][1] - ranges[1][0])
      , uses(1)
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
      sums.resize(std::size_t(n_copies) * n_offsets);
      is_listed.resize(sums.size());
      listed.resize(sums.size() + 1);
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
                if (dof < dofs.slab.n_entries)
                  add_whole_cells(dof);
                for (unsigned int k = heads[slot]; k != 0; k = uses[k].next)
                  add_term(uses[k]);
                for (const Layer *const other : others)
                  add_links(other->row(slot));
                move_sums(place(dofs.copy(dof)), result.links);
              }
            result.starts.push_back(result.links.size());
          }
      return result;
    }

  private:
    /** A term with the places of its functions, as seen from the node of its
     * first function. */
    template <typename Term, std::size_t n>
    struct Placed
    {
      Term                 term;
      std::array<Place, n> places;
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
      return dofs.slab.is_periodic ?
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
      list.push_back({term, {}});
      for (unsigned int i = 0; i < n; ++i)
        {
          const unsigned int copy = dofs.copy(dof_of(i));
          n_copies                = std::max(n_copies, copy + 1);
          list.back().places[i]   = place(copy, offset_of(i));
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

    void
    add(const Place place, const double conductance)
    {
      // A branch here would be mispredicted for one link in five.
      listed[n_listed] = place;
      n_listed += 1 - std::exchange(is_listed[place], 1);
      sums[place] += conductance;
    }

    /** Add the row of a term's function @p i, whose links are @p row. */
    template <typename Row, std::size_t n>
    void
    add(const std::array<Place, n> &places,
        const unsigned int          i,
        const Row                  &row)
    {
      const Place back = places[i] % n_offsets - place(0);
      for (std::size_t j = 0; j < n; ++j)
        add(places[j] - back, row[j]);
    }

    void
    add_term(const Use &use)
    {
      const unsigned int i = use.function;
      if (use.n_functions == 8)
        add(pieces[use.term].places, i, pieces[use.term].term.row(i));
      else if (use.n_functions == 16)
        add(patches[use.term].places, i, patches[use.term].term.row(i));
      else
        add(ghost_faces[use.term].places,
            i,
            ghost_face_links(ghost_faces[use.term].term, i));
    }

    void
    add_whole_cells(const std::size_t node)
    {
      const auto [x, y, z] = dofs.position(node);
      for (unsigned int v = 0; v < (layer > 0 ? 8 : 4); ++v)
        {
          const Offset      from = vertex_offset(v);
          const std::size_t cell =
            rows.node(x - from[0], y - from[1], layer - from[2]);
          if (form.conductances[0][cell] > 0)
            for (unsigned int w = 0; w < 8; ++w)
              add(place(0, vertex_offset(w)) - shift(from),
                  whole_cell_link({{form.conductances[0][cell],
                                    form.conductances[1][cell],
                                    form.conductances[2][cell]}},
                                  v ^ w));
        }
    }

    void
    add_links(const ArrayView<const Link> &links)
    {
      for (const auto &[place, conductance] : links)
        {
          // Another rank's terms may use further copies.
          if (place >= sums.size())
            {
              sums.resize(n_places);
              is_listed.resize(n_places);
              listed.resize(n_places + 1);
            }
          add(place, conductance);
        }
    }

    /** Append the #sums to the @p links, but for the row's @p own place. */
    void
    move_sums(const Place own, std::vector<Link> &links)
    {
      for (unsigned int k = 0; k < n_listed; ++k)
        {
          const Place  place = listed[k];
          const double sum   = std::exchange(sums[place], 0);
          is_listed[place]   = 0;
          if (place != own)
            links.push_back({place, round_conductance(sum)});
        }
      n_listed = 0;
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
    unsigned int                                  n_copies = 1;

    /** For each slot, the first of its #uses. */
    std::vector<unsigned int> heads;
    std::vector<Use>          uses;

    /** The row under way, by places, and the list of the places in it. */
    std::vector<double>        sums;
    std::vector<std::uint16_t> is_listed;
    std::vector<Place>         listed;
    std::size_t                n_listed = 0;
  };

  MatrixRows::MatrixRows(const LeanOperator              &form,
                         const std::vector<std::uint8_t> &wanted)
    : form(form)
    , wanted(wanted)
  {
    const Slab &slab = form.dofs.slab;
    for (unsigned int d = 0; d < 2; ++d)
      for (int i = -2, n = static_cast<int>(slab.size[d]); i < n + 2; ++i)
        columns[d].push_back(
          slab.stride[d] *
          (1 + (slab.is_periodic ? (i + 2 * n) % n : std::clamp(i, -1, n))));

    // The owners complete the rows of their outer layers, and return them.
    const unsigned int                top   = slab.owned[2];
    const std::array<unsigned int, 2> ghost = {{0, top + 1}},
                                      outer = {{1, top}};
    const auto has_neighbor                 = [&](const unsigned int side) {
      return slab.neighbors[side] != MPI_PROC_NULL;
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
      form.dofs.slab.exchange<std::size_t>({{{sent.data(), 1}, {&sent[1], 1}}},
                                           {{{received.data(), 1},
                                             {&received[1], 1}}});
      below.resize(received[0]);
      above.resize(received[1]);
      form.dofs.slab.exchange<Entry>({{down, up}}, {{below, above}});
    };
    exchange_member(&Layer::starts);
    exchange_member(&Layer::links);
    return incoming;
  }

  MatrixRows::Layer
  MatrixRows::take(const unsigned int layer)
  {
    AssertIndexRange(layer, form.dofs.slab.owned[2] + 2);
    if (const auto found = at_seams.find(layer); found != at_seams.end())
      return std::move(found->second);
    return LayerAssembly(*this, layer).run({});
  }
} // namespace Kerf
