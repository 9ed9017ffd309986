#ifndef kerf_lac_galerkin_product_h
#define kerf_lac_galerkin_product_h

#include <kerf/lac/stencil_matrix.h>

namespace Kerf
{
  /**
   * Equation (20): transpose(P) A P. Where all rows that enter a coarse row
   * repeat, so does the coarse row, and it is computed once for the whole run.
   * Collective.
   */
  StencilMatrix
  galerkin_product(const StencilMatrix &A, const StencilMatrix &P);
} // namespace Kerf

#endif
