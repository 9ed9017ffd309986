#ifndef kerf_base_exceptions_h
#define kerf_base_exceptions_h

#include <kerf/base/config.h>

#include <functional>
#include <sstream>
#include <stdexcept>
#include <string>

namespace Kerf
{
  /** The exit statuses of the executable. */
  enum class ExitStatus
  {
    solved         = 0,
    failure        = 1,
    bad_input      = 2,
    no_convergence = 3
  };

  /** Join anything that can be streamed into one string. */
  template <typename... Parts>
  std::string
  concatenate(const Parts &...parts)
  {
    std::ostringstream out;
    (out << ... << parts);
    return out.str();
  }

  /**
   * A failure that the user can act on. Its message is shown as it is. Either
   * all ranks throw it together, or it is thrown inside collectively().
   */
  class Error : public std::runtime_error
  {
  public:
    Error(const ExitStatus status, const std::string &message)
      : std::runtime_error(message)
      , status(status)
    {
    }

    ExitStatus status;

    /** Whether the cause is a matrix that is not positive definite, which
     * another Nitsche variant may avoid. */
    bool is_indefinite = false;

    /** A copy of this error, with text before and after its message. */
    Error
    reworded(const std::string &prefix, const std::string &suffix) const
    {
      Error error(status, prefix + what() + suffix);
      error.is_indefinite = is_indefinite;
      return error;
    }
  };

  template <typename... Parts>
  Error
  input_error(const Parts &...parts)
  {
    return {ExitStatus::bad_input, concatenate(parts...)};
  }

  template <typename... Parts>
  Error
  solver_error(const Parts &...parts)
  {
    return {ExitStatus::no_convergence, concatenate(parts...)};
  }

  /** An Error for which neither the input nor the solver is to blame. */
  template <typename... Parts>
  Error
  failure_error(const Parts &...parts)
  {
    return {ExitStatus::failure, concatenate(parts...)};
  }
} // namespace Kerf

#endif
