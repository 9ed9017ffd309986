#ifndef kerf_output_fields_field_series_h
#define kerf_output_fields_field_series_h

#include <mpi.h>

#include <filesystem>
#include <string>
#include <vector>

namespace Kerf
{
  /** Remove the fields of the output times that an earlier call has left under
   * a @p stem. Collective. */
  void
  remove_series(const std::filesystem::path &directory,
                const std::string           &stem,
                MPI_Comm                     communicator);

  /** Write the .pvd file that lists the fields of some @p times for ParaView,
   * and return it. The fields have the series_stem(), and the @p extension.
   * Collective. */
  std::filesystem::path
  write_series_list(const std::filesystem::path &directory,
                    const std::string           &stem,
                    const std::vector<double>   &times,
                    const std::string           &extension,
                    MPI_Comm                     communicator);
} // namespace Kerf

#endif
