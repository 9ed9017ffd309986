#ifndef kerf_solvers_aggregation_layer_chunks_h
#define kerf_solvers_aggregation_layer_chunks_h

#include <kerf/base/config.h>

#include <mpi.h>

#include <array>
#include <functional>

namespace Kerf
{
  /** Runs of layers for the threads. They do not depend on the number of
   * threads, and so neither do results. */
  class LayerChunks
  {
  public:
    using Work = std::function<void(unsigned int begin, unsigned int end)>;
    using Sums = std::array<double, 4>;

    /** Chunks begin at even layers. In a @p ring, the last layer is a neighbor
     * of the first. */
    LayerChunks(unsigned int n_layers, std::size_t n_points, bool ring = false);

    /**
     * Chunks of the @p n entries of a vector, in which each entry is a layer.
     */
    static LayerChunks
    of_indices(const std::size_t n)
    {
      return {static_cast<unsigned int>(n), n};
    }

    void
    run(const Work &work) const;

    /**
     * As run(), but the even chunks run before the odd ones, so that no two
     * neighbors run at once. Going @p backward, the odd ones come first.
     */
    void
    run_apart(bool backward, const Work &work) const;

    /** Add up the results of @p work over all chunks and ranks. Collective. */
    Sums
    sum(MPI_Comm communicator,
        const std::function<Sums(unsigned int begin, unsigned int end)> &work)
      const;

  private:
    /** Every @p step-th chunk from the @p first on. */
    void
    run_some(unsigned int first, unsigned int step, const Work &work) const;

    unsigned int n_layers, thickness;
  };
} // namespace Kerf

#endif
