#ifndef kerf_output_fields_vtu_file_h
#define kerf_output_fields_vtu_file_h

#include <kerf/base/config.h>

#include <deal.II/base/array_view.h>
#include <deal.II/base/bounding_box.h>

#include <cstdint>
#include <functional>

#include "output/fields/vtk_xml.h"

namespace Kerf
{
  /** An unstructured grid or a surface in VTK's XML format, which goes to disk
   * in parts. deal.II's writer has single precision only, in which cells far
   * from the origin collapse. */
  class VtuFile
  {
  public:
    /**
     * A file for cells of the dimension @p cell_dim in a @p domain. Cells of a
     * lower dimension than the domain's are poly data. No cell is narrower than
     * @p cell_size.
     */
    template <int dim>
    VtuFile(unsigned int            cell_dim,
            const BoundingBox<dim> &domain,
            const Tensor<1, dim>   &cell_size,
            MPI_Comm                communicator,
            std::filesystem::path   directory,
            std::string             stem);

    /** The number of an earlier point at the same @p position that
     * <tt>is_same(number)</tt>, or else of a new one. */
    unsigned int
    find_point(const std::array<double, 3>             &position,
               const std::function<bool(unsigned int)> &is_same);

    /** The number of a new point, which find_point() need not find. */
    unsigned int
    add_point(const std::array<double, 3> &position);

    /** The @p corners are in deal.II's order. */
    void
    add_cell(const ArrayView<const unsigned int> &corners);

    /** Whether it is time for write_part(). */
    bool
    is_full() const;

    /**
     * Write the cells so far as one part. This empties the grid, and keeps the
     * arrays' names.
     */
    void
    write_part();

    /** Write the rest, and return the name of the file to open. Collective. */
    std::string
    finish();

    std::vector<VtkArray> point_data, cell_data;

  private:
    /** The first of the #slots to try. */
    std::size_t
    home_slot(const double *position) const;

    void
    write(const std::string &name);

    std::string
    part_name(unsigned int rank, unsigned int part) const;

    const unsigned int          cell_dim;
    const bool                  is_surface;
    const std::string           type, extension;
    const MPI_Comm              communicator;
    const unsigned int          own_rank;
    const std::filesystem::path directory;
    const std::string           stem;
    unsigned int                n_parts = 0;

    VtkArray                  points = {"", 3, false};
    std::vector<std::int32_t> connectivity, offsets;
    std::vector<std::uint8_t> types;

    /** A hash table of the points' numbers plus 1. Points that are nearer than
     * #resolution are in one place. */
    std::vector<unsigned int> slots;
    std::array<double, 3>     resolution = {{1, 1, 1}};
  };
} // namespace Kerf

#endif
