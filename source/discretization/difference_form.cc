#include "discretization/difference_form.h"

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
        const unsigned int center =
          matrix.runs[matrix.run_of_row[i]].is_balanced ?
            i :
            row.column(std::max_element(row.values,
                                        row.values + row.size,
                                        [](const double a, const double b) {
                                          return std::abs(a) < std::abs(b);
                                        }) -
                       row.values);
        double sum = matrix.row_sum(i) * u.difference(center, i);
        for (unsigned int k = 0; k < row.size; ++k)
          sum += row.values[k] * u.difference(row.column(k), center);
        return sum;
      }

      /** Call <tt>visit(i, j, a_ij)</tt> for the entries of a run of several
       * rows, in an order that vectorizes. They have no ghost columns. */
      template <typename Function>
      void
      for_each_entry(const StencilMatrix      &matrix,
                     const StencilMatrix::Run &run,
                     const Function           &visit)
      {
        for (std::size_t k = run.begin; k < run.begin + run.n_entries; ++k)
          {
            const std::size_t row = run.first_row, column = matrix.columns[k],
                              length = run.length;
            const double value       = matrix.values[k];
            for (std::size_t shift = 0; shift < length; ++shift)
              visit(row + shift, column + shift, value);
          }
      }

      double
      owned_difference(const GhostedVector &u,
                       const std::size_t    j,
                       const std::size_t    i)
      {
        return (u.high[j] - u.high[i]) + (u.low[j] - u.low[i]);
      }

      /** u in the column of @p entry, less u in that of @p center. */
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

      std::vector<char>
      mark_seam(const AssembledSystem &system)
      {
        std::vector<char> is_at_seam(system.matrix.range.n_owned, 0);
        for (const PeriodicEntry &entry : system.seam_rows)
          is_at_seam[entry.row - system.matrix.range.first] = 1;
        return is_at_seam;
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

    VectorType
    residual(const ConstrainedSystem &system,
             const PreciseVector     &solution,
             const GrowthAxis         axis)
    {
      const AssembledSystem &assembled = system.assembled();
      const GlobalIndex      first     = system.matrix.range.first;
      const GhostedVector    u(solution.high,
                            solution.low,
                            assembled.matrix.ghosts),
        free_u(solution.high, solution.low, system.matrix.ghosts);
      const std::vector<char> is_at_seam = mark_seam(assembled);

      // A row that the assembled matrix has given up is the same in the
      // constrained one.
      VectorType    result = assembled.sources();
      double *const r      = result.begin();
      for (const StencilMatrix *const matrix :
           {&assembled.matrix, &system.matrix})
        for (const StencilMatrix::Run &run : matrix->runs)
          {
            const unsigned int row = run.first_row;
            if (matrix == &system.matrix && assembled.matrix.row(row).size > 0)
              continue;
            if (run.length > 1)
              for_each_entry(*matrix,
                             run,
                             [&](const std::size_t i,
                                 const std::size_t j,
                                 const double      a) {
                               r[i] -= a * owned_difference(u, j, i);
                             });
            else if (is_at_seam[row] == 0)
              r[row] -= row_product(*matrix,
                                    row,
                                    matrix == &system.matrix ? free_u : u);
          }
      for (auto entry = assembled.seam_rows.begin();
           entry != assembled.seam_rows.end();)
        {
          const auto           end    = std::find_if(entry,
                                        assembled.seam_rows.end(),
                                        [&](const PeriodicEntry &e) {
                                          return e.row != entry->row;
                                        });
          const PeriodicEntry &center = *std::max_element(
            entry, end, [](const PeriodicEntry &a, const PeriodicEntry &b) {
              return std::abs(a.value) < std::abs(b.value);
            });
          for (; entry != end; ++entry)
            r[entry->row - first] -=
              entry->value *
              seam_difference(assembled, *entry, center, u, axis);
        }
      for (const RobinTerm &term : assembled.robin_terms)
        r[term.row - first] -=
          term.conductance * u.excess(term.row - first, term.ambient);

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
           const PreciseVector   &v_vector,
           const GrowthAxis       v_axis)
    {
      const StencilMatrix &matrix = system.matrix;
      const GhostedVector  u(u_vector.high, u_vector.low, matrix.ghosts),
        v(v_vector.high, v_vector.low, matrix.ghosts);
      const std::vector<char> is_at_seam = mark_seam(system);

      long double         sum = 0;
      std::vector<double> of_row;
      for (const StencilMatrix::Run &run : matrix.runs)
        {
          of_row.assign(run.length, 0);
          if (run.length > 1)
            for_each_entry(matrix,
                           run,
                           [&, first = run.first_row](const std::size_t i,
                                                      const std::size_t j,
                                                      const double      a) {
                             of_row[i - first] += a *
                                                  owned_difference(u, j, i) *
                                                  owned_difference(v, j, i);
                           });
          else if (is_at_seam[run.first_row] == 0)
            for (std::size_t k = run.begin; k < run.begin + run.n_entries; ++k)
              of_row[0] += matrix.values[k] *
                           u.difference(matrix.columns[k], run.first_row) *
                           v.difference(matrix.columns[k], run.first_row);
          sum += std::accumulate(of_row.begin(), of_row.end(), 0.);
        }
      for (const PeriodicEntry &entry : system.seam_rows)
        {
          const PeriodicEntry diagonal{entry.row, entry.row, {}, 0};
          sum += entry.value *
                 seam_difference(system, entry, diagonal, u, u_axis) *
                 seam_difference(system, entry, diagonal, v, v_axis);
        }
      return Utilities::MPI::sum(static_cast<double>(-sum / 2),
                                 matrix.range.communicator);
    }
  } // namespace DifferenceForm
} // namespace Kerf
