#ifndef kerf_lac_connected_components_h
#define kerf_lac_connected_components_h

#include <kerf/lac/stencil_matrix.h>

#include <functional>

namespace Kerf
{
  /** The connected components of the graph of a symmetric matrix. */
  struct ConnectedComponents
  {
    /** Collective. */
    explicit ConnectedComponents(const StencilMatrix &matrix);

    /**
     * Ignore the entries for which <tt>is_cut(local_row, local_column)</tt>
     * holds. Only runs of one row are asked. Collective.
     */
    ConnectedComponents(
      const StencilMatrix                                   &matrix,
      const std::function<bool(unsigned int, unsigned int)> &is_cut);

    /** Components that were found without a matrix. */
    ConnectedComponents(const MPI_Comm            communicator,
                        const unsigned int        n_components,
                        std::vector<unsigned int> of_row)
      : communicator(communicator)
      , n_components(n_components)
      , of_row(std::move(of_row))
    {
    }

    /** The sum over each component of <tt>value(local_row)</tt>, on all ranks.
     * Collective. */
    template <typename Function>
    std::vector<double>
    sum(const Function &value) const
    {
      std::vector<double> sums(n_components);
      for (unsigned int i = 0; i < of_row.size(); ++i)
        sums[of_row[i]] += value(i);
      MPI_Allreduce(MPI_IN_PLACE,
                    sums.data(),
                    static_cast<int>(sums.size()),
                    MPI_DOUBLE,
                    MPI_SUM,
                    communicator);
      return sums;
    }

    MPI_Comm                  communicator;
    unsigned int              n_components = 0;
    std::vector<unsigned int> of_row;
  };
} // namespace Kerf

#endif
