#ifndef kerf_problems_field_statistics_h
#define kerf_problems_field_statistics_h

#include "problems/backend.h"

namespace Kerf
{
  /** The axis of each field. A boundary value problem has one field, which has
   * no axis. */
  std::vector<std::optional<unsigned int>>
  axes_of_fields(const FormParameters &form);

  /** The mean and the range of each field in each material that conducts.
   * Collective. */
  std::vector<MaterialStatistics>
  find_statistics(const Backend        &backend,
                  const FormParameters &form,
                  MPI_Comm              communicator);
} // namespace Kerf

#endif
