#ifndef kerf_formats_tables_orientation_table_h
#define kerf_formats_tables_orientation_table_h

#include "formats/tables/coefficient_table.h"

namespace Kerf
{
  /**
   * Read a table with a "label", and Bunge's angles "phi1", "Phi" and "phi2" or
   * a unit quaternion "qw", "qx", "qy" and "qz". The columns of each resulting
   * tensor are the crystal's axes in those of the sample.
   */
  CoefficientFile
  read_orientation_table(const std::filesystem::path &path);
} // namespace Kerf

#endif
