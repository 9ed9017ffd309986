#ifndef kerf_solvers_peers_trilinos_matrix_h
#define kerf_solvers_peers_trilinos_matrix_h

#include <kerf/lac/stencil_matrix.h>

#include <deal.II/lac/trilinos_sparse_matrix.h>

namespace Kerf
{
  /** Copy @p source into a Trilinos matrix with the same distribution.
   * Collective. */
  void
  copy_to_trilinos(const StencilMatrix            &source,
                   TrilinosWrappers::SparseMatrix &target);
} // namespace Kerf

#endif
