#ifndef kerf_output_report_h
#define kerf_output_report_h

#include <kerf/model/parameters.h>
#include <kerf/output/progress.h>
#include <kerf/results/result.h>

#include "results/measured_fluxes.h"

namespace Kerf
{
  struct GeometrySummary;

  /** Such as " along x", to follow the name of a field with that @p axis. */
  inline std::string
  along(const std::optional<unsigned int> &axis)
  {
    return axis ? concatenate(" along ", "xyz"[*axis]) : "";
  }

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

    /** Only the user sees the @p remark. */
    void
    backend(const std::string &name, const std::string &remark = "");

    /** The mesh has @p n_background_cells, and the materials the @p volumes. */
    void
    geometry(std::uint64_t              n_background_cells,
             const CellCounts          &counts,
             const std::vector<double> &volumes,
             const MediumParameters    &medium);

    /**
     * As geometry() with counts, for a cut mesh with its areas, its warnings
     * and its @p notes.
     */
    void
    geometry(std::uint64_t                   n_background_cells,
             const GeometrySummary          &summary,
             const std::vector<std::string> &notes,
             const MediumParameters         &medium);

    /** What the size check has estimated. A later estimate replaces an earlier
     * one. */
    void
    memory(double bytes)
    {
      result.estimated_megabytes = bytes / (1 << 20);
    }

    /** Warn of the materials without volume. */
    void
    empty_materials(const std::vector<double> &volumes,
                    const MediumParameters    &medium);

    /** For each pair of materials a < b, the area is entry a n + b. */
    void
    interface_areas(const std::vector<double> &areas,
                    const MediumParameters    &medium);

    /** The shares of the sample that are connected and closed, by material. */
    void
    connectivity(const std::vector<double> &connected,
                 const std::vector<double> &closed,
                 const MediumParameters    &medium);

    /** Shows the steps of a solver while it runs, and keeps them for the next
     * solve(). */
    std::function<void(unsigned int step, double residual)>
    monitor(double tolerance);

    void
    unknowns(std::uint64_t n_dofs);

    void
    floating_parts(unsigned int n_parts,
                   bool         has_exact_solution,
                   bool         is_nonlinear = false);

    void
    nonlinear_iterations(unsigned int n);

    void
    electrode(const Electrode &found);

    /** Enter an electrode with its spectrum, and warn of the frequencies above
     * the @p resolved_frequency. */
    void
    spectrum(const Electrode &found, double resolved_frequency);

    /**
     * Record a solve, and return its number. A solve that has failed is not
     * shown.
     */
    std::size_t
    solve(const SolveRecord &record,
          bool               has_failed,
          const std::string &preconditioner);

    void
    refinement(std::size_t        solve,
               unsigned int       n_steps,
               double             true_residual,
               const std::string &preconditioner);

    void
    condition_number(double ratio);

    void
    errors(const ErrorNorms &norms);

    void
    fluxes(const Fluxes &measured, const FormParameters &form);

    void
    conductivity(const EffectiveConductivity &k);

    /**
     * Warn, with the @p advice, if the error of Result::conductivity is large.
     */
    void
    conductivity_error(const std::string &advice);

    void
    statistics(std::vector<MaterialStatistics> list);

    void
    probe(ProbeValues values);

    /** print_stiffness() shows it. */
    void
    stiffness(const EffectiveStiffness &found);

    void
    loose_clusters(unsigned int n, double share);

    void
    reactions(std::vector<Elasticity::Reaction> list, unsigned int dim);

    void
    stresses(const std::vector<Elasticity::MaterialStress> &list,
             unsigned int                                   dim);

    void
    probe(Elasticity::Probe values, unsigned int dim);

    /** Record the present figures as those of one mesh of an adaptive run. */
    void
    cycle(double estimate);

    /** Add a row to Evolution::history. Of the @p present result, only the
     * statistics, the fluxes and the probes count. */
    void
    time_step(std::vector<NamedValue> figures, const Result &present);

    /** Show how a problem in time has ended, and warn if its @p error is large.
     */
    void
    evolution(double                error,
              unsigned int          n_rejected,
              const TimeParameters &time);

    /** Called whenever the backend holds the field of an output time. The @p
     * number is 0 at t = 0. */
    std::function<void(std::size_t number)> on_output_time =
      [](std::size_t /*number*/) {};

    Progress &progress;
    Result   &result;

  private:
    /** Warn of a probe without any value. */
    void
    empty_probe(const std::string &name);

    std::vector<double> residuals;
  };
} // namespace Kerf

#endif
