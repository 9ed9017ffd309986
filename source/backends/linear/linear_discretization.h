#ifndef kerf_backends_linear_linear_discretization_h
#define kerf_backends_linear_linear_discretization_h

#include "backends/linear/linear_coarse_spaces.h"
#include "geometry/cutting/piece_locator.h"
#include "output/report.h"
#include "physics/discretization.h"

namespace Kerf
{
  /** Q1 or P1 elements on a uniform mesh, whose cells are clipped into
   * connected pieces. */
  template <int dim>
  class LinearDiscretization : public Discretization<dim>
  {
  public:
    /** Refers to the @p parameters. It refuses a cut that is too large for
     * memory. Collective. */
    LinearDiscretization(const GeometryParameters &parameters,
                         MPI_Comm                  communicator,
                         Report                   &report);

    const Domain &
    domain() const override
    {
      return body;
    }

    PieceSpace<dim>
    pieces() const override;

    const CoarseSpaces &
    coarse_spaces() const override
    {
      return hierarchy;
    }

    DirichletValues
    constrain(const std::vector<BoundaryParameters> &boundaries) const override;

    std::vector<Point<dim>>
    nodes() const override;

    std::vector<std::vector<double>>
    lattice_planes() const override;

    bool
    locate(const Point<dim> &point, PiecePoints<dim> &found) const override;

    VtuLoop<dim>
    vtu_cells() const override;

    Tensor<1, dim>
    smallest_cell() const override
    {
      return mesh.cell_size;
    }

    std::pair<VtiGrid, VtiBox>
    voxels() const override;

    void
    write_interfaces(const std::filesystem::path &directory,
                     const std::string           &stem) const override;

    const GeometryParameters &parameters;
    const BackgroundMesh<dim> mesh;
    const CutMesh<dim>        cut_mesh;
    const Domain              body;
    EnrichedSpace<dim>        space;

  private:
    // The stages of the constructor. Each uses only the members that are
    // declared before the one it initializes.
    BackgroundMesh<dim>
    make_grid(MPI_Comm communicator, Report &report) const;

    CutMesh<dim>
    cut_grid(Report &report) const;

    Domain
    measure_domain(Report &report) const;

    EnrichedSpace<dim>
    distribute_dofs(Report &report) const;

    const LinearCoarseSpaces<dim> hierarchy;
    mutable PieceLocator<dim>     locator;
  };
} // namespace Kerf

#endif
