#include <kerf/base/counting_sort.h>
#include <kerf/lac/kernels.h>
#include <kerf/multigrid/level_transfer.h>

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
    constexpr unsigned int   n_lanes = SlicedRows::n_lanes;
    std::vector<PackedEntry> entries;
    std::vector<std::size_t> offsets = {0};
    for (const unsigned int i : rows)
      {
        const StencilMatrix::Row row = prolongation.row(i);
        for (unsigned int k = 0; k < row.size; ++k)
          entries.emplace_back(row.column(k), row.values[k]);
        offsets.push_back(entries.size());
      }

    Window &window = windows.emplace_back();
    window.rows.reserve(rows.size());
    window.slices.entries.reserve(entries.size() + std::size_t(16) * n_lanes);
    CountingSort    sort;
    SlicedRows::Row slice[n_lanes];
    for (const unsigned int r : sort(rows.size(), [&](const unsigned int k) {
           return offsets[k + 1] - offsets[k];
         }))
      {
        const std::size_t lane = window.rows.size() % n_lanes;
        slice[lane].reinit(entries.data() + offsets[r],
                           offsets[r + 1] - offsets[r]);
        window.rows.push_back(rows[r]);
        if (lane + 1 == n_lanes || window.rows.size() == rows.size())
          window.slices.add_slice({slice, lane + 1});
      }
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
