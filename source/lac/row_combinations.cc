#include <kerf/lac/instruction_sets.h>
#include <kerf/lac/row_combinations.h>

namespace Kerf
{
  void
  RowCombinations::make_room(const std::size_t n_new_columns)
  {
    if (const std::size_t needed = n_used + n_new_columns;
        columns.size() < needed)
      {
        columns.resize(2 * needed);
        values.resize(2 * needed, Lanes{});
      }
  }

  void
  RowCombinations::add(const unsigned int column,
                       const unsigned int lane,
                       const double       value)
  {
    make_room(1);
    if (positions[column] == nowhere)
      {
        positions[column] = n_used;
        columns[n_used++] = column;
      }
    values[positions[column]][lane] += value;
  }

  void
  RowCombinations::add(const std::vector<StencilMatrix::Row> &rows,
                       const Lanes *const                     factors)
  {
    std::size_t n_entries = 0;
    for (const StencilMatrix::Row &row : rows)
      n_entries += row.size;
    make_room(std::min(n_entries, positions.size()));

    with_widest_registers([&](const auto width) {
      using Pack                        = typename Register<width>::Type;
      constexpr std::size_t n_registers = n_lanes / width, ahead = 4;
      unsigned int *const position_of = positions.data(), *const column_at =
                                                            columns.data();
      Lanes *const                    sum_at       = values.data();
      unsigned int                    n            = n_used;
      const StencilMatrix::Row *const end          = rows.data() + rows.size();
      const Lanes                    *next_factors = factors;
      for (const StencilMatrix::Row *next = rows.data(); next != end; ++next)
        {
          const StencilMatrix::Row row     = *next,
                                   &coming = *std::min(next + ahead, end - 1);
          for (std::size_t k = 0; k < coming.size; k += 16)
            {
              __builtin_prefetch(coming.first_columns + k);
              __builtin_prefetch(coming.values + k);
              __builtin_prefetch(coming.values + k + 8);
            }
          Pack factor[n_registers];
          std::memcpy(&factor, next_factors++, sizeof(Lanes));
          for (std::size_t k = 0; k < row.size; ++k)
            {
              // Whether a column is new cannot be predicted, so nothing
              // branches on it, which saves a fifth of the time. Only
              // `nowhere` has its top bit set.
              const unsigned int j = row.column(k), known = position_of[j];
              const std::size_t  position = std::min(n, known);
              n += known >> 31;
              position_of[j]      = position;
              column_at[position] = j;
              const double value  = row.values[k];
              for (std::size_t p = 0; p < n_registers; ++p)
                reinterpret_cast<Pack *>(&sum_at[position])[p] +=
                  value * factor[p];
            }
        }
      n_used = n;
    });
  }

  void
  RowCombinations::sort(std::vector<unsigned int> &order)
  {
    // Sorting words of 64 columns takes a fraction of the comparisons.
    marks.resize(positions.size() / 64 + 1, 0);
    words.resize(n_used);
    std::size_t n_words = 0;
    for (unsigned int k = 0; k < size(); ++k)
      {
        const unsigned int word = column(k) / 64;
        if (marks[word] == 0)
          words[n_words++] = word;
        marks[word] |= std::uint64_t(1) << (column(k) % 64);
      }
    words.resize(n_words);
    std::sort(words.begin(), words.end());

    order.resize(size());
    unsigned int *next = order.data();
    for (const std::size_t word : words)
      for (std::uint64_t bits = std::exchange(marks[word], 0); bits != 0;
           bits &= bits - 1)
        *next++ = positions[64 * word + __builtin_ctzll(bits)];
  }

  void
  RowCombinations::clear()
  {
    for (unsigned int k = 0; k < size(); ++k)
      positions[column(k)] = nowhere;
    std::fill_n(values.begin(), n_used, Lanes{});
    n_used = 0;
  }
} // namespace Kerf
