#ifndef kerf_backends_linear_lean_lean_size_h
#define kerf_backends_linear_lean_lean_size_h

#include <kerf/model/parameters.h>

#include "backends/linear/lean/operator/medium_survey.h"
#include "base/memory_check.h"

namespace Kerf
{
  /** What the lean storage needs. */
  Demand
  lean_demand(const Parameters   &parameters,
              const MediumSurvey &survey,
              MPI_Comm            communicator);
} // namespace Kerf

#endif
