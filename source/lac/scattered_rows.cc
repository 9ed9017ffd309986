#include <kerf/base/communication.h>
#include <kerf/lac/scattered_rows.h>

namespace Kerf
{
  ScatteredRows::ScatteredRows(const IndexPartition &partition)
    : partition(partition)
    , slots(partition.n_owned, 0)
    , rows(1)
  {
  }

  void
  ScatteredRows::add(const GlobalIndex row, const SparseRow &entries)
  {
    unsigned int &slot = partition.is_owned(row) ?
                           slots[row - partition.first] :
                           foreign_slots[row];
    if (slot == 0)
      {
        slot = rows.size();
        rows.emplace_back();
      }

    SparseRow &target = rows[slot];
    merged.clear();
    auto old = target.begin();
    for (const MatrixEntry &entry : entries)
      {
        while (old != target.end() && old->column < entry.column)
          merged.push_back(*old++);
        const bool exists = old != target.end() && old->column == entry.column;
        merged.push_back(
          {entry.column, entry.value + (exists ? old++->value : 0)});
      }
    merged.insert(merged.end(), old, target.end());
    if (merged.size() > target.capacity())
      target.reserve(merged.size() + merged.size() / 4);
    target.assign(merged.begin(), merged.end());
  }

  void
  ScatteredRows::compress()
  {

    struct Triplet
    {
      GlobalIndex row;
      MatrixEntry entry;
    };
    Mail<Triplet> outgoing;
    for (const auto &[row, slot] : foreign_slots)
      for (const MatrixEntry &entry : std::exchange(rows[slot], {}))
        outgoing[partition.owner(row)].push_back({row, entry});
    foreign_slots.clear();

    SparseRow entries;
    for (const auto &[rank, triplets] :
         deliver(partition.communicator, outgoing))
      for (std::size_t t = 0; t < triplets.size(); ++t)
        {
          entries.push_back(triplets[t].entry);
          if (t + 1 == triplets.size() ||
              triplets[t + 1].row != triplets[t].row)
            {
              add(triplets[t].row, entries);
              entries.clear();
            }
        }
  }

  SparseRow
  ScatteredRows::take(const unsigned int local_row)
  {
    return std::exchange(rows[slots[local_row]], {});
  }
} // namespace Kerf
