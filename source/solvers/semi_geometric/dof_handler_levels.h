#ifndef kerf_solvers_semi_geometric_dof_handler_levels_h
#define kerf_solvers_semi_geometric_dof_handler_levels_h

#include <kerf/solvers/semi_geometric/level_space.h>

#include <deal.II/base/function.h>
#include <deal.II/dofs/dof_handler.h>

namespace Kerf
{
  /**
   * One @p component of a @p dof_handler on this rank's cells, as the finer of
   * two levels. It covers what lies below the @p level_set, which may be null.
   * Collective.
   */
  template <int dim>
  LevelSpace<dim>
  fine_level_of(const DoFHandler<dim> &dof_handler,
                unsigned int           component,
                const Function<dim>   *level_set);

  /** The same component as the coarser level, on the cells of any rank that lie
   * near this rank's part of the @p fine level. Collective. */
  template <int dim>
  LevelSpace<dim>
  coarse_level_of(const DoFHandler<dim> &dof_handler,
                  unsigned int           component,
                  const LevelSpace<dim> &fine);
} // namespace Kerf

#endif
