#ifndef kerf_lac_index_partition_h
#define kerf_lac_index_partition_h

#include <kerf/base/config.h>

#include <deal.II/base/partitioner.h>
#include <deal.II/lac/la_parallel_vector.h>

#include <memory>
#include <vector>

namespace Kerf
{
  using VectorType  = LinearAlgebra::distributed::Vector<double>;
  using GlobalIndex = types::global_dof_index;

  /** Indices that are dealt to the ranks in consecutive blocks. */
  class IndexPartition
  {
  public:
    IndexPartition() = default;

    /** Collective. */
    IndexPartition(unsigned int n_owned, MPI_Comm communicator);

    bool
    is_owned(const GlobalIndex index) const
    {
      return index - first < n_owned;
    }

    unsigned int
    owner(GlobalIndex index) const;

    GlobalIndex
    size() const
    {
      return starts.back();
    }

    IndexSet
    owned_set() const;

    /** A zero vector without ghost entries. */
    VectorType
    make_vector() const;

    MPI_Comm     communicator = MPI_COMM_SELF;
    GlobalIndex  first        = 0;
    unsigned int n_owned      = 0;

    /** The first index of each rank, and the total. */
    std::vector<GlobalIndex> starts;

  private:
    std::shared_ptr<const Utilities::MPI::Partitioner> partitioner;
  };

  /** Indices of other ranks, and the traffic between them and their owners. */
  class GhostIndices
  {
  public:
    GhostIndices() = default;

    /** @p indices may repeat, and may include owned ones. Collective. */
    GhostIndices(const IndexPartition    &partition,
                 std::vector<GlobalIndex> indices);

    /** The position of a ghost index in #indices. */
    unsigned int
    position(GlobalIndex index) const;

    /** Fetch the owners' values. Collective. */
    void
    import(const double *owned, std::vector<double> &ghosts) const;

    /** Fetch the owners' values of type float, double or unsigned int. The @p
     * ghosts must have room for all #indices. Collective.
     */
    template <typename T>
    void
    import(const T *owned, T *ghosts) const;

    /** Add @p ghosts to their owners' values. Collective. */
    void
    add_to_owners(std::vector<double> &ghosts, double *owned) const;

    /** The ghost indices, in ascending order. */
    std::vector<GlobalIndex> indices;

  private:
    std::shared_ptr<const Utilities::MPI::Partitioner> partitioner;
    mutable std::vector<double>                        buffer;
  };
} // namespace Kerf

#endif
