#ifndef kerf_backends_voxels_voxel_medium_h
#define kerf_backends_voxels_voxel_medium_h

#include <kerf/model/parameters.h>

#include <deal.II/base/symmetric_tensor.h>

#include "model/scans/scan.h"
#include "solvers/aggregation/brick.h"

namespace Kerf
{
  class VoxelShapes;

  /**
   * The cells of a box mesh, each with the material at its centre. They are
   * found layer by layer and never stored. Axes are those of a Brick. Its
   * functions are thread-safe, and throw on the rank that meets a bad
   * coefficient.
   */
  class VoxelMedium
  {
  public:
    using Cell = Brick::Size;

    /** The materials of the cells of one layer, with x fastest. */
    using Materials = std::vector<std::uint16_t>;

    /**
     * The medium refers to @p parameters, whose image must be read as labels.
     */
    explicit VoxelMedium(const GeometryParameters &parameters);

    void
    find_materials(unsigned int layer, Materials &materials) const;

    /** The materials that the image gives to @p n cells along x, from the @p
     * first on. */
    void
    find_labels(const Cell    &first,
                unsigned int   n,
                std::uint16_t *materials) const;

    /**
     * alpha_ab volume / (h_a h_b) in a cell that conducts, over #unit. Along
     * the axis that 2D lacks, the diagonal entry is that of the axis 0.
     */
    SymmetricTensor<2, 3>
    conductance(unsigned int material, const Cell &cell) const;

    /**
     * The resistance from the centre of a cell to a face: half the diagonal of
     * the inverse conductance(). It is infinite in a void.
     */
    double
    half_resistance(const unsigned int material,
                    const unsigned int axis,
                    const Cell        &cell) const
    {
      const double constant = half_resistances[axis][material];
      return constant > 0 ? constant :
                            evaluate_half_resistances(material, cell)[axis];
    }

    /**
     * half_resistance() for the @p materials of a whole @p layer, along each
     * axis.
     */
    void
    find_half_resistances(unsigned int                        layer,
                          const Materials                    &materials,
                          std::array<std::vector<double>, 3> &values) const;

    /**
     * For the face from a cell to the next along an @p axis, between two
     * materials: the share of its area that counts as their interface. It is
     * |n_axis| where a shape with the normal n passes between the centres, and
     * else 1. An area A has faces of the area A |n_a| across each axis a, so
     * the shares add up to A, where a staircase has up to sqrt(dim) A.
     */
    double
    share_of_interface(const Cell &cell, unsigned int axis) const;

    /**
     * The resistance R over the area that share_of_interface() counts, for the
     * face from a @p cell to the next along an @p axis. It is 0 within one
     * grain.
     */
    double
    contact_resistance(const std::array<unsigned int, 2> &materials,
                       unsigned int                       axis,
                       const Cell                        &cell) const;

    bool
    conducts(const unsigned int material) const
    {
      return std::isfinite(half_resistances[0][material]);
    }

    /** The image's value in a cell. */
    float
    label(const Cell &cell) const
    {
      return (*parameters.image)[voxel(cell)];
    }

    /** The centre of a cell, in the coordinates of space. */
    Point<3>
    center(const Cell &cell) const;

    double
    n_cells() const
    {
      return double(size[0]) * size[1] * size[2];
    }

    double
    cell_volume() const
    {
      return widths[0] * widths[1] * widths[2];
    }

    /** See LatticeNetwork::strengths. */
    std::array<double, 3>
    strengths() const;

    /** The lattice of the cells. */
    Brick
    brick(MPI_Comm communicator) const;

    const GeometryParameters &parameters;
    const unsigned int        dim;
    const bool                is_periodic, has_resistance;
    Brick::Size               size   = {{1, 1, 1}};
    std::array<double, 3>     widths = {{1, 1, 1}};

    /**
     * Conductances are divided by this conductance, and resistances multiplied
     * by it, so that single precision has the range for any units.
     */
    double unit = 0;

  private:
    std::array<double, 3>
    evaluate_half_resistances(unsigned int material, const Cell &cell) const;

    const Field &
    coefficient(unsigned int material) const
    {
      return parameters.materials[material].coefficient;
    }

    /** The position in the image. */
    std::size_t
    voxel(const Cell &cell) const;

    /**
     * half_resistance() for each axis and material, or 0 where the coefficient
     * varies.
     */
    std::array<std::vector<double>, 3> half_resistances;

    /** The cells per voxel. */
    Brick::Size splits = {{1, 1, 1}};

    std::optional<Scan> table;

    /** Null if there are no level sets. */
    std::shared_ptr<const VoxelShapes> shapes;
  };

  /** Whether any material has a shape that does not come from the image. */
  bool
  has_level_sets(const MediumParameters &parameters);
} // namespace Kerf

#endif
