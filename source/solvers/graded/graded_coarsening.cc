#include <kerf/base/communication.h>
#include <kerf/lac/row_accumulator.h>
#include <kerf/solvers/graded/graded_coarsening.h>
#include <kerf/solvers/graded/strong_couplings.h>

#include <algorithm>
#include <cmath>

#include "lac/ghosted_rows.h"
#include "lac/with_ghosts.h"

namespace Kerf
{
  namespace
  {
    /** The number of each coarse unknown on the coarse level, for the owned
     * unknowns and then the ghosts. */
    std::vector<GlobalIndex>
    number_coarse(const StencilMatrix     &matrix,
                  const std::vector<Role> &roles,
                  const IndexPartition    &coarse)
    {
      const unsigned int       n_owned = matrix.range.n_owned;
      std::vector<GlobalIndex> index(roles.size());
      GlobalIndex              next = coarse.first;
      for (unsigned int i = 0; i < n_owned; ++i)
        if (roles[i] == Role::coarse)
          index[i] = next++;
      return with_ghosts(matrix, std::move(index));
    }

    /**
     * On stretched cells, the smooth errors are constant along the short axes
     * only. Yet in a cut cell, a row can have its largest entries in the next
     * layer of nodes. This numbers the layers of each material for the owned
     * unknowns and the ghosts, so that none is interpolated from another.
     */
    std::vector<double>
    number_layers(const StencilMatrix &matrix, const BulkLattice &bulk)
    {
      const std::array<bool, 3> is_weak = {
        {bulk.is_weak(0), bulk.is_weak(1), bulk.is_weak(2)}};

      // The whole part of a number is the layer, and the fraction the material.
      // Both share one double, since ghosts are imported as doubles.
      constexpr double    max_lines = 1 << 18, max_materials = 1 << 16;
      std::vector<double> layers(bulk.places.size());
      for (std::size_t i = 0; i < layers.size(); ++i)
        {
          for (unsigned int d = 0; d < 3; ++d)
            if (is_weak[d])
              layers[i] = layers[i] * max_lines + bulk.places[i].lines[d];
          layers[i] += bulk.places[i].material / max_materials;
        }
      return with_ghosts(matrix, std::move(layers));
    }

    /** Rounded weights add up without round-off, and most fit a PackedEntry. */
    double
    rounded_weight(const double weight)
    {
      constexpr double scale = 1 << 20;
      return std::floor(weight * scale + 0.5) / scale;
    }

    /**
     * Keep the largest weights, and scale them to the given sum. Each further
     * one makes the coarse rows denser.
     */
    void
    truncate(SparseRow &entries, const double sum)
    {
      constexpr std::size_t max_entries = 4;
      constexpr double      min_share   = 0.1;
      // A selection sort, since only the first few places matter.
      std::size_t n    = 0;
      double      kept = 0;
      for (; n < std::min(entries.size(), max_entries); ++n)
        {
          const auto best =
            std::max_element(entries.begin() + n,
                             entries.end(),
                             [](const MatrixEntry &a, const MatrixEntry &b) {
                               return a.value < b.value;
                             });
          if (n > 0 && best->value < min_share * entries[0].value)
            break;
          kept += best->value;
          std::swap(entries[n], *best);
        }
      entries.resize(n);

      // The largest weight takes the rest, so a sum of 1 stays exact.
      if (n == 0)
        return;
      entries[0].value = rounded_weight(sum);
      for (std::size_t k = 1; k < n; ++k)
        {
          entries[k].value = rounded_weight(entries[k].value * (sum / kept));
          entries[0].value -= entries[k].value;
        }
    }

    /**
     * One Jacobi step on the algebraic rows of @p P, with their strong
     * couplings s_ij. It reaches coarse unknowns at distance two:
     *
     *     P_i = sum_j s_ij P_j / (sum_j s_ij + leak_i)
     */
    StencilMatrix
    improve(const StencilMatrix     &matrix,
            const StencilMatrix     &P,
            const StrongCouplings   &strong,
            const std::vector<Role> &roles)
    {
      const GhostedRows      p_rows(matrix, P);
      RowAccumulator         row(P.domain);
      StencilMatrix::Builder builder(P.range, P.domain, P.row_step);
      builder.reserve(P.values.size() + 3 * strong.rows.size(), P.runs.size());
      unsigned int u = 0;
      for (const StencilMatrix::Run &run : P.runs)
        {
          while (u < strong.rows.size() && strong.rows[u] < run.first_row)
            ++u;
          if (run.length > 1 || roles[run.first_row] != Role::algebraic ||
              strong.of(u).size() == 0)
            P.copy_row(run.first_row, row.entries);
          else
            {
              row.entries.clear();
              double diagonal = strong.leaks[u], sum = 0;
              for (const auto &[column, strength] : strong.of(u))
                {
                  const StencilMatrix::Row neighbor = p_rows.row(column);
                  for (unsigned int k = 0; k < neighbor.size; ++k)
                    row.add(p_rows.global_column(neighbor.column(k)),
                            strength * neighbor.values[k]);
                  diagonal += strength;
                }
              for (const MatrixEntry &entry : row.entries)
                sum += entry.value;
              truncate(row.entries, sum / diagonal);
            }
          builder.add_run(run.first_row, run.length, row.entries);
        }
      return builder.finish();
    }

