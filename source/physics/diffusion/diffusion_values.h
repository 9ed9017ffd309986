#ifndef kerf_physics_diffusion_diffusion_values_h
#define kerf_physics_diffusion_diffusion_values_h

#include "physics/piece_values.h"

namespace Kerf
{
  /** What the coefficient alpha makes of PieceValues: the stiffness of pieces,
   * and the fluxes on patches. */
  template <int dim>
  class DiffusionValues
  {
  public:
    DiffusionValues(PieceValues<dim> &values, const MediumParameters &medium)
      : values(values)
      , medium(medium)
    {
    }

    /**
     * The stiffness matrix of a @p piece, given what is @p known of it. The
     * last two matrices are remembered, for the patch between their pieces. A
     * later call may overwrite the result.
     */
    const FullMatrix<double> &
    stiffness(const CellPiece                            &piece,
              const typename PieceValues<dim>::Integrals &known);

    const FullMatrix<double> &
    stiffness(const CellPiece &piece);

    /** Evaluate a @p patch, and complete PieceValues::patch_data, which then
     * refers to this object. Returns false if the patch has no area. */
    bool
    evaluate_patch(const PiecePair<dim> &patch);

  private:
    PieceValues<dim>       &values;
    const MediumParameters &medium;
    CoefficientValues<dim>  coefficient;

    /** The last two stiffness matrices, each with its CellPiece::number. */
    std::array<std::pair<std::optional<unsigned int>, FullMatrix<double>>, 2>
                 recent;
    unsigned int oldest = 0;
  };
} // namespace Kerf

#endif
