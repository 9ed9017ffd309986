#ifndef kerf_backends_hp_hp_pieces_h
#define kerf_backends_hp_hp_pieces_h

#include "backends/hp/hp_space.h"
#include "physics/piece_values.h"

namespace Kerf
{
  /** The result refers to the @p space. Its items are the cells, then
   * CutForest::face_patches, and then CutForest::passages. */
  template <int dim>
  PieceSpace<dim>
  hp_pieces(const HpSpace<dim> &space);

  /**
   * The ghost penalty on a @p passage, for the functions of its first piece and
   * then its second. The @p rules and the @p evaluator are left at other cells
   * than before. The penalty @p of_mass has 1 in place of alpha / h^2.
   */
  template <int dim>
  FullMatrix<double>
  hp_ghost_penalty(const HpSpace<dim>                     &space,
                   const typename CutForest<dim>::Contact &passage,
                   ImmersedRules<dim>                     &rules,
                   PieceEvaluator<dim>                    &evaluator,
                   bool                                    of_mass);
} // namespace Kerf

#endif
