#include "backends/linear/lean/lumped_network.h"

#include "solvers/aggregation/aggregator.h"

namespace Kerf
{
  namespace
  {
    /** See aggregate_lumped(). It is a graph for the Aggregator. */
    class LumpedNetwork
    {
    public:
      explicit LumpedNetwork(const LeanOperator &form)
        : brick(form.dofs.brick)
        , n_entries(form.dofs.size())
        , form(form)
        , dofs(form.dofs)
        , heads(n_entries, 0)
        , entries(1)
      {
        // Room that stays unused costs no memory, and growing would.
        constexpr std::size_t usual_links = 12;
        entries.reserve(usual_links * (n_entries - brick.n_entries));
        add_whole_cells();
        for (const LayerTerms &terms : form.layers)
          {
            terms.pieces.for_each([&](const auto &term) { add_edges(term); });
            terms.patches.for_each([&](const auto &term) {
              add_edges(term);
              add_jumps(term);
            });
            for (const GhostTerm &face : terms.ghost_faces)
              add_ghost_face(face);
          }
        for (std::vector<float> &along_axis : links)
          {
            dofs.compress(along_axis);
            dofs.update_ghosts(along_axis);
          }
        move_lists_to_owners();
      }

      template <typename Function>
      void
      for_each_node(const Brick::Size &block, const Function &visit) const
      {
        dofs.for_each_at(brick.index(block[0], block[1], block[2]), visit);
      }

      template <typename Function>
      void
      for_each_link(const std::size_t dof, const Function &visit) const
      {
        for (unsigned int a = 0; a < 3 && dof < brick.n_entries; ++a)
          {
            visit(dof - brick.stride[a], links[a][dof - brick.stride[a]]);
            visit(dof + brick.stride[a], links[a][dof]);
          }
        for (unsigned int k = heads[dof]; k != 0; k = entries[k].next)
          visit(entries[k].to, entries[k].conductance);
      }

      void
      update_ghosts(std::vector<unsigned int> &values) const
      {
        dofs.update_ghosts(values);
      }

      bool
      is_box(const std::vector<std::size_t> &members) const
      {
        return *std::max_element(members.begin(), members.end()) <
               brick.n_entries;
      }

      /** Dirichlet values are a mask on these nodes, and count from the next
       * level on.
       */
      float
      to_sides(const std::size_t dof) const
      {
        return form.row_sums.empty() ? 0 :
                                       static_cast<float>(form.row_sums[dof]);
      }

      const Brick      &brick;
      const std::size_t n_entries;

    private:
      /** An edge has a quarter of each cell round it. */
      void
      add_whole_cells()
      {
        for (unsigned int a = 0; a < 3; ++a)
          {
            links[a].resize(brick.n_entries);
            const std::size_t s  = brick.stride[(a + 1) % 3],
                              t  = brick.stride[(a + 2) % 3];
            const float *const g = form.conductances[a].data();
            float *const       c = links[a].data();
#pragma omp simd
            for (std::size_t i = s + t; i < brick.n_entries; ++i)
              c[i] = (g[i] + g[i - s] + g[i - t] + g[i - s - t]) / 4;
          }
      }

      void
      append(const unsigned int from,
             const unsigned int to,
             const float        conductance)
      {
        unsigned int k = heads[from];
        while (k != 0 && entries[k].to != to)
          k = entries[k].next;
        if (k != 0)
          entries[k].conductance += conductance;
        else
          entries.push_back(
            {to, std::exchange(heads[from], entries.size()), conductance});
      }

      void
      add_edge(const unsigned int lower,
               const unsigned int upper,
               const unsigned int axis,
               const float        conductance)
      {
        if (lower < brick.n_entries && upper < brick.n_entries)
          links[axis][lower] += conductance;
        else
          {
            append(lower, upper, conductance);
            append(upper, lower, conductance);
          }
      }

