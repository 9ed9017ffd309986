#ifndef kerf_geometry_medium_exact_medium_h
#define kerf_geometry_medium_exact_medium_h

#include <kerf/geometry/medium/material_layout.h>

#include <deal.II/base/symmetric_tensor.h>

namespace Kerf
{
  /**
   * The medium in a box as the user has described it, with no interpolation,
   * beside the cells of the mesh. It tells what the mesh fails to see.
   */
  template <int dim>
  class ExactMedium
  {
  public:
    /** A cell's place along each axis. */
    using Cell = std::array<unsigned int, dim>;

    explicit ExactMedium(const GeometryParameters &original);

    ExactMedium(const ExactMedium &) = delete;

    /** The number of cells. They are numbered with x fastest. */
    std::size_t
    n_cells() const;

    Cell
    cell(std::size_t number) const;

    BoundingBox<dim>
    box(const Cell &cell) const;

    /** The numbers of the cells that lie within @p reach cell widths of a
     * @p point along each axis, also across periodic sides. */
    std::vector<std::size_t>
    cells_near(const Point<dim> &point, double reach) const;

    /** The point of the box that acts as @p point does: its periodic image, or
     * at other sides its mirror image. */
    Point<dim>
    fold(Point<dim> point) const;

    /**
     * The material at @p point, which is first moved into the box by fold().
     */
    unsigned int
    material_at(const Point<dim> &point) const
    {
      return layout.material_at(fold(point));
    }

    /**
     * The materials at many @p points, which must lie in the box. Faster than
     * material_at() for each.
     */
    std::vector<unsigned int>
    materials_at(const std::vector<Point<dim>> &points) const;

    /**
     * The coefficient of @p material at fold(point). It is zero where its
     * formula is undefined.
     */
    SymmetricTensor<2, dim>
    coefficient(unsigned int material, const Point<dim> &point) const;

    /**
     * The resistance between the materials @p a and @p b at fold(point), or 0
     * if they are the same material.
     */
    double
    resistance(unsigned int a, unsigned int b, const Point<dim> &point) const;

    const GeometryParameters parameters;
    const BoundingBox<dim>   domain;

    /**
     * The number of cells along each axis, their widths, and the largest of
     * these widths.
     */
    const Cell           size;
    const Tensor<1, dim> widths;
    const double         width;

    const MaterialLayout<dim> layout;
  };

  /** This rank's share [begin, end) of @p n items. */
  std::array<std::size_t, 2>
  share_of_rank(std::size_t n, MPI_Comm communicator);
} // namespace Kerf

#endif
