#ifndef kerf_output_report_h
#define kerf_output_report_h

#include <kerf/analysis/result.h>
#include <kerf/output/progress.h>
#include <kerf/parameters/parameters.h>

#include "analysis/measured_fluxes.h"

namespace Kerf
{
  /**
   * Where the stages of a run hand in what they find. Each finding is shown to
   * the user and entered into the Result at once, so that it outlasts a
   * failure.
   */
  class Report
  {
  public:
    Report(Progress &progress, Result &result)
      : progress(progress)
      , result(result)
    {
    }

    /** Notes and warnings are given once, however many meshes repeat them. */
    void
    note(const std::string &text);

    void
    warning(const std::string &text);

    /** What reading the input has found. */
    void
    input(const Parameters &parameters);

    void
    backend(const std::string &name);

    /** The mesh has @p n_background_cells, and the materials the @p volumes. */
    void
    geometry(std::uint64_t              n_background_cells,
             const CellCounts          &counts,
             const std::vector<double> &volumes,
             const MediumParameters    &medium);

    /** Warn of those without volume. */
    void
    empty_materials(const std::vector<double> &volumes,
                    const MediumParameters    &medium);

    void
    unknowns(std::uint64_t n_dofs);

    void
    floating_parts(unsigned int n_parts, bool has_exact_solution);

    /** Returns the number of the solve. One that has failed is not shown. */
    std::size_t
    solve(const SolveRecord &record,
          bool               has_failed,
          const std::string &preconditioner);

    void
    refinement(std::size_t solve, unsigned int n_steps, double true_residual);

    void
    condition_number(double ratio);

    void
    errors(const ErrorNorms &norms);

    void
    fluxes(const Fluxes &measured, const FormParameters &form);

    void
    conductivity(const EffectiveConductivity &k);

    /** Of Result::conductivity. A large one comes with a warning and the @p
     * advice. */
    void
    conductivity_error(const std::string &advice);

    /** Record the present figures as those of one mesh of an adaptive run. */
    void
    cycle(double estimate);

    Progress &progress;
    Result   &result;
  };
} // namespace Kerf

#endif
