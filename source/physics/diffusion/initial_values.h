#ifndef kerf_physics_diffusion_initial_values_h
#define kerf_physics_diffusion_initial_values_h

#include "physics/piece_values.h"
#include "problems/backend.h"

namespace Kerf
{
  /** What the pieces say of the initial values of their unknowns. */
  class InitialSums
  {
  public:
    /** For this rank's owned and ghost unknowns. */
    explicit InitialSums(std::size_t size);

    /** Add the pieces of a @p space. The @p targets number its unknowns anew,
     * unless they are empty. */
    template <int dim>
    void
    add(const PieceSpace<dim>           &space,
        const FormParameters            &form,
        const std::vector<unsigned int> &targets);

    /** The function must @p compress a list as DofLayout::compress() does. */
    InitialValues
    finish(const std::function<VectorType(std::vector<double> &&)> &compress);

  private:
    enum List : std::uint8_t
    {
      weights,
      weighted_values,
      weighted_materials,
      visibilities
    };
    std::array<std::vector<double>, 4> lists;
  };

  /** See AssemblingBackend::fit_initial_values(). Collective. */
  template <int dim>
  InitialValues
  fit_initial_values(const PieceSpace<dim> &space, const FormParameters &form);
} // namespace Kerf

#endif
