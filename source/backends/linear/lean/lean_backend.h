#ifndef kerf_backends_linear_lean_lean_backend_h
#define kerf_backends_linear_lean_lean_backend_h

#include <kerf/physics/output_field.h>

#include "backends/linear/lean/lean_plan.h"
#include "backends/linear/lean/operator/cut_layers.h"
#include "backends/linear/lean/operator/lean_loads.h"
#include "backends/linear/statistics_table.h"
#include "backends/voxels/voxel_backend.h"
#include "physics/vtu_writer.h"

namespace Kerf
{
  /** The backend 'linear' in its lean storage. It cuts the layers anew for what
   * is asked of its fields. */
  class LeanBackend : public VoxelBackend
  {
  public:
    /** There must be no obstacle_for_lean_storage(). Collective. */
    LeanBackend(const Parameters &given, MPI_Comm communicator, Report &report);

    void
    solve(const Parameters &given, Report &report) override;

    std::vector<double>
    solve_cell_problems(const SolverParameters &solver,
                        KeptFields              kept,
                        Report                 &report) override;

    std::filesystem::path
    write_fields(const std::filesystem::path &directory,
                 const std::string           &stem,
                 Progress                    &progress) const override;

    std::vector<std::optional<Sample>>
    sample(unsigned int                 field,
           const std::vector<Position> &points) const override;

    void
    add_solution_sums(unsigned int               field,
                      std::vector<SolutionSums> &sums) const override;

    bool
    visit_voxels(unsigned int field, const VoxelVisitor &visit) const override;

  private:
    class Equations;

    /** Make the #layout, unless there is one. Collective. */
    const MaterialLayout<3> &
    need_layout();

    /** Refuses a medium that does not fit into memory. Collective. */
    MediumSurvey
    survey_medium(const Parameters &given, Report &report);

    /** Fill the empty #form, and any #loads, with the terms of some @p data.
     * Collective. */
    void
    build(const GeometryParameters &data, Report &report);

    /** Make the #form and the #loads anew, for the present data. Without an @p
     * iterate, u is the initial value. Collective. */
    void
    rebuild(const std::vector<double> &iterate);

    /** See solve_equations(). */
    void
    solve_discrete_equations(const Parameters &given, Report &report);

    /** See Kerf::solve_boundary_value_problem(). */
    void
    solve_boundary_value_problem(const Parameters &given, Report &report);

    /** Give the floating parts of the #potentials zero mean, as the assembled
     * storage does. Collective. */
    void
    center_floating_parts();

    /** Set the #ranges. Collective. */
    void
    find_ranges();

    /** Free the operator, and keep what the #potentials need of it. Collective.
     */
    void
    release_operator();

    /** Those of the only field. If @p wants_sums, the same pass over the layers
     * sets the #known_sums. Collective. */
    ErrorNorms
    measure_errors(bool wants_sums);

    /** The integral of the exact solution of a @p medium times each shape
     * function. Collective. */
    std::vector<double>
    integrate_moments(const MediumParameters &medium);

    /** Collective. */
    std::string
    write_vti(const std::filesystem::path &directory,
              const std::string           &stem,
              Progress                    &progress) const;

    /** Collective. */
    std::string
    write_vtu(const std::filesystem::path &directory,
              const std::string           &stem,
              Progress                    &progress) const;

    /** All #potentials as field_on() gives them. */
    std::vector<OutputField>
    fields_on(const CutLayers &layers) const;

    void
    build_from_labels(const GeometryParameters &data, Report &report);

    void
    build_from_cuts(const GeometryParameters &data, Report &report);

    /** A field on the nodes of the window of @p layers, which this rank must
     * hold. */
    OutputField
    field_on(const CutLayers &layers, unsigned int number) const;

    /** Cut this rank's layers, a few at a time. The @p visit must not call MPI.
     */
    void
    for_each_run(const std::function<void(const CutLayers &)> &visit,
                 Progress *progress = nullptr) const;

    const LeanPlan plan;

    /** Null until need_layout() is called. */
    std::unique_ptr<MaterialLayout<3>> layout;

    /** Whether the terms come from labels, at all times. */
    const bool         has_labels;
    const MediumSurvey survey;
    const Brick        brick;

    /** The operator, until it has been solved. */
    std::optional<LeanOperator> form;
    std::array<bool, 3>         percolates = {{true, true, true}};

    /** The loads of a boundary value problem, until it is solved. */
    std::optional<LeanLoads> loads;

    /** The positions of the layers of nodes along each axis. */
    const std::array<std::vector<double>, 3> lines;

    /** Of each of the #potentials, if all are kept. */
    std::vector<FieldRange> ranges;

    /** The numbering of the #potentials. */
    std::optional<LatticeDofs> dofs;

    /** This rank's part of the statistics, if they are known already. */
    std::vector<SolutionSums> known_sums;

    /** For a problem in time, whose steps must not cut the layers anew. */
    std::optional<StatisticsTable<3>> statistics;
  };
} // namespace Kerf

#endif
