#ifndef kerf_geometry_cutting_geometry_summary_h
#define kerf_geometry_cutting_geometry_summary_h

#include <kerf/geometry/cutting/cut_mesh.h>

namespace Kerf
{
  /** Counts and volumes of a cut mesh, over all ranks. */
  struct GeometrySummary
  {
    /** Collective. */
    template <int dim>
    GeometrySummary(const CutMesh<dim>       &cut_mesh,
                    const GeometryParameters &parameters);

    /** For a mesh that comes in parts. */
    explicit GeometrySummary(const GeometryParameters &parameters);

    /** Count the owned ones of the cells from @p begin to @p end. */
    template <int dim>
    void
    add_cells(const CutMesh<dim> &cut_mesh,
              unsigned int        begin,
              unsigned int        end);

    /** Sum over the ranks, and warn. Of each material, @p n_small particles are
     * narrower than their cells. Collective. */
    void
    finish(const GeometryParameters       &parameters,
           MPI_Comm                        communicator,
           const std::vector<std::size_t> &n_small);

    /** A cut cell counts once per material that conducts. */
    double              n_cells     = 0;
    double              n_cut_cells = 0;
    std::vector<double> volumes;

    /** About materials that are empty, or too fine for the mesh. */
    std::vector<std::string> warnings;

    /** Between the n materials, with the entry a n + b for a < b. */
    std::vector<double> areas;

  private:
    /** By material. */
    std::vector<double> n_whole_cells, n_substantial_pieces;
  };

  /** For a material without volume. */
  std::string
  empty_material_warning(const MaterialParameters &material);
} // namespace Kerf

#endif
