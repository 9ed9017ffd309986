#include "backends/linear/lean/matrix_rows.h"

#include <kerf/base/communication.h>
#include <kerf/base/parallel_loop.h>

#include <set>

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
    /** For the rows with the given @p source. */
    LayerAssembly(const MatrixRows  &rows,
                  const unsigned int layer,
                  const Source       source)
      : rows(rows)
      , form(rows.form)
      , dofs(form.dofs)
      , layer(layer)
      , source(source)
      , ranges(dofs.ranges(layer, layer + 1))
      , heads(ranges[0][1] - ranges[0][0] + ranges[1][1] - ranges[1][0])
      , uses(1)
      , sums(std::size_t(LatticeDofs::max_copies) * n_near)
      , filled(sums.size() + 1)
    {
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

    /** The rows from the terms, and from the lists @p at_seams, which are
     * emptied. */
    Layer
    run(LatticeDofs::Lists<Link> &at_seams)
    {
      Layer result{{0}, {}};
      for (const auto &[begin, end] : ranges)
        for (std::size_t dof = begin; dof < end; ++dof)
          {
            if (rows.sources[dof] == source)
              {
                if (dof < dofs.brick.n_entries)
                  add_whole_cells(dof);
                for (unsigned int k = heads[result.starts.size() - 1]; k != 0;
                     k              = uses[k].next)
                  add_term(uses[k]);
                move_sums(dofs.copy(dof), result.links);
              }
            else if (rows.sources[dof] == Source::seam)
              if (const auto found = at_seams.find(dof);
                  found != at_seams.end())
                {
                  add_links(std::exchange(found->second, {}));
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
            ((dof >= ranges[0][0] && dof < ranges[0][1]) ||
             (dof >= ranges[1][0] && dof < ranges[1][1])) &&
            rows.sources[dof] == source)
          uses.push_back(
            {std::exchange(heads[rows.slot(layer, dof)], uses.size()),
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
      // A step back from a lower ghost meets another ghost, which has no
      // conductances.
#pragma GCC unroll 8
      for (unsigned int v = 0; v < 8; ++v)
        if (node >= form.offset(v))
          {
            const Offset               from  = vertex_offset(v);
            const std::size_t          cell  = node - form.offset(v);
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
    add_links(const std::vector<Link> &links)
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
    const Source                            source;
    const std::array<LatticeDofs::Range, 2> ranges;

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
    , digits(digits)
    , sources(wanted.size())
  {
    const LatticeDofs &dofs = form.dofs;
    for (std::size_t dof = 0; dof < wanted.size(); ++dof)
      sources[dof] = wanted[dof] != 0 ? Source::own_terms : Source::unwanted;
    std::set<unsigned int> seam_layers;
    dofs.for_each_at_seams([&](const unsigned int dof) {
      if (sources[dof] == Source::own_terms)
        {
          sources[dof] = Source::seam;
          seam_layers.insert(dofs.node(dof) / dofs.brick.stride[2]);
        }
    });

    const std::vector<unsigned int> layers(seam_layers.begin(),
                                           seam_layers.end());
    collectively(dofs.brick.communicator, [&]() {
      parallel_loop(
        layers.size(), 1, [&](const std::size_t k, std::size_t /*end*/) {
          LatticeDofs::Lists<Link> none;
          return [&,
                  layer = layers[k],
                  parts =
                    LayerAssembly(*this, layers[k], Source::seam).run(none)]() {
            for (const auto &[begin, end] : dofs.ranges(layer, layer + 1))
              for (std::size_t dof = begin; dof < end; ++dof)
                if (const auto row = parts.row(slot(layer, dof));
                    row.size() > 0)
                  at_seams[dof].assign(row.begin(), row.end());
          };
        });
    });
    dofs.compress(at_seams);
    dofs.update_ghosts(at_seams);
  }

  MatrixRows::Layer
  MatrixRows::take(const unsigned int layer)
  {
    AssertIndexRange(layer, form.dofs.brick.owned[2] + 2);
    return LayerAssembly(*this, layer, Source::own_terms).run(at_seams);
  }
} // namespace Kerf
