#ifndef kerf_lac_blas_lock_h
#define kerf_lac_blas_lock_h

#include <mutex>

namespace Kerf
{
  /**
   * Hold this mutex during each call of BLAS or LAPACK that several threads may
   * make at once, those through FullMatrix included. The serial OpenBLAS would
   * hand them the same work space, and return wrong numbers.
   */
  inline std::mutex blas_mutex;
} // namespace Kerf

#endif
