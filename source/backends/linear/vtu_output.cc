#include <kerf/backends/linear/vtu_output.h>

#include "backends/linear/vtu_cells.h"

namespace Kerf
{
  template <int dim>
  std::string
  write_vtu(const EnrichedSpace<dim>       &space,
            const MediumParameters         &medium,
            const std::vector<OutputField> &fields,
            const std::filesystem::path    &directory,
            const std::string              &stem)
  {
    return write_vtu_files<dim>(space,
                                medium,
                                fields,
                                space.mesh.bounding_box,
                                space.mesh.cell_size,
                                directory,
                                stem,
                                vtu_cells(space));
  }

  KERF_INSTANTIATE(write_vtu);
} // namespace Kerf
