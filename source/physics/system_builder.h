#ifndef kerf_physics_system_builder_h
#define kerf_physics_system_builder_h

#include <kerf/base/communication.h>
#include <kerf/base/parallel_loop.h>
#include <kerf/physics/local_terms.h>

#include "physics/block_summation.h"
#include "physics/piece_values.h"

namespace Kerf
{
  /** How much of an AssembledSystem is wanted. */
  enum class SystemParts
  {
    all,

    /** Only what replace_loads() takes. */
    loads
  };

  /** Give a @p system the sources, the boundary data and the jumps of another,
   * which holds the @p loads of the same operator. */
  inline void
  replace_loads(AssembledSystem &&loads, AssembledSystem &system)
  {
    system.rhs.swap(loads.rhs);
    system.rhs_magnitude.swap(loads.rhs_magnitude);
    system.rhs_without_ambient = std::move(loads.rhs_without_ambient);
    system.robin_terms         = std::move(loads.robin_terms);
    system.inflows             = std::move(loads.inflows);
    for (auto &[materials, flux] : system.interface_fluxes)
      flux.constant = loads.interface_fluxes[materials].constant;
  }

  /** For a backend that sums all its rows. */
  struct NoStencils
  {
    bool
    has_stencil(GlobalIndex /*dof*/) const
    {
      return false;
    }

    void
    get_row(unsigned int /*row*/, SparseRow & /*entries*/) const
    {
    }

    bool
    continues_run(unsigned int /*row*/) const
    {
      return false;
    }
  };

  /** The sides of the @p domain if it is a periodic cell, and else none. */
  template <int dim>
  std::vector<double>
  periods_of(const FormParameters &parameters, const BoundingBox<dim> &domain)
  {
    std::vector<double> periods;
    for (unsigned int d = 0;
         d < dim && parameters.homogenization == Homogenization::periodic;
         ++d)
      periods.push_back(domain.side_length(d));
    return periods;
  }

  /** Send each term to the owner of its row, and sort them by row there.
   * Collective. */
  template <typename Term>
  void
  collect_by_row(const IndexPartition &partition, std::vector<Term> &terms)
  {
    Mail<Term> outgoing;
    const auto foreign =
      std::stable_partition(terms.begin(), terms.end(), [&](const Term &term) {
        return partition.is_owned(term.row);
      });
    for (auto term = foreign; term != terms.end(); ++term)
      outgoing[partition.owner(term->row)].push_back(*term);
    terms.erase(foreign, terms.end());
    for (const auto &[rank, received] :
         deliver(partition.communicator, outgoing))
      terms.insert(terms.end(), received.begin(), received.end());
    std::stable_sort(terms.begin(),
                     terms.end(),
                     [](const Term &a, const Term &b) {
                       return a.row < b.row;
                     });
  }

  /**
   * Sums the Contributions of all cells into the global matrix and vectors. A
   * backend may know the cell terms of some rows without summing them.
   * @p Stencils then describes those rows by has_stencil(), get_row() and
   * continues_run(), as BulkStencils does.
   */
  template <typename Stencils = NoStencils>
  class SystemBuilder
  {
  public:
    /** A periodic cell problem has @p periods, one for each axis. */
    SystemBuilder(const DofLayout           &layout,
                  const std::vector<double> &periods,
                  const Stencils            &stencils,
                  const SystemParts          parts)
      : layout(layout)
      , stencils(stencils)
      , parts(parts)
      , rows(layout.partition)
      , rhs(layout.n_local())
      , mass(rhs)
      , rhs_magnitude(rhs)
      , robin_weight(rhs)
      , interface_weight(rhs)
      , period_loads(periods.size(), rhs)
    {
      system.period_energies.resize(periods.size() * periods.size());
      std::copy(periods.begin(), periods.end(), system.period.begin());
    }

