#include "lac/blocks/block_matrix.h"

namespace Kerf
{
  namespace
  {
    /** Room for @p size more items at the end of one of the @p pages. */
    template <typename T>
    T *
    allocate_in(std::deque<std::vector<T>> &pages, const std::size_t size)
    {
      // Pages grow, so that a small matrix stays small.
      constexpr std::size_t first_bytes = 1 << 16, most_doublings = 5;
      if (pages.empty() || pages.back().size() + size + register_padding >
                             pages.back().capacity())
        {
          const std::size_t bytes = first_bytes
                                    << std::min(pages.size(), most_doublings);
          pages.emplace_back().reserve(bytes / sizeof(T) + size +
                                       register_padding);
        }
      pages.back().resize(pages.back().size() + size);
      return pages.back().data() + pages.back().size() - size;
    }

    /** A hash of the bits of @p size doubles. */
    std::uint64_t
    hash_of_doubles(const void *const values, const std::size_t size)
    {
      // Four independent chains keep the multiplier busy.
      constexpr std::uint64_t      golden = 0x9E3779B97F4A7C15;
      std::array<std::uint64_t, 4> sums   = {{size, 1, 2, 3}};
      for (std::size_t k = 0; k < size; ++k)
        {
          std::uint64_t bits = 0;
          std::memcpy(&bits, static_cast<const char *>(values) + 8 * k, 8);
          std::uint64_t &sum = sums[k % 4];
          sum                = ((sum ^ sum >> 29U) + bits) * golden;
        }
      std::uint64_t hash = 0;
      for (const std::uint64_t sum : sums)
        hash = ((hash ^ hash >> 29U) + (sum ^ sum >> 32U)) * golden;
      return hash;
    }
  } // namespace

  template <int m, int n>
  unsigned int
  BlockMatrix<m, n>::find_kind(const std::vector<Block<m, n>> &blocks,
                               KnownKinds                     &known)
  {
    const unsigned int size = blocks.size();
    const auto [entry, is_new] =
      known.try_emplace(hash_of_doubles(blocks.data(), blocks.size() * m * n),
                        std::array<unsigned int, 2>{{n_kinds(), size}});
    if (const auto [kind, known_size] = entry->second;
        !is_new && known_size == size &&
        std::equal(blocks.begin(),
                   blocks.end(),
                   kinds[kind],
                   [](const Block<m, n> &a, const Block<m, n> &b) {
                     return a.entries == b.entries;
                   }))
      return kind;

    Block<m, n> *const place = allocate_in(storages.back()->blocks, size);
    std::copy(blocks.begin(), blocks.end(), place);
    kinds.push_back(place);
    return n_kinds() - 1;
  }

  template <int m, int n>
  void
  BlockMatrix<m, n>::copy_row(const unsigned int  i,
                              std::vector<Entry> &entries) const
  {
    const Row own = row(i);
    entries.resize(own.size);
    for (unsigned int k = 0; k < own.size; ++k)
      entries[k] = {global_column(own.columns[k]), own.blocks[k]};
  }

  template <int m, int n>
  BlockMatrix<m, n>
  BlockMatrix<m, n>::with_changed_rows(
    const std::vector<char>                                &marked,
    const std::function<void(unsigned int, Block<m, n> *)> &change) const
  {
    AssertDimension(marked.size(), rows.size());
    BlockMatrix copy = *this;
    copy.storages.push_back(std::make_shared<Storage>());
    KnownKinds               known;
    std::vector<Block<m, n>> blocks;
    for (unsigned int i = 0; i < rows.size(); ++i)
      if (marked[i] != 0)
        {
          blocks.assign(row(i).blocks, row(i).blocks + rows[i].size);
          change(i, blocks.data());
          copy.rows[i].kind = copy.find_kind(blocks, known);
        }
    return copy;
  }

  template <int m, int n>
  std::array<double, 2>
  BlockMatrix<m, n>::count_blocks() const
  {
    std::vector<double> counts(2);
    for (const StoredRow &stored : rows)
      counts[0] += stored.size;
    for (const auto &storage : storages)
      for (const auto &page : storage->blocks)
        counts[1] += static_cast<double>(page.size());
    sum_in_place(range.communicator, counts);
    return {{counts[0], counts[1]}};
  }

  template <int m, int n>
  BlockMatrix<m, n>::Builder::Builder(const IndexPartition &partition)
    : Builder(partition, partition)
  {
    matrix.is_operator = true;
  }

