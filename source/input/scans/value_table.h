#ifndef kerf_input_scans_value_table_h
#define kerf_input_scans_value_table_h

#include "model/scans/scan.h"

namespace Kerf
{
  using ValueTable = Scan;
} // namespace Kerf

#endif