    /** Call <tt>integrate(begin, end, contributions)</tt> for chunks of [0,
     * size) on all threads, and add them in order. */
    template <typename Function>
    void
    add_chunks(const std::size_t size,
               const std::size_t chunk_size,
               const Function   &integrate)
    {
      BlockSummation                   blocks(layout, rows);
      std::vector<std::vector<double>> held;
      parallel_loop(size,
                    chunk_size,
                    [&](const std::size_t begin, const std::size_t end) {
                      const auto contributions =
                        std::make_shared<Contributions>();
                      integrate(begin, end, *contributions);
                      if (parts == SystemParts::loads)
                        contributions->blocks.clear();
                      return [&, contributions]() {
                        add(*contributions, blocks);
                        held.push_back(std::move(contributions->block_entries));
                        if (blocks.is_full())
                          {
                            blocks.flush();
                            held.clear();
                          }
                      };
                    });
      blocks.flush();
    }

    /** Sum over the ranks, and hand over the system. Collective. */
    AssembledSystem
    finish()
    {
      collect_by_row(layout.partition, system.robin_terms);
      collect_by_row(layout.partition, wrapped);
      if (parts == SystemParts::all)
        system.matrix = build_matrix();
      system.rhs = layout.compress(std::move(rhs));
      if (on_any_rank(layout.partition.communicator,
                      !system.robin_terms.empty()))
        system.rhs_without_ambient = system.rhs;
      for (const RobinTerm &term : system.robin_terms)
        system.rhs(term.row) += term.conductance * term.ambient;
      system.mass          = layout.compress(std::move(mass));
      system.rhs_magnitude = layout.compress(std::move(rhs_magnitude));
      system.robin_weight  = layout.compress(std::move(robin_weight));
      for (const double weight : layout.compress(std::move(interface_weight)))
        system.is_at_interface.push_back(weight != 0 ? 1 : 0);
      for (std::vector<double> &load : period_loads)
        system.period_loads.push_back(layout.compress(std::move(load)));
      sum_in_place(layout.partition.communicator, system.period_energies);
      return std::move(system);
    }

  private:
    void
    add(const Contributions &contributions, BlockSummation &blocks)
    {
      SparseRow          entries;
      const GlobalIndex *dofs   = contributions.block_dofs.data();
      const double      *values = contributions.block_entries.data();
      for (const auto &[n, is_cell_term, wraps, is_beyond_stencils] :
           contributions.blocks)
        {
          blocks.add_block(dofs, n);
          for (std::size_t i = 0; i < n; ++i, values += n)
            if (!is_cell_term || is_beyond_stencils ||
                !stencils.has_stencil(dofs[i]))
              {
                if (wraps)
                  rows.add(dofs[i], {});
                else
                  blocks.add_row(i, values);
                if (!is_cell_term)
                  interface_weight[layout.local_index(dofs[i])] = 1;
              }
          dofs += n;
        }

      for (const PeriodicEntry &entry : contributions.periodic_entries)
        if (entry.periods == decltype(entry.periods){})
          {
            entries.assign(1, {entry.column, entry.value});
            rows.add(entry.row, entries);
          }
        else
          wrapped.push_back(entry);
      system.robin_terms.insert(system.robin_terms.end(),
                                contributions.robin_terms.begin(),
                                contributions.robin_terms.end());

      system.inflows.insert(system.inflows.end(),
                            contributions.inflows.begin(),
                            contributions.inflows.end());
      for (const Contributions::Load &load : contributions.loads)
        {
          rhs[load.index] += load.is_ambient ? 0 : load.rhs;
          rhs_magnitude[load.index] += std::abs(load.rhs);
          mass[load.index] += load.mass;
        }
      for (const auto &[index, weight] : contributions.robin_weights)
        robin_weight[index] += weight;
      for (unsigned int d = 0; d < period_loads.size(); ++d)
        for (const auto &[index, value] : contributions.period_loads[d])
          period_loads[d][index] += value;
      for (unsigned int i = 0; i < system.period_energies.size(); ++i)
        system.period_energies[i] += contributions.period_energies[i];
      for (const auto &[materials, flux] : contributions.interface_fluxes)
        {
          Functional &total = system.interface_fluxes[materials];
          total.constant += flux.constant;
          total.terms.insert(total.terms.end(),
                             flux.terms.begin(),
                             flux.terms.end());
          total.references.insert(total.references.end(),
                                  flux.references.begin(),
                                  flux.references.end());
        }
    }

