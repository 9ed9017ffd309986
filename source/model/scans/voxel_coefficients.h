#ifndef kerf_model_scans_voxel_coefficients_h
#define kerf_model_scans_voxel_coefficients_h

#include <kerf/base/exceptions.h>
#include <kerf/model/parameters.h>

#include "formats/tables/coefficient_table.h"

namespace Kerf
{
  // These functions check the voxels that the image of the parameters gives to
  // material m. They check none if an earlier material has another shape, which
  // may cover voxels. The coefficient is then checked where it is used.

  /**
   * The coefficient that has the @p values of an image. Throws
   * <tt>not_positive(voxel)</tt> for the first voxel whose value is not
   * positive.
   */
  Coefficient
  image_coefficient(const GeometryParameters                &parameters,
                    unsigned int                             m,
                    const std::shared_ptr<const Image>      &values,
                    const std::string                       &origin,
                    const std::function<Error(std::size_t)> &not_positive);

  /**
   * The coefficient that looks up each voxel's label in the @p tensors. It
   * keeps a copy of @p no_row, and throws <tt>no_row(label)</tt> for a label
   * without a tensor.
   */
  Coefficient
  table_coefficient(const GeometryParameters           &parameters,
                    unsigned int                        m,
                    const CoefficientTable             &tensors,
                    const std::string                  &origin,
                    const std::function<Error(double)> &no_row);
} // namespace Kerf

#endif
