#ifndef kerf_lac_blocks_block_matrix_h
#define kerf_lac_blocks_block_matrix_h

#include <kerf/base/communication.h>
#include <kerf/lac/index_partition.h>

#include <deque>
#include <unordered_map>

#include "lac/blocks/block.h"

namespace Kerf
{
  /** The kernels load whole registers, and so read up to this many doubles
   * beyond a Block or the unknowns of a node. */
  constexpr std::size_t register_padding = 8;

  /**
   * A distributed sparse matrix of Blocks, whose rows and columns are nodes.
   *
   * Rows with the same values store them once, whatever their columns. On a
   * lattice, the values of a row depend on the cells round its node alone. So a
   * scan of one solid has a few hundred kinds of row, which stay in the cache,
   * and a node costs only its column indices. Successive rows share those too,
   * as far as they can. Copies share all storage.
   */
  template <int m, int n = m>
  class BlockMatrix
  {
  public:
    /** The columns of one row. Ghosts are numbered after the owned ones. */
    struct Columns
    {
      unsigned int
      operator[](const unsigned int k) const
      {
        return first + distances[k];
      }

      /** Of each column from the first, modulo 2^32. */
      const unsigned int *distances;

      /** In an operator the number of the row, and else 0. */
      unsigned int first;
    };

    /** The entries of one row. In an operator, the diagonal comes first. */
    struct Row
    {
      Columns            columns;
      const Block<m, n> *blocks;
      unsigned int       size;
    };

    /** An entry with its global column. */
    struct Entry
    {
      GlobalIndex column;
      Block<m, n> block;
    };

    class Builder;

    Row
    row(const unsigned int i) const
    {
      AssertIndexRange(i, rows.size());
      return {{rows[i].distances, first_column(i)},
              kinds[rows[i].kind],
              rows[i].size};
    }

    /** A number below n_kinds() that rows share if their values are equal. */
    unsigned int
    kind(const unsigned int i) const
    {
      return rows[i].kind;
    }

    unsigned int
    n_kinds() const
    {
      return kinds.size();
    }

    /** The owned and the ghost columns. */
    unsigned int
    n_local_columns() const
    {
      return domain.n_owned + ghosts.indices.size();
    }

    GlobalIndex
    global_column(const unsigned int local) const
    {
      return local < domain.n_owned ? domain.first + local :
                                      ghosts.indices[local - domain.n_owned];
    }

    /** Row @p i with global columns. */
    void
    copy_row(unsigned int i, std::vector<Entry> &entries) const;

    /**
     * A copy in which <tt>change(i, blocks)</tt> has changed the values of the
     * rows that are @p marked.
     */
    BlockMatrix
    with_changed_rows(
      const std::vector<char>                                &marked,
      const std::function<void(unsigned int, Block<m, n> *)> &change) const;

    /** The number of blocks in all rows, and of those that are stored.
     * Collective. */
    std::array<double, 2>
    count_blocks() const;

    IndexPartition range, domain;
    GhostIndices   ghosts;

  private:
    /** Holds lists, which never move. */
    struct Storage
    {
      std::deque<std::vector<unsigned int>> distances;
      std::deque<std::vector<Block<m, n>>>  blocks;
    };

    /** A Row, with its kind() in place of its values. */
    struct StoredRow
    {
      unsigned int *distances = nullptr;
      unsigned int  kind = 0, size = 0;
    };

    /** The kinds of row by a hash of their values, each with its size. */
    using KnownKinds =
      std::unordered_map<std::uint64_t, std::array<unsigned int, 2>>;

    /** See Columns::first. */
    unsigned int
    first_column(const unsigned int i) const
    {
      return is_operator ? i : 0;
    }

    /** The kind of a row with these @p blocks, which is made if it is new. */
    unsigned int
    find_kind(const std::vector<Block<m, n>> &blocks, KnownKinds &known);

    bool                             is_operator = false;
    std::vector<StoredRow>           rows;
    std::vector<const Block<m, n> *> kinds;

    /** New lists go into the last. */
    std::vector<std::shared_ptr<Storage>> storages;
  };

  /** Collects the rows of a matrix, in any order. */
  template <int m, int n>
  class BlockMatrix<m, n>::Builder
  {
  public:
    /** An operator, each of whose rows has a diagonal entry. */
    explicit Builder(const IndexPartition &partition);

    Builder(const IndexPartition &range, const IndexPartition &domain);

    /**
     * Add this rank's part of any @p row, once. The columns of the @p entries
     * are distinct, and their order may change.
     */
    void
    add_row(GlobalIndex row, std::vector<Entry> &entries);

    /** Sum the parts of all ranks. Collective. */
    BlockMatrix
    finish();

  private:
    /** An entry in a row of another rank. */
    struct ForeignEntry
    {
      GlobalIndex row;
      Entry       entry;
    };

    void
    add_foreign_entries();

    BlockMatrix               matrix;
    KnownKinds                known;
    Mail<ForeignEntry>        outgoing;
    std::vector<Block<m, n>>  blocks;
    std::vector<unsigned int> distances;

    /** The last row without ghosts, whose distances the next one may share. */
    StoredRow last_row;

    /** Until finish(), ghost columns are numbered as they have come. */
    std::unordered_map<GlobalIndex, unsigned int> ghost_numbers;
    std::vector<GlobalIndex>                      ghost_columns;
  };
} // namespace Kerf

#endif
