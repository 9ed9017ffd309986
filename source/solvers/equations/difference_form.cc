#include "solvers/equations/difference_form.h"

#include <numeric>

namespace Kerf
{
  namespace DifferenceForm
  {
    namespace
    {
      /**
       * sum_j a_ij (u_j - u_i) for one row. It is summed about the column of
       * the largest entry, as the solver's product is: about a sliver's own
       * unknown, round-off would swamp its diagonal.
       */
      double
      row_product(const StencilMatrix &matrix,
                  const unsigned int   i,
                  const GhostedVector &u)
      {
        const StencilMatrix::Row row = matrix.row(i);
        if (row.size == 0)
          return 0;
        const unsigned int run    = matrix.run_of_row[i],
                           center = matrix.runs[run].is_balanced ?
                                      i :
                                      row.column(matrix.largest_entries[run]);
        double sum                = matrix.row_sum(i) * u.difference(center, i);
        for (unsigned int k = 0; k < row.size; ++k)
          sum += row.values[k] * u.difference(row.column(k), center);
        return sum;
      }

      /**
       * Subtract row_product() from @p result for each row of a run. A run of
       * several rows has no ghost columns, and vectorizes.
       */
      void
      subtract_run(const StencilMatrix      &matrix,
                   const StencilMatrix::Run &run,
                   const GhostedVector      &u,
                   double *const             result)
      {
        const std::size_t first = run.first_row, length = run.length;
        if (length == 1)
          result[first] -= row_product(matrix, first, u);
        else
          for (std::size_t k = run.begin; k < run.begin + run.n_entries; ++k)
            {
              const std::size_t column = matrix.columns[k];
              const double      value  = matrix.values[k];
              for (std::size_t i = first, j = column; i < first + length;
                   ++i, ++j)
                result[i] -=
                  value * ((u.high[j] - u.high[i]) + (u.low[j] - u.low[i]));
            }
      }

      /** u in the column of @p entry, less u in the column of @p center. */
      double
      seam_difference(const AssembledSystem &system,
                      const PeriodicEntry   &entry,
                      const PeriodicEntry   &center,
                      const GhostedVector   &u,
                      const GrowthAxis       axis)
      {
        return difference(u[system.matrix.local_column(entry.column)],
                          u[system.matrix.local_column(center.column)],
                          axis ?
                            (entry.periods[*axis] - center.periods[*axis]) *
                              system.period[*axis] :
                            0);
      }

      /**
       * Subtract sum_j a_ij (u_j - u_i) from @p result for all rows of the
       * assembled matrix.
       */
      void
      subtract_product(const AssembledSystem &system,
                       const GhostedVector   &u,
                       const GrowthAxis       axis,
                       double *const          result)
      {
        auto entry = system.seam_rows.begin();
        for (const StencilMatrix::Run &run : system.matrix.runs)
          {
            const GlobalIndex row = system.matrix.range.first + run.first_row;
            const auto        end = std::find_if(entry,
                                          system.seam_rows.end(),
                                          [&](const PeriodicEntry &e) {
                                            return e.row != row;
                                          });
            if (entry == end)
              {
                subtract_run(system.matrix, run, u, result);
                continue;
              }
            const PeriodicEntry &center = *std::max_element(
              entry, end, [](const PeriodicEntry &a, const PeriodicEntry &b) {
                return std::abs(a.value) < std::abs(b.value);
              });
            for (; entry != end; ++entry)
              result[run.first_row] -=
                entry->value * seam_difference(system, *entry, center, u, axis);
          }
      }

      void
      subtract_robin_terms(const AssembledSystem &system,
                           const GhostedVector   &u,
                           double *const          result)
      {
        const GlobalIndex first = system.matrix.range.first;
        for (const RobinTerm &term : system.robin_terms)
          result[term.row - first] -=
            term.conductance * u.excess(term.row - first, term.ambient);
      }
    } // namespace

    double
    row_residual(const AssembledSystem &system,
                 const GhostedVector   &u,
                 const unsigned int     row)
    {
      double result = system.sources().local_element(row) -
                      row_product(system.matrix, row, u);
      const GlobalIndex dof = system.matrix.range.first + row;
      for (auto term = std::partition_point(system.robin_terms.begin(),
                                            system.robin_terms.end(),
                                            [&](const RobinTerm &t) {
                                              return t.row < dof;
                                            });
           term != system.robin_terms.end() && term->row == dof;
           ++term)
        result -= term->conductance * u.excess(row, term->ambient);
      return result;
    }

    void
    whole_residual(const AssembledSystem &system,
                   const GhostedVector   &u,
                   VectorType            &result)
    {
      result = system.sources();
      subtract_product(system, u, {}, result.begin());
      subtract_robin_terms(system, u, result.begin());
    }

    VectorType
    residual(const ConstrainedSystem &system,
             const PreciseVector     &solution,
             const GrowthAxis         axis)
    {
      const AssembledSystem &assembled = system.assembled();
      const GhostedVector    u(solution.high,
                            solution.low,
                            assembled.matrix.ghosts),
        free_u(solution.high, solution.low, system.matrix.ghosts);

      VectorType    result = assembled.sources();
      double *const r      = result.begin();
      subtract_product(assembled, u, axis, r);

      // A row that rows_at_constraints() has dropped from the assembled matrix
      // is unchanged in the constrained matrix.
      for (const StencilMatrix::Run &run : system.matrix.runs)
        if (assembled.matrix.row(run.first_row).size == 0)
          subtract_run(system.matrix, run, free_u, r);
      subtract_robin_terms(assembled, u, r);

      for (unsigned int i = 0; i < system.matrix.range.n_owned; ++i)
        if (system.dirichlet.is_constrained[i] != 0)
          r[i] = 0;
      system.spread_imbalance(result);
      return result;
    }

    double
    energy(const AssembledSystem &system,
           const PreciseVector   &u_vector,
           const GrowthAxis       u_axis,
           const PreciseVector   &v,
           const GrowthAxis       v_axis)
    {
      const GhostedVector u(u_vector.high, u_vector.low, system.matrix.ghosts);
      VectorType          residual = system.matrix.range.make_vector();
      subtract_product(system, u, u_axis, residual.begin());

      long double sum = 0;
      for (unsigned int i = 0; i < system.matrix.range.n_owned; ++i)
        sum -= (static_cast<long double>(v.high.local_element(i)) +
                v.low.local_element(i)) *
               residual.local_element(i);
      for (const PeriodicEntry &entry : system.seam_rows)
        if (v_axis && entry.periods[*v_axis] != 0)
          sum -= entry.periods[*v_axis] * system.period[*v_axis] / 2 *
                 entry.value *
                 seam_difference(
                   system, entry, {entry.row, entry.row, {}, 0}, u, u_axis);
      MPI_Allreduce(MPI_IN_PLACE,
                    &sum,
                    1,
                    MPI_LONG_DOUBLE,
                    MPI_SUM,
                    system.matrix.range.communicator);
      return static_cast<double>(sum);
    }
  } // namespace DifferenceForm
} // namespace Kerf
