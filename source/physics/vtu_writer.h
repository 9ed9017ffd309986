#ifndef kerf_physics_vtu_writer_h
#define kerf_physics_vtu_writer_h

#include <deal.II/base/bounding_box.h>

#include "physics/local_field.h"
#include "physics/vtu_grid.h"

namespace Kerf
{
  /** Empty arrays in the precision that the @p fields need. Collective. */
  std::vector<VtkArray>
  field_arrays(const std::vector<OutputField> &fields, MPI_Comm communicator);

  /** The suffix of a field's name, and the field's least and greatest value on
   * all ranks. */
  struct FieldRange
  {
    std::string suffix;
    double      low, high;
  };

  /** The field_arrays() for some @p ranges, in the precision that each needs.
   */
  std::vector<VtkArray>
  arrays_for(const std::vector<FieldRange> &ranges);

  /** Writes fields and their fluxes to a VtuGrid, from a mesh that may come in
   * parts. */
  template <int dim>
  class VtuWriter
  {
  public:
    /** The @p domain and the smallest @p cell_size decide the precision of the
     * points. Collective. */
    VtuWriter(const std::vector<FieldRange> &ranges,
              const BoundingBox<dim>        &domain,
              const Tensor<1, dim>          &cell_size,
              MPI_Comm                       communicator,
              const std::filesystem::path   &directory,
              const std::string             &stem);

    /** Add the cells of a part of the mesh, with the @p fields on that part. */
    void
    add(const DofLayout                &layout,
        const MediumParameters         &medium,
        const std::vector<OutputField> &fields,
        const VtuLoop<dim>             &for_each_cell);

    /** Returns the name of the file to open: STEM.vtu, or STEM.pvtu if there
     * are several parts. Collective. */
    std::string
    finish()
    {
      return grid.finish();
    }

  private:
    VtuGrid<dim> grid;
  };

  /** A VtuWriter's work for a mesh that comes whole. Collective. */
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
