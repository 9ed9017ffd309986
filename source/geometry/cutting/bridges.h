#ifndef kerf_geometry_cutting_bridges_h
#define kerf_geometry_cutting_bridges_h

#include <kerf/geometry/cutting/cut_mesh.h>

#include "geometry/particles/necks.h"

namespace Kerf
{
  /**
   * The bridges of the necks between particles. A bridge's resistance depends
   * on its whole area, which may lie on several ranks, or in several windows of
   * the mesh. So call add_areas() for each part, then finish(), and then
   * set_resistances() for each part.
   */
  template <int dim>
  class Bridges
  {
  public:
    using Patch = typename CutMesh<dim>::Patch;

    explicit Bridges(const Necks<dim> &necks);

    /** Whether any neck has a bridge. */
    bool
    exist() const;

    /** Measure the CutMesh::bridge_patches for which @p counts is true. */
    void
    add_areas(const CutMesh<dim>                       &cut_mesh,
              const std::function<bool(const Patch &)> &counts);

    /** Sum over the ranks, and tell of the bridges that the mesh has and has
     * lost. Returns the number of the former. Collective. */
    unsigned int
    finish(MPI_Comm                  communicator,
           std::vector<std::string> &notes,
           std::vector<std::string> &warnings);

    void
    set_resistances(CutMesh<dim> &cut_mesh) const;

  private:
    const Necks<dim> &necks;

    /** By Neck::id. */
    std::vector<double> areas;
  };
} // namespace Kerf

#endif
