#ifndef kerf_backends_hp_hp_discretization_h
#define kerf_backends_hp_hp_discretization_h

#include "backends/hp/hp_coarse_spaces.h"
#include "output/report.h"
#include "physics/discretization.h"

namespace Kerf
{
  /** FE_Q of degree 1 to 4 on an adaptive p4est triangulation, with NonMatching
   * quadrature. */
  template <int dim>
  class HpDiscretization : public Discretization<dim>
  {
  public:
    /** Refers to the @p parameters. It refuses a cut that is too large for
     * memory. Collective. */
    HpDiscretization(const GeometryParameters &parameters,
                     MPI_Comm                  communicator,
                     Report                   &report);

    /** Split the cells that have @p flags. Collective. */
    void
    refine(const std::vector<char> &flags, Report &report);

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
      return *hierarchy;
    }

    DirichletValues
    constrain(const std::vector<BoundaryParameters> &boundaries) const override;

    std::vector<Point<dim>>
    nodes() const override;

    bool
    locate(const Point<dim> &point, PiecePoints<dim> &found) const override;

    /** Cut cells are written as small simplices, which follow the curved
     * interface. */
    VtuLoop<dim>
    vtu_cells() const override;

    Tensor<1, dim>
    smallest_cell() const override;

    CutForest<dim>                mesh;
    std::unique_ptr<HpSpace<dim>> space;

  private:
    /** Collective. */
    MaterialPairs
    find_touching() const;

    /** Report on the cut, and refuse it if it is too large for memory. */
    void
    measure_domain(Report &report);

    void
    distribute_dofs(Report &report);

    const GeometryParameters            &parameters;
    Domain                               body;
    std::unique_ptr<HpCoarseSpaces<dim>> hierarchy;
    std::unique_ptr<PieceEvaluator<dim>> evaluator;
  };

  /**
   * Throw if a mesh surely does not fit into memory. Without @p n_cells, it is
   * the uniform one of the parameters. Collective.
   */
  void
  check_hp_size(const GeometryParameters &parameters,
                MPI_Comm                  communicator,
                std::optional<double>     n_cells     = {},
                double                    n_cut_cells = 0);
} // namespace Kerf

#endif
