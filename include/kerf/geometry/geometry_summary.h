#ifndef kerf_geometry_geometry_summary_h
#define kerf_geometry_geometry_summary_h

#include <kerf/geometry/cut_mesh.h>

namespace Kerf
{
  /** Counts and volumes of a cut mesh, over all ranks. */
  struct GeometrySummary
  {
    /** Collective. */
    template <int dim>
    GeometrySummary(const CutMesh<dim>       &cut_mesh,
                    const GeometryParameters &parameters);

    /** A cut cell counts once per material that conducts. */
    double              n_cells     = 0;
    double              n_cut_cells = 0;
    std::vector<double> volumes;

    /** About materials that are empty, or too fine for the mesh. */
    std::vector<std::string> warnings;
  };
} // namespace Kerf

#endif
