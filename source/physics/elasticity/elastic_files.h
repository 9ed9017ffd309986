#ifndef kerf_physics_elasticity_elastic_files_h
#define kerf_physics_elasticity_elastic_files_h

#include "physics/discretization.h"
#include "physics/elasticity/elastic_field.h"

namespace Kerf
{
  /**
   * Write the displacement, the stress and the von Mises stress of each of the
   * @p fields, in the formats that the @p parameters ask for. Stresses are in
   * ParaView's order xx, yy, zz, xy, yz, xz. Returns the name of the file to
   * open. Collective.
   */
  template <int dim>
  std::string
  write_elastic_fields(const Discretization<dim>            &elements,
                       const GeometryParameters             &parameters,
                       const std::vector<ElasticField<dim>> &fields,
                       const std::filesystem::path          &directory,
                       const std::string                    &stem);
} // namespace Kerf

#endif
