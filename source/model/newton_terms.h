#ifndef kerf_model_newton_terms_h
#define kerf_model_newton_terms_h

#include <kerf/model/parameters.h>

namespace Kerf
{
  /**
   * Rewrite the sources and the fluxes of a @p form that fall with u, such that
   * the linear problem at an iterate is a step of Newton's method. They become
   * reactions and Robin conditions. The solution stays the same.
   */
  void
  add_newton_terms(FormParameters &form);
} // namespace Kerf

#endif
