#ifndef kerf_backends_linear_lean_labels_label_fields_h
#define kerf_backends_linear_lean_labels_label_fields_h

#include "backends/linear/interface_surface.h"
#include "backends/linear/lean/labels/label_walk.h"
#include "backends/voxels/voxel_backend.h"

namespace Kerf
{
  /** Whether LabelFields can stand in for cutting. */
  bool
  has_label_fields(const GeometryParameters &parameters);

  /** Evaluates the solutions of lean storage on this rank's cells of a
   * labelled image, whose voxels are its cells. */
  class LabelFields
  {
  public:
    /** Refers to both arguments. */
    LabelFields(const GeometryParameters &parameters, const LatticeDofs &dofs);

    /** As visit_voxel_values(), with the @p arrays of field_arrays(). */
    void
    visit_voxels(const std::vector<const Potential *> &potentials,
                 const std::vector<VtkArray>          &arrays,
                 const VoxelVisitor                   &visit) const;

    /** See Backend::add_solution_sums(). */
    void
    add_solution_sums(const Potential           &potential,
                      std::vector<SolutionSums> &sums) const;

    /** Add the faces between different materials. */
    void
    add_interfaces(InterfaceWriter<3> &surface) const;

  private:
    /** A solution on a cell: the value at its first vertex, and the differences
     * of all vertices from that value. */
    struct CellValues
    {
      double                first;
      std::array<double, 8> differences;
    };

    /** For the cell with these unknowns at this @p position. */
    CellValues
    gather(const Potential                   &potential,
           const std::array<unsigned int, 8> &cell_dofs,
           const Brick::Size                 &position) const;

    /** Call <tt>visit(material, unknowns, position)</tt> for the cells of the
     * @p layer that a @p walk is at. Those of a void have no valid unknowns. */
    template <typename Function>
    void
    for_each_cell(const LabelWalk &walk,
                  unsigned int     layer,
                  const Function  &visit) const;

    const VoxelMedium  medium;
    const LatticeDofs &dofs;
    const Brick       &brick;
  };
} // namespace Kerf

#endif
