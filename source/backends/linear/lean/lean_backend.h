#ifndef kerf_backends_linear_lean_lean_backend_h
#define kerf_backends_linear_lean_lean_backend_h

#include <kerf/physics/output_field.h>

#include "backends/linear/lean/operator/cut_layers.h"
#include "backends/linear/lean/operator/lean_operator.h"
#include "backends/voxels/voxel_backend.h"

namespace Kerf
{
  /** The backend 'linear' in its lean storage. It cuts the layers anew for what
   * is asked of its fields. */
  class LeanBackend : public VoxelBackend
  {
  public:
    /** There must be no obstacle_for_lean_storage(). Collective. */
    LeanBackend(const Parameters &given, MPI_Comm communicator, Report &report);

    std::vector<double>
    solve_cell_problems(const SolverParameters &solver,
                        KeptFields              kept,
                        Report                 &report) override;

    std::filesystem::path
    write_fields(const std::filesystem::path &directory,
                 const std::string           &stem) const override;

    std::vector<std::optional<Sample>>
    sample(unsigned int                 field,
           const std::vector<Position> &points) const override;

    void
    add_solution_sums(unsigned int               field,
                      std::vector<SolutionSums> &sums) const override;

    bool
    visit_voxels(unsigned int field, const VoxelVisitor &visit) const override;

  private:
    /** Make the #layout, if the cells need cutting. Refuse a medium that does
     * not fit into memory. Collective. */
    MediumSurvey
    survey_medium(const Parameters &given, Report &report);

    /** Collective. */
    std::string
    write_vti(const std::filesystem::path &directory,
              const std::string           &stem) const;

    /** Collective. */
    std::string
    write_vtu(const std::filesystem::path &directory,
              const std::string           &stem) const;

    /** All #potentials as field_on() gives them. */
    std::vector<OutputField>
    fields_on(const CutLayers &layers) const;

    void
    build_from_labels(Report &report);

    void
    build_from_cuts(Report &report);

    /** A field on the nodes of the window of @p layers, which this rank must
     * hold. */
    OutputField
    field_on(const CutLayers &layers, unsigned int number) const;

    /** Cut this rank's layers, a few at a time. */
    void
    for_each_run(const std::function<void(const CutLayers &)> &visit) const;

    /** The end of this rank's layers of cells. */
    unsigned int
    end_layer() const;

    /** Null until a layer is to be cut. */
    std::unique_ptr<MaterialLayout<3>> layout;

    /** The operator, until it has been solved. */
    std::optional<LeanOperator> form;
    const Slab                  slab;
    std::array<bool, 3>         percolates = {{true, true, true}};

    /** The positions of the layers of nodes along each axis. */
    const std::array<std::vector<double>, 3> lines;

    /** The numbering of the #potentials. */
    std::optional<LatticeDofs> dofs;
  };
} // namespace Kerf

#endif
