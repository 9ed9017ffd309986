#ifndef kerf_backends_voxels_voxel_equations_h
#define kerf_backends_voxels_voxel_equations_h

#include "backends/voxels/energy_solver.h"
#include "problems/equations/discrete_equations.h"
#include "solvers/aggregation/layer_chunks.h"

namespace Kerf
{
  /** The DiscreteEquations of a backend whose own arrays have entries for
   * ghosts and voids too. The vectors of the drivers hold the unknowns alone.
   */
  class VoxelEquations : public DiscreteEquations
  {
  public:
    const FormParameters &
    present_form() const final
    {
      return own_form;
    }

  protected:
    /** The @p own_form is that of the @p backend. */
    VoxelEquations(const Backend    &backend,
                   FormParameters   &own_form,
                   const Parameters &parameters,
                   Report           &report)
      : DiscreteEquations(backend, parameters, report, aggregation_multigrid)
      , own_form(own_form)
    {
    }

    FormChanges
    change_time(const double time) final
    {
      return Kerf::set_time(own_form, time);
    }

    /** Call <tt>visit(row, place)</tt> for all unknowns, on all threads. */
    template <typename Function>
    void
    for_each_unknown(const Function &visit) const
    {
      LayerChunks::of_indices(places.size())
        .run([&](const std::size_t begin, const std::size_t end) {
          const Function            local = visit;
          const unsigned int *const at    = places.data();
          for (std::size_t row = begin; row < end; ++row)
            local(row, std::size_t(at[row]));
        });
    }

    /** Copy @p factor times a @p vector to its places in an @p array. */
    template <typename Number>
    void
    scatter(const VectorType    &vector,
            std::vector<Number> &array,
            const double         factor = 1) const
    {
      for_each_unknown([factor, from = vector.begin(), to = array.data()](
                         const std::size_t row, const std::size_t place) {
        to[place] = static_cast<Number>(factor * from[row]);
      });
    }

    /** The reverse of scatter(). */
    template <typename Number>
    void
    gather(const std::vector<Number> &array,
           VectorType                &vector,
           const double               factor = 1) const
    {
      for_each_unknown([factor, from = array.data(), to = vector.begin()](
                         const std::size_t row, const std::size_t place) {
        to[row] = factor * from[place];
      });
    }

    /** For each owned unknown, its entry in the arrays. They ascend. */
    std::vector<unsigned int> places;
    IndexPartition            partition;

  private:
    FormParameters &own_form;
  };
} // namespace Kerf

#endif
