#ifndef kerf_physics_vtu_grid_h
#define kerf_physics_vtu_grid_h

#include "output/fields/vtu_file.h"
#include "physics/piece_points.h"

namespace Kerf
{
  /**
   * Writes the cells of a VtuLoop, with any arrays and the material's number.
   * Cells share a point only if their material and their solutions agree there,
   * so that jumps show. Derivatives of the solutions become weighted means.
   */
  template <int dim>
  class VtuGrid
  {
  public:
    /** An empty array of the file. */
    struct Quantity
    {
      VtkArray array;

      /** For a solution, its least and greatest value on all ranks. */
      std::optional<std::array<double, 2>> range = {};
    };

    /** The @p domain and the smallest @p cell_size decide the precision of the
     * points. Collective. */
    VtuGrid(const std::vector<Quantity> &quantities,
            const BoundingBox<dim>      &domain,
            const Tensor<1, dim>        &cell_size,
            MPI_Comm                     communicator,
            const std::filesystem::path &directory,
            const std::string           &stem);

    /** Add the cell with these @p corners. For each in turn, @p values has the
     * components of all quantities. */
    void
    add_cell(const PiecePoints<dim>    &corners,
             const std::vector<double> &values);

    /** Returns the name of the file to open: STEM.vtu, or STEM.pvtu if there
     * are several parts. Collective. */
    std::string
    finish()
    {
      return file.finish();
    }

  private:
    unsigned int
    add_point(const Point<dim> &point,
              const double     *values,
              unsigned int      material,
              double            weight);

    VtuFile file;

    /** For each solution among the quantities, how far its values at a shared
     * point may differ. */
    std::vector<std::optional<double>> tolerances;

    /** For each point, the total size of its cells. */
    std::vector<double> weights;

    /** The numbers of the points of the current cell. */
    std::vector<unsigned int> numbers;
  };
} // namespace Kerf

#endif