    /**
     * Set @p weights to the largest of the @p ideal ones, but keep the sum of
     * @p weights. An equal shift of all restores the sum with the least energy.
     */
    void
    replace_weights(SparseRow &weights, SparseRow &ideal)
    {
      constexpr std::size_t max_entries  = 12;
      constexpr double      least_weight = 0.005;
      const std::size_t     most         = std::min(ideal.size(), max_entries);
      std::partial_sort(ideal.begin(),
                        ideal.begin() + most,
                        ideal.end(),
                        [](const MatrixEntry &a, const MatrixEntry &b) {
                          return std::abs(a.value) > std::abs(b.value);
                        });
      double sum = 0, kept = 0;
      for (const MatrixEntry &weight : weights)
        sum += weight.value;
      std::size_t n = 0;
      for (; n < most && std::abs(ideal[n].value) > least_weight; ++n)
        kept += ideal[n].value;
      if (n == 0)
        return;

      weights.assign(ideal.begin(), ideal.begin() + n);
      weights[0].value = sum;
      for (std::size_t k = 1; k < n; ++k)
        {
          weights[k].value =
            rounded_weight(weights[k].value + (sum - kept) / n);
          weights[0].value -= weights[k].value;
        }
    }

    /**
     * Gauss-Seidel sweeps for A P = 0 on the algebraic rows of @p P:
     *
     *     P_i = - sum_{j != i} a_ij P_j / a_ii
     *
     * Where anisotropic materials meet, the errors of low energy are far from
     * constant. Interpolating them takes the weak and the positive couplings
     * too. The rows of other ranks stay as they were.
     */
    StencilMatrix
    minimize_column_energy(const StencilMatrix     &matrix,
                           const StencilMatrix     &P,
                           const std::vector<Role> &roles)
    {
      constexpr unsigned int n_sweeps = 3;
      const GhostedRows      p_rows(matrix, P);
      std::vector<SparseRow> rows(roles.size());
      for (unsigned int j = 0; j < rows.size(); ++j)
        {
          const StencilMatrix::Row row = p_rows.row(j);
          for (unsigned int k = 0; k < row.size; ++k)
            rows[j].emplace_back(p_rows.global_column(row.column(k)),
                                 row.values[k]);
        }

      RowAccumulator ideal(P.domain);
      for (unsigned int sweep = 0; sweep < n_sweeps; ++sweep)
        for (const StencilMatrix::Run &run : P.runs)
          if (const unsigned int i = run.first_row;
              run.length == 1 && roles[i] == Role::algebraic &&
              !rows[i].empty())
            {
              ideal.entries.clear();
              const StencilMatrix::Row row   = matrix.row(i);
              const double             scale = -1 / matrix.diagonal(i);
              for (unsigned int k = 0; k < row.size; ++k)
                if (row.column(k) != i)
                  for (const auto &[column, weight] : rows[row.column(k)])
                    ideal.add(column, scale * row.values[k] * weight);
              replace_weights(rows[i], ideal.entries);
            }

      StencilMatrix::Builder builder(P.range, P.domain, P.row_step);
      for (const StencilMatrix::Run &run : P.runs)
        builder.add_run(run.first_row, run.length, rows[run.first_row]);
      return builder.finish();
    }
  } // namespace

  StencilMatrix
  coarsen_graded(const StencilMatrix &matrix,
                 BulkLattice         &bulk,
                 const bool           minimizes_energy)
  {
    const unsigned int n_owned = matrix.range.n_owned;
    std::vector<Role>  roles(n_owned, Role::undecided);
    const bool         has_places =
      bulk.is_stretched() &&
      !on_any_rank(matrix.range.communicator, bulk.places.size() != n_owned);
    const LatticeCoarsening lattice(bulk);
    lattice.assign_roles(roles);

    // On stretched Q1 cells, the diagonal neighbors reach a quarter of the true
    // strong ones. Where no direction is weak, a lower threshold gives smaller
    // levels in 3D.
    constexpr double      threshold = 0.3, isotropic_threshold = 0.15;
    const StrongCouplings strong(
      matrix,
      roles,
      bulk.is_isotropic && lattice.halves_three_axes() ? isotropic_threshold :
                                                         threshold,
      has_places ? number_layers(matrix, bulk) : std::vector<double>());
    select_coarse_unknowns(matrix, strong, roles);

    const IndexPartition           coarse(std::count(roles.begin(),
                                           roles.begin() + n_owned,
                                           Role::coarse),
                                matrix.range.communicator);
    const std::vector<GlobalIndex> coarse_index =
      number_coarse(matrix, roles, coarse);

    // The first guess takes an algebraic unknown from its coarse neighbors
    // alone.
    StencilMatrix::Builder builder(matrix.range, coarse, lattice.row_step());
    builder.reserve(4 * matrix.runs.size(), 2 * matrix.runs.size());
    unsigned int u = 0;
    lattice.build(
      roles,
      coarse_index,
      [&](const unsigned int row, SparseRow &entries) {
        while (strong.rows[u] < row)
          ++u;
        double total = 0;
        for (const auto &[column, strength] : strong.of(u))
          {
            total += strength;
            if (roles[column] == Role::coarse)
              entries.emplace_back(coarse_index[column], strength);
          }
        truncate(entries, total / (total + strong.leaks[u]));
      },
      builder);
    std::vector<BulkLattice::Place> places;
    for (unsigned int i = 0; i < n_owned && has_places; ++i)
      if (roles[i] == Role::coarse)
        places.push_back(bulk.places[i]);
    bulk        = lattice.coarse_lattice(coarse_index, coarse.first);
    bulk.places = std::move(places);

    StencilMatrix prolongation =
      improve(matrix, builder.finish(), strong, roles);
    if (minimizes_energy)
      return minimize_column_energy(matrix, prolongation, roles);
    return prolongation;
  }
} // namespace Kerf
