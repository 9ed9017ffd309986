#include <kerf/lac/index_partition.h>

#include <deal.II/base/partitioner.templates.h>

#include <boost/range/algorithm_ext/erase.hpp>

#include <algorithm>

namespace Kerf
{
  IndexPartition::IndexPartition(const unsigned int n_owned,
                                 const MPI_Comm     communicator)
    : communicator(communicator)
    , n_owned(n_owned)
    , starts(1, 0)
  {
    std::vector<unsigned int> counts(
      Utilities::MPI::n_mpi_processes(communicator));
    MPI_Allgather(
      &n_owned, 1, MPI_UNSIGNED, counts.data(), 1, MPI_UNSIGNED, communicator);
    for (const unsigned int count : counts)
      starts.push_back(starts.back() + count);
    first = starts[Utilities::MPI::this_mpi_process(communicator)];
    partitioner =
      std::make_shared<Utilities::MPI::Partitioner>(owned_set(), communicator);
  }

  unsigned int
  IndexPartition::owner(const GlobalIndex index) const
  {
    AssertIndexRange(index, size());
    return std::upper_bound(starts.begin(), starts.end(), index) -
           starts.begin() - 1;
  }

  IndexSet
  IndexPartition::owned_set() const
  {
    IndexSet set(size());
    set.add_range(first, first + n_owned);
    set.compress();
    return set;
  }

  VectorType
  IndexPartition::make_vector() const
  {
    return {partitioner};
  }

  GhostIndices::GhostIndices(const IndexPartition    &partition,
                             std::vector<GlobalIndex> list)
    : indices(std::move(list))
  {
    boost::remove_erase_if(indices, [&](const GlobalIndex i) {
      return partition.is_owned(i);
    });
    std::sort(indices.begin(), indices.end());
    indices.erase(std::unique(indices.begin(), indices.end()), indices.end());
    indices.shrink_to_fit();

    // deal.II's Partitioner divides by the global size, so an empty partition
    // gets none.
    if (partition.size() == 0)
      return;

    IndexSet ghosts(partition.size());
    ghosts.add_indices(indices.begin(), indices.end());
    partitioner =
      std::make_shared<Utilities::MPI::Partitioner>(partition.owned_set(),
                                                    ghosts,
                                                    partition.communicator);
    buffer.resize(partitioner->n_import_indices());
  }

  unsigned int
  GhostIndices::position(const GlobalIndex index) const
  {
    Assert(std::binary_search(indices.begin(), indices.end(), index),
           ExcMessage("The index is no ghost of this rank."));
    return std::lower_bound(indices.begin(), indices.end(), index) -
           indices.begin();
  }

  template <typename T>
  void
  GhostIndices::import(const T *const owned, T *const ghosts) const
  {
    if (indices.empty() && buffer.empty())
      return;
    std::vector<T>  other_buffer;
    std::vector<T> *outgoing = &other_buffer;
    if constexpr (std::is_same_v<T, double>)
      outgoing = &buffer;
    outgoing->resize(buffer.size());
    const ArrayView<T>       incoming(ghosts, indices.size());
    std::vector<MPI_Request> requests;
    partitioner->export_to_ghosted_array_start<T>(
      0,
      {owned, partitioner->locally_owned_size()},
      make_array_view(*outgoing),
      incoming,
      requests);
    partitioner->export_to_ghosted_array_finish<T>(incoming, requests);
  }

  template void
  GhostIndices::import(const float *, float *) const;
  template void
  GhostIndices::import(const double *, double *) const;
  template void
  GhostIndices::import(const unsigned int *, unsigned int *) const;

  void
  GhostIndices::import(const double *const  owned,
                       std::vector<double> &ghosts) const
  {
    ghosts.resize(indices.size());
    import(owned, ghosts.data());
  }

  void
  GhostIndices::add_to_owners(std::vector<double> &ghosts,
                              double *const        owned) const
  {
    AssertDimension(ghosts.size(), indices.size());
    if (ghosts.empty() && buffer.empty())
      return;
    std::vector<MPI_Request> requests;
    partitioner->import_from_ghosted_array_start<double>(
      VectorOperation::add,
      0,
      make_array_view(ghosts),
      make_array_view(buffer),
      requests);
    partitioner->import_from_ghosted_array_finish<double>(
      VectorOperation::add,
      {buffer.data(), buffer.size()},
      {owned, partitioner->locally_owned_size()},
      make_array_view(ghosts),
      requests);
  }
} // namespace Kerf
