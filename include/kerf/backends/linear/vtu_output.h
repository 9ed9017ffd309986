#ifndef kerf_backends_linear_vtu_output_h
#define kerf_backends_linear_vtu_output_h

#include <kerf/backends/linear/enriched_space.h>
#include <kerf/physics/output_field.h>

namespace Kerf
{
  /**
   * Write the fields, their fluxes and the material number on the cells and,
   * where cells are cut, on their tiles. Voids are left out. Returns the name
   * of the file to open: STEM.vtu, or STEM.pvtu if there are several parts.
   * Collective.
   */
  template <int dim>
  std::string
  write_vtu(const EnrichedSpace<dim>       &space,
            const MediumParameters         &medium,
            const std::vector<OutputField> &fields,
            const std::filesystem::path    &directory,
            const std::string              &stem);
} // namespace Kerf

#endif
