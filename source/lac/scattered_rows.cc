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
    Assert(std::adjacent_find(entries.begin(),
                              entries.end(),
                              [](const MatrixEntry &a, const MatrixEntry &b) {
                                return a.column >= b.column;
                              }) == entries.end(),
           ExcMessage("The columns must ascend."));
    unsigned int &slot = partition.is_owned(row) ?
                           slots[row - partition.first] :
                           foreign_slots[row];
    if (slot == 0)
      {
        slot = rows.size();
        rows.emplace_back();
      }

    SparseRow &target = rows[slot];
    if (target.empty())
      {
        target = entries;
        return;
      }

    // Most columns exist already, and their entries stay in place.
    missing.clear();
    auto old = target.begin();
    for (const MatrixEntry &entry : entries)
      {
        old = std::find_if(old, target.end(), [&](const MatrixEntry &e) {
          return e.column >= entry.column;
        });
        if (old != target.end() && old->column == entry.column)
          old++->value += entry.value;
        else
          missing.emplace_back(entry.column, entry.value);
      }

    std::size_t n_old = target.size(), end = n_old + missing.size();
    if (end > target.capacity())
      target.reserve(end + end / 8);
    target.resize(end);
    for (auto entry = missing.rbegin(); entry != missing.rend(); ++entry)
      {
        while (n_old > 0 && target[n_old - 1].column > entry->column)
          target[--end] = target[--n_old];
        target[--end] = *entry;
      }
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

  std::size_t
  ScatteredRows::n_entries() const
  {
    std::size_t count = 0;
    for (const SparseRow &row : rows)
      count += row.size();
    return count;
  }

  SparseRow
  ScatteredRows::take(const unsigned int local_row)
  {
    return std::exchange(rows[slots[local_row]], {});
  }
} // namespace Kerf
