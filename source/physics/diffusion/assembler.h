#ifndef kerf_physics_diffusion_assembler_h
#define kerf_physics_diffusion_assembler_h

#include "physics/diffusion/diffusion_values.h"
#include "physics/system_builder.h"

namespace Kerf
{
  /**
   * Integrates the form (3) with its ghost penalty and its VolumeTerms, and the
   * load (4), for any backend. Each thread has its own object.
   */
  template <int dim>
  class DiffusionAssembler : public PieceWorker<dim>
  {
  public:
    DiffusionAssembler(const PieceSpace<dim> &space,
                       const FormParameters  &form,
                       SystemParts            parts,
                       Contributions         &result);

    /** Assemble all terms of the items from @p begin to @p end. */
    void
    assemble(std::size_t begin, std::size_t end);

    /** Call on_face() for the boundary faces of some items. */
    void
    assemble_boundary(std::size_t begin, std::size_t end);

    /** (flux, v), and for a Robin condition (h (u - ambient), v), if this rank
     * owns the @p face. */
    void
    on_face(const BoundaryFace &face);

    void
    on_piece(const CellPiece &piece) override;

    void
    on_patch(const PiecePair<dim> &patch) override;

    void
    on_passage(const PiecePair<dim> &passage) override;

    const std::unique_ptr<PieceValues<dim>> values;

  private:
    /** Start a local matrix with the functions of a @p piece. */
    void
    select(const CellPiece &piece);

    /** Start a local matrix with the functions of two pieces. */
    void
    select(const PiecePair<dim> &pair);

    /** Add the speck_guard() for a @p local matrix, in which the functions of a
     * @p piece start at @p first, if that is a speck. */
    void
    outweigh_round_off(const CellPiece          &piece,
                       const FullMatrix<double> &local,
                       unsigned int              first);

    /** As above, for the @p local matrix of the selected @p pair. */
    void
    outweigh_round_off(const PiecePair<dim>     &pair,
                       const FullMatrix<double> &local);

    const DofLayout      &layout;
    const FormParameters &form;
    const bool            wants_operator;
    Contributions        &result;
    DiffusionValues<dim>  diffusion;
    LocalTerms<dim>       terms;

    /** The number of functions of the piece that was selected first. */
    unsigned int n_first = 0;
  };

  /** The @p parts of equation (19). See SystemBuilder for the @p stencils.
   * Collective. */
  template <int dim, typename Stencils = NoStencils>
  AssembledSystem
  assemble_diffusion(const PieceSpace<dim> &space,
                     const FormParameters  &form,
                     const SystemParts      parts,
                     const Stencils        &stencils = {})
  {
    return build_system(space,
                        periods_of(form, space.domain),
                        stencils,
                        parts,
                        [&](const std::size_t begin,
                            const std::size_t end,
                            Contributions    &result) {
                          DiffusionAssembler<dim>(space, form, parts, result)
                            .assemble(begin, end);
                        });
  }
} // namespace Kerf

#endif
