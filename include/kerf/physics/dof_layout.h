#ifndef kerf_physics_dof_layout_h
#define kerf_physics_dof_layout_h

#include <kerf/lac/index_partition.h>

#include <deal.II/base/tensor.h>

namespace Kerf
{
  /** The unknowns that this rank owns, and the others that its cells have. */
  class DofLayout
  {
  public:
    /** The position of an unknown of an owned cell or its neighbors in the
     * result of ghosted(). */
    unsigned int
    local_index(const GlobalIndex dof) const
    {
      return partition.is_owned(dof) ? dof - partition.first :
                                       partition.n_owned + ghosts.position(dof);
    }

    /** The reverse of local_index(). */
    GlobalIndex
    global_index(const unsigned int local) const
    {
      return local < partition.n_owned ?
               partition.first + local :
               ghosts.indices[local - partition.n_owned];
    }

    /** The owned entries of @p vector, followed by the ghost entries.
     * Collective. */
    std::vector<double>
    ghosted(const VectorType &vector) const;

    /** The reverse of ghosted(): sum the entries of all ranks. Collective. */
    VectorType
    compress(std::vector<double> values) const;

    std::size_t
    n_local() const
    {
      return partition.n_owned + ghosts.indices.size();
    }

    IndexPartition partition;
    GhostIndices   ghosts;

    /** In a nonlinear problem, the solution that u stands for in the formulas,
     * as from ghosted(). */
    std::vector<double> iterate;
  };

  /** The shape functions of one or two pieces, by their unknowns. */
  template <int dim>
  struct LocalFunctions
  {
    void
    clear()
    {
      dofs.clear();
      period_offsets.clear();
    }

    std::vector<GlobalIndex> dofs;

    /**
     * How far the node of each function lies from the image that has the
     * unknown. It may be empty, unless the solution grows along an axis.
     */
    std::vector<Tensor<1, dim>> period_offsets;
  };
} // namespace Kerf

#endif
