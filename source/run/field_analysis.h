#ifndef kerf_run_field_analysis_h
#define kerf_run_field_analysis_h

#include "output/report.h"
#include "problems/backend.h"

namespace Kerf
{
  // What is taken from the fields of a backend once they are solved. All
  // functions are collective.

  /** Enter the statistics, the probes and the slice that the @p parameters ask
   * for. */
  void
  analyze_fields(const Backend    &backend,
                 const Parameters &parameters,
                 MPI_Comm          communicator,
                 Report           &report);

  /**
   * Set Result::slice, for the pictures of a report: the first field that the
   * backend has kept. The plane passes through the middle of the domain, and
   * holds the axis of that field. If that fails, a note says why.
   */
  void
  add_slice(const Backend    &backend,
            const Parameters &parameters,
            Result           &result);

  /** A @p field at the centres of the voxels of the image. */
  VoxelField
  sample_voxels(const Backend    &backend,
                const Parameters &parameters,
                unsigned int      field,
                MPI_Comm          communicator);

  /** The same for the field of a @p load in elasticity. */
  SolidVoxels
  sample_solid_voxels(const Backend    &backend,
                      const Parameters &parameters,
                      unsigned int      load);
} // namespace Kerf

#endif
