#ifndef kerf_lac_preconditioner_h
#define kerf_lac_preconditioner_h

#include <kerf/base/exceptions.h>
#include <kerf/lac/stencil_matrix.h>

namespace Kerf
{
  /** A symmetric approximation of the inverse of a matrix. */
  class Preconditioner
  {
  public:
    virtual ~Preconditioner() = default;

    virtual void
    vmult(VectorType &dst, const VectorType &src) const = 0;

    /** The number of levels, or 0 if the method has none or does not tell. */
    virtual unsigned int
    n_levels() const
    {
      return 0;
    }

    /** Figures on the set-up and the work so far, by name. Collective. */
    virtual std::map<std::string, double>
    statistics() const
    {
      return {};
    }
  };

  /** The error for a matrix that is not positive definite, given the @p
   * evidence. */
  Error
  indefinite_matrix_error(const std::string &evidence);

  bool
  is_indefinite_matrix_error(const Error &error);

  /** Throw unless an @p entry of a diagonal is positive and finite. */
  void
  check_diagonal_entry(double entry);

  /** Throw unless the diagonal of @p matrix is positive and finite. Collective.
   */
  void
  check_diagonal(const StencilMatrix &matrix);
} // namespace Kerf

#endif