  template <int m, int n>
  BlockMatrix<m, n>::Builder::Builder(const IndexPartition &range,
                                      const IndexPartition &domain)
  {
    matrix.range  = range;
    matrix.domain = domain;
    matrix.rows.resize(range.n_owned);
    matrix.storages.push_back(std::make_shared<Storage>());

    // The kind 0 is that of the rows without entries.
    matrix.kinds.push_back(nullptr);
  }

  template <int m, int n>
  void
  BlockMatrix<m, n>::Builder::add_row(const GlobalIndex   row,
                                      std::vector<Entry> &entries)
  {
    if (!matrix.range.is_owned(row))
      {
        for (const Entry &entry : entries)
          outgoing[matrix.range.owner(row)].push_back({row, entry});
        return;
      }

    StoredRow &stored = matrix.rows[row - matrix.range.first];
    Assert(stored.size == 0, ExcMessage("A row is added once."));
    if (matrix.is_operator)
      {
        const auto diagonal =
          std::find_if(entries.begin(), entries.end(), [&](const Entry &entry) {
            return entry.column == row;
          });
        Assert(diagonal != entries.end(), ExcMessage("No diagonal entry."));
        std::swap(*diagonal, entries.front());
      }

    const IndexPartition &domain = matrix.domain;
    const unsigned int    first = matrix.first_column(row - matrix.range.first);
    bool                  has_ghosts = false;
    blocks.clear();
    distances.clear();
    for (const auto &[column, block] : entries)
      {
        blocks.push_back(block);
        if (domain.is_owned(column))
          {
            distances.push_back(column - domain.first - first);
            continue;
          }
        has_ghosts = true;
        const auto [ghost, is_new] =
          ghost_numbers.try_emplace(column, ghost_columns.size());
        if (is_new)
          ghost_columns.push_back(column);
        distances.push_back(domain.n_owned + ghost->second - first);
      }

    if (!has_ghosts && std::equal(distances.begin(),
                                  distances.end(),
                                  last_row.distances,
                                  last_row.distances + last_row.size))
      stored = last_row;
    else
      {
        stored.size = distances.size();
        stored.distances =
          allocate_in(matrix.storages.back()->distances, stored.size);
        std::copy(distances.begin(), distances.end(), stored.distances);
      }
    if (!has_ghosts)
      last_row = stored;
    stored.kind = matrix.find_kind(blocks, known);
  }

  template <int m, int n>
  void
  BlockMatrix<m, n>::Builder::add_foreign_entries()
  {
    std::map<GlobalIndex, std::map<GlobalIndex, Block<m, n>>> sums;
    for (const auto &[rank, received] :
         deliver(matrix.range.communicator, std::exchange(outgoing, {})))
      for (const auto &[row, entry] : received)
        sums[row][entry.column] += entry.block;

    const IndexPartition &domain = matrix.domain;
    std::vector<Entry>    entries;
    for (auto &[row, sum] : sums)
      {
        const Row own = matrix.row(row - matrix.range.first);
        for (unsigned int k = 0; k < own.size; ++k)
          sum[own.columns[k] < domain.n_owned ?
                domain.first + own.columns[k] :
                ghost_columns[own.columns[k] - domain.n_owned]] +=
            own.blocks[k];
        entries.clear();
        for (const auto &[column, block] : sum)
          entries.push_back({column, block});
        matrix.rows[row - matrix.range.first] = {};
        add_row(row, entries);
      }
  }

  template <int m, int n>
  BlockMatrix<m, n>
  BlockMatrix<m, n>::Builder::finish()
  {
    add_foreign_entries();
    const unsigned int n_owned = matrix.domain.n_owned;
    matrix.ghosts              = GhostIndices(matrix.domain, ghost_columns);
    for (unsigned int i = 0; i < matrix.rows.size() && !ghost_columns.empty();
         ++i)
      for (unsigned int k = 0; k < matrix.rows[i].size; ++k)
        if (const unsigned int column = matrix.row(i).columns[k];
            column >= n_owned)
          matrix.rows[i].distances[k] +=
            n_owned + matrix.ghosts.position(ghost_columns[column - n_owned]) -
            column;
    return std::move(matrix);
  }

  // Nodes have 2 or 3 displacements, and aggregates 3 or 6 rigid motions.
  template class BlockMatrix<1>;
  template class BlockMatrix<2>;
  template class BlockMatrix<3>;
  template class BlockMatrix<6>;
  template class BlockMatrix<2, 3>;
  template class BlockMatrix<3, 6>;
} // namespace Kerf
