#ifndef kerf_backends_finite_volumes_cell_data_h
#define kerf_backends_finite_volumes_cell_data_h

#include "backends/voxels/voxel_medium.h"

namespace Kerf
{
  /**
   * A face of a cell at a side of the box or at a void, through which
   * conductance (u - ambient) - inflow leaves. Both are in VoxelMedium::unit,
   * and take the half cell behind the face into account.
   */
  struct BoundaryLink
  {
    double
    outflow(const double u) const
    {
      return conductance * (u - ambient) - inflow;
    }

    /** The cell's entry in the Brick, and its unknown. */
    unsigned int place, row;

    /** An index into FormParameters::boundaries, and twice the axis of the
     * Brick, plus 1 for the upper face. */
    std::uint16_t boundary, face;

    double conductance, ambient, inflow;
  };

  /** The upper face of a cell between two materials that conduct. */
  struct InterfaceLink
  {
    unsigned int place, axis;
  };

  /** Evaluates the data of a boundary value problem on this rank's cells that
   * conduct, at their centres and at those of their faces. */
  class CellData
  {
  public:
    /** Refers to both arguments. Collective. */
    CellData(const VoxelMedium &medium, const Brick &brick);

    /** Set the @p values for each unknown to @p factor times the field of its
     * material. */
    void
    evaluate(
      const std::function<const Field &(const MaterialParameters &)> &field_of,
      bool    may_be_negative,
      double  factor,
      double *values) const;

    /** All faces that are not insulated, by ascending place. */
    std::vector<BoundaryLink>
    find_boundary_links() const;

    std::vector<InterfaceLink>
    find_interface_links() const;

    /** The cell of an entry of the Brick. */
    VoxelMedium::Cell
    cell(unsigned int place) const;

    /** The entries of the cells that conduct, which are the unknowns. */
    std::vector<unsigned int> places;

    /** For each entry of the Brick. It is #outside beyond the box. */
    std::vector<std::uint16_t>     materials;
    static constexpr std::uint16_t outside = 0xffff;

  private:
    /** Complete a @p link whose face has this @p condition, and this @p area.
     */
    void
    apply(const BoundaryCondition &condition,
          double                   area,
          BoundaryLink            &link) const;

    const VoxelMedium &medium;
    const Brick       &brick;
  };
} // namespace Kerf

#endif
