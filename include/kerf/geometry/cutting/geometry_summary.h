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

    /**
     * An empty summary, for a mesh that comes in parts. Call add_cells() for
     * each part, and then finish().
     */
    explicit GeometrySummary(const GeometryParameters &parameters);

    /** Count the owned cells with numbers in [begin, end). */
    template <int dim>
    void
    add_cells(const CutMesh<dim> &cut_mesh,
              unsigned int        begin,
              unsigned int        end);

    /**
     * Sum over the ranks, and fill #warnings. @p n_small holds, for each
     * material, the number of particles whose radius is below the width of
     * their cells. Collective.
     */
    void
    finish(const GeometryParameters       &parameters,
           MPI_Comm                        communicator,
           const std::vector<std::size_t> &n_small);

    /** The same for a box mesh, whose cell width is known. Collective. */
    void
    finish(const GeometryParameters &parameters, MPI_Comm communicator);

    /**
     * The number of cells, where a cell counts once for each material that
     * conducts in it.
     */
    double              n_cells     = 0;
    double              n_cut_cells = 0;
    std::vector<double> volumes;

    /** Warnings about materials that are empty, or too fine for the mesh. */
    std::vector<std::string> warnings;

    /**
     * The areas of the interfaces. With n materials, entry a n + b is the area
     * between the materials a < b.
     */
    std::vector<double> areas;

  private:
    /**
     * For each material, the number of uncut cells, and of pieces that are no
     * slivers.
     */
    std::vector<double> n_whole_cells, n_substantial_pieces;
  };

  /** The warning for a @p material that has no volume on the mesh. */
  std::string
  empty_material_warning(const MaterialParameters &material);
} // namespace Kerf

#endif