      template <std::size_t n>
      void
      add_edges(const TermView<n> &term)
      {
        for (unsigned int piece = 0; piece < n / 8; ++piece)
          for (unsigned int axis = 0; axis < 3; ++axis)
            for (unsigned int k = 0; k < 4; ++k)
              if (const float c = term.lumped->edges[piece][axis][k]; c > 0)
                {
                  const unsigned int i = 8 * piece + lower_vertex(axis, k);
                  add_edge(term.dofs[i], term.dofs[i + (1U << axis)], axis, c);
                }
      }

      void
      add_jumps(const TermView<16> &patch)
      {
        const unsigned int bit =
          1U << dofs.axis_between(patch.dofs[0], patch.dofs[8]) & 7;
        for (unsigned int v = 0; v < 8; ++v)
          if (const float c = patch.lumped->jumps[v]; c > 0)
            {
              append(patch.dofs[v | bit], patch.dofs[8 + v], c);
              append(patch.dofs[8 + v], patch.dofs[v | bit], c);
            }
      }

      /** A jump of the normal derivative is at most the sum of the two. */
      void
      add_ghost_face(const GhostTerm &face)
      {
        const unsigned int axis =
          dofs.axis_between(face.dofs[0][0], face.dofs[1][0]);
        for (unsigned int side = 0; side < 2; ++side)
          for (unsigned int k = 0; k < 4; ++k)
            add_edge(face.dofs[side][k],
                     face.dofs[side + 1][k],
                     axis,
                     face.weights[side] * face.weights[side] / 2);
      }

      /** Collective. */
      void
      move_lists_to_owners();

      /** A link in the list of its one end. Entry 0 ends a list. */
      struct Entry
      {
        unsigned int to, next;
        float        conductance;
      };

      const LeanOperator &form;
      const LatticeDofs  &dofs;

      /** For each axis, between the first copies of a node and of the next. */
      std::array<std::vector<float>, 3> links;

      /** All other links, as a list for each unknown. */
      std::vector<unsigned int> heads;
      std::vector<Entry>        entries;
    };

    void
    LumpedNetwork::move_lists_to_owners()
    {
      // A link leads to a copy of the same node, or of the next along an axis.
      // That reads the same on any rank.
      struct Link
      {
        std::uint8_t axis, copy;
        bool         leads_up;
        float        conductance;
      };
      const auto encode = [&](const unsigned int dof, const Entry &entry) {
        const bool         leads_up = dofs.node(entry.to) > dofs.node(dof);
        const unsigned int axis = leads_up ? dofs.axis_between(dof, entry.to) :
                                             dofs.axis_between(entry.to, dof);
        return Link{static_cast<std::uint8_t>(axis),
                    static_cast<std::uint8_t>(dofs.copy(entry.to)),
                    leads_up,
                    entry.conductance};
      };
      LatticeDofs::Lists<Link> lists;
      dofs.for_each_ghost([&](const unsigned int dof) {
        for (unsigned int k = heads[dof]; k != 0; k = entries[k].next)
          lists[dof].push_back(encode(dof, entries[k]));
        heads[dof] = 0;
      });
      dofs.compress(lists);
      for (const auto &[dof, list] : lists)
        for (const auto &[axis, copy, leads_up, conductance] : list)
          {
            const std::size_t node = dofs.node(dof),
                              step = axis < 3 ? brick.stride[axis] : 0;
            append(dof,
                   dofs.dof(leads_up ? node + step : node - step, copy),
                   conductance);
          }
    }
  } // namespace

  template <typename Number>
  CoarseNetwork<Number>
  aggregate_lumped(const LeanOperator        &form,
                   const Halvings            &halvings,
                   const Joining              joining,
                   std::vector<unsigned int> &aggregates)
  {
    return Aggregator<Number, LumpedNetwork>(LumpedNetwork(form),
                                             halvings,
                                             aggregates,
                                             joining)
      .run();
  }

  template CoarseNetwork<float>
  aggregate_lumped(const LeanOperator &,
                   const Halvings &,
                   Joining,
                   std::vector<unsigned int> &);
  template CoarseNetwork<double>
  aggregate_lumped(const LeanOperator &,
                   const Halvings &,
                   Joining,
                   std::vector<unsigned int> &);
} // namespace Kerf
