#ifndef kerf_physics_vtu_writer_h
#define kerf_physics_vtu_writer_h

#include <deal.II/base/bounding_box.h>

#include "output/fields/vtk_xml.h"
#include "physics/local_field.h"

namespace Kerf
{
  /** Empty arrays in the precision that the @p fields need. Collective. */
  std::vector<VtkArray>
  field_arrays(const std::vector<OutputField> &fields, MPI_Comm communicator);

  /**
   * A backend's loop over the VTK cells of its owned pieces. For each, it moves
   * the sampler to the corners, and calls the second argument.
   */
  template <int dim>
  using VtuLoop =
    std::function<void(FieldSampler<dim> &, const std::function<void()> &)>;

  /**
   * Write the fields, their fluxes and the material number. Each VTK cell has
   * points of its own, so that kinks and jumps show. The @p domain and the
   * smallest @p cell_size decide their precision. Returns the name of the file
   * to open: STEM.vtu, or STEM.pvtu if there are several parts. Collective.
   */
  template <int dim>
  std::string
  write_vtu_files(const DofLayout                &layout,
                  const MediumParameters         &medium,
                  const std::vector<OutputField> &fields,
                  const BoundingBox<dim>         &domain,
                  const Tensor<1, dim>           &cell_size,
                  const std::filesystem::path    &directory,
                  const std::string              &stem,
                  const VtuLoop<dim>             &for_each_cell);
} // namespace Kerf

#endif