    /**
     * Add the entries of #wrapped for @p row, from @p next on, to its
     * @p entries, and record the row in AssembledSystem::seam_rows.
     */
    void
    close_seam(const GlobalIndex                           row,
               std::vector<PeriodicEntry>::const_iterator &next,
               SparseRow                                  &entries)
    {
      std::map<std::pair<GlobalIndex, std::array<std::int8_t, 3>>, double>
        images;
      for (const auto &[column, value] : entries)
        images[{column, {}}] = value;
      for (; next != wrapped.end() && next->row == row; ++next)
        images[{next->column, next->periods}] += next->value;

      entries.clear();
      for (const auto &[image, value] : images)
        {
          system.seam_rows.push_back({row, image.first, image.second, value});
          if (entries.empty() || entries.back().column != image.first)
            entries.emplace_back(image.first, 0);
          entries.back().value += value;
        }
    }

    /** Merge the summed rows with the stencils, row by row. Collective. */
    StencilMatrix
    build_matrix()
    {
      rows.compress();
      const IndexPartition  &partition = layout.partition;
      StencilMatrix::Builder builder(partition);
      builder.reserve(rows.n_entries() * 5 / 4);
      SparseRow entries;
      auto      next_wrapped = wrapped.cbegin();
      auto      next_robin   = system.robin_terms.cbegin();
      for (unsigned int row = 0, length = 1; row < partition.n_owned;
           row += length)
        {
          length = 1;
          if (stencils.has_stencil(partition.first + row))
            {
              stencils.get_row(row, entries);
              if (rows.is_empty(row))
                {
                  while (row + length < partition.n_owned &&
                         stencils.continues_run(row + length) &&
                         rows.is_empty(row + length))
                    ++length;
                  builder.add_run(row, length, entries, 0.);
                  continue;
                }
              rows.add(partition.first + row, entries);
            }
          entries               = rows.take(row);
          const GlobalIndex dof = partition.first + row;
          if (next_wrapped != wrapped.end() && next_wrapped->row == dof)
            close_seam(dof, next_wrapped, entries);

          // All terms but the Robin terms vanish for a constant.
          double row_sum = 0;
          for (;
               next_robin != system.robin_terms.end() && next_robin->row == dof;
               ++next_robin)
            row_sum += next_robin->conductance;
          builder.add_run(row, 1, entries, row_sum);
        }
      return builder.finish();
    }

    const DofLayout    &layout;
    const Stencils     &stencils;
    const SystemParts   parts;
    ScatteredRows       rows;
    std::vector<double> rhs, mass, rhs_magnitude, robin_weight,
      interface_weight;
    std::vector<std::vector<double>> period_loads;
    AssembledSystem                  system;

    /** The entries across periodic sides, which are not in #rows. */
    std::vector<PeriodicEntry> wrapped;
  };

  /** Run a SystemBuilder over all items of a @p space. Collective. */
  template <int dim, typename Stencils, typename Function>
  AssembledSystem
  build_system(const PieceSpace<dim>     &space,
               const std::vector<double> &periods,
               const Stencils            &stencils,
               const SystemParts          parts,
               const Function            &integrate)
  {
    std::optional<SystemBuilder<Stencils>> builder;
    collectively(space.layout.partition.communicator, [&]() {
      builder.emplace(space.layout, periods, stencils, parts);
      builder->add_chunks(space.n_items, space.chunk_size, integrate);
    });
    return builder->finish();
  }
} // namespace Kerf

#endif
