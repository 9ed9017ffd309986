
#include <kerf/lac/kernels.h>
#include <kerf/solvers/multigrid/level_transfer.h>

namespace Kerf
{
  LevelTransfer::LevelTransfer(const StencilMatrix &prolongation)
  {
    rest.range    = prolongation.range;
    rest.domain   = prolongation.domain;
    rest.ghosts   = prolongation.ghosts;
    rest.row_step = prolongation.row_step;

    std::vector<unsigned int> rows;
    for (const StencilMatrix::Run &run : prolongation.runs)
      {
        const double *const values = prolongation.values.data() + run.begin;
        if (run.n_entries == 0)
          continue;
        if (run.length > 1 || run.n_owned_entries < run.n_entries ||
            std::any_of(values, values + run.n_entries, [](const double value) {
              return PackedEntry(0, value).value() != value;
            }))
          rest.append_run(prolongation, run);
        else
          rows.push_back(run.first_row);
        if (rows.size() == window_size)
          add_window(prolongation, std::exchange(rows, {}));
      }
    add_window(prolongation, rows);
  }

  void
  LevelTransfer::add_window(const StencilMatrix             &prolongation,
                            const std::vector<unsigned int> &rows)
  {
    PackedRows packed;
    for (const unsigned int i : rows)
      {
        const StencilMatrix::Row row = prolongation.row(i);
        for (unsigned int k = 0; k < row.size; ++k)
          packed.entries.emplace_back(row.column(k), row.values[k]);
        packed.close_row();
      }

    Window &window = windows.emplace_back();
    window.slices.entries.reserve(packed.entries.size() +
                                  packed.entries.size() / 16);
    window.rows = window.slices.append(packed);
    for (unsigned int &row : window.rows)
      row = rows[row];
  }

  void
  LevelTransfer::prolongate_and_add(VectorType       &fine,
                                    const VectorType &coarse) const
  {
    rest.vmult_add(fine, coarse);
    double products[window_size];
    for (const auto &[rows, slices] : windows)
      {
        Kernels::multiply_slices(slices,
                                 0,
                                 slices.n_slices(),
                                 true,
                                 coarse.begin(),
                                 rest.domain.n_owned,
                                 nullptr,
                                 products);
        for (std::size_t r = 0; r < rows.size(); ++r)
          fine.local_element(rows[r]) += products[r];
      }
  }

  void
  LevelTransfer::restrict_and_add(VectorType       &coarse,
                                  const VectorType &fine) const
  {
    constexpr std::size_t n_lanes = SlicedRows::n_lanes;
    rest.Tvmult_add(coarse, fine);
    double *const result = coarse.begin();
    for (const auto &[rows, slices] : windows)
      {
        double factors[window_size] = {};
        for (std::size_t r = 0; r < rows.size(); ++r)
          factors[r] = fine.local_element(rows[r]);
        const PackedEntry *const entries = slices.entries.data();
        for (std::size_t s = 0; s < slices.n_slices(); ++s)
          for (std::size_t k = slices.offsets[s]; k < slices.offsets[s + 1];
               k += n_lanes)
            for (std::size_t lane = 0; lane < n_lanes; ++lane)
              result[entries[k + lane].column()] +=
                entries[k + lane].value() * factors[s * n_lanes + lane];
      }
  }
} // namespace Kerf
