#ifndef kerf_physics_vtu_writer_h
#define kerf_physics_vtu_writer_h

#include <deal.II/base/bounding_box.h>

#include "output/fields/vtu_file.h"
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

  /**
   * Writes fields, their fluxes and the material number, from a mesh that may
   * come in parts. VTK cells share a point only if their material and their
   * values agree there, so that jumps show. The point's flux is the weighted
   * mean of their fluxes.
   */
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
      return file.finish();
    }

  private:
    /** Add the cell whose corners are the points of the @p sampler. */
    void
    add_cell(FieldSampler<dim>              &sampler,
             const std::vector<OutputField> &fields);

    unsigned int
    add_point(const Point<dim> &point,
              std::size_t       q,
              unsigned int      material,
              double            weight);

    VtuFile file;

    /** For each field, how far values at a shared point may differ. */
    std::vector<double> tolerances;

    /** For each point, the total size of its cells. */
    std::vector<double> weights;

    // The samples of each field and the point numbers of the current cell.
    std::vector<std::vector<Sample>> samples;
    std::vector<unsigned int>        corners;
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
