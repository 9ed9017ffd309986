#ifndef kerf_output_vti_file_h
#define kerf_output_vti_file_h

#include <mpi.h>

#include <array>
#include <functional>

#include "output/vtk_xml.h"

namespace Kerf
{
  /** A box of equal cells. Its layers are along the last axis. */
  struct VtiGrid
  {
    unsigned int dim;

    /** 0 along z in 2D. */
    std::array<unsigned int, 3> n_cells;
    std::array<double, 3>       origin, spacing;
  };

  /**
   * Write values on the cells as VTK image data. Each rank has a range of @p
   * layers, for any part of which @p tabulate gives the arrays. Returns the
   * name of the file to open: STEM.vti, or STEM.pvti if there are several
   * parts. Collective.
   */
  std::string
  write_vti_files(
    const VtiGrid                                                &grid,
    const std::array<unsigned int, 2>                            &layers,
    MPI_Comm                                                      communicator,
    const std::filesystem::path                                  &directory,
    const std::string                                            &stem,
    const std::function<std::vector<VtkArray>(unsigned int begin,
                                              unsigned int end)> &tabulate);
} // namespace Kerf

#endif
