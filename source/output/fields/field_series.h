#ifndef kerf_output_fields_field_series_h
#define kerf_output_fields_field_series_h

#include <mpi.h>

#include <filesystem>
#include <string>

namespace Kerf
{
  /** Remove the FieldSeries that an earlier call has left under a @p stem.
   * Collective. */
  void
  remove_series(const std::filesystem::path &directory,
                const std::string           &stem,
                MPI_Comm                     communicator);

  /** The fields of the output times, and the .pvd file that lists them for
   * ParaView. All functions but next_stem() are collective. */
  class FieldSeries
  {
  public:
    /** Calls remove_series(). */
    FieldSeries(std::filesystem::path directory,
                std::string           stem,
                MPI_Comm              communicator);

    /** Such as "solution-t0003". */
    std::string
    next_stem() const;

    /** List the @p file of the next_stem(), and return the .pvd file. */
    std::filesystem::path
    add(double time, const std::filesystem::path &file);

  private:
    const std::filesystem::path directory;
    const std::string           stem;
    const MPI_Comm              communicator;
    unsigned int                n_times = 0;
    std::string                 elements;
  };
} // namespace Kerf

#endif
