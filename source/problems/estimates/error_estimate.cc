#include "problems/estimates/error_estimate.h"

#include <kerf/base/interruption.h>
#include <kerf/model/extensions.h>

#include "backends/planner.h"
#include "backends/voxels/bounds/voxel_bounds.h"
#include "backends/voxels/voxel_census.h"
#include "model/backend_kind.h"
#include "model/box_cells.h"
#include "problems/drivers.h"
#include "problems/estimates/doubtful_cells.h"
#include "problems/estimates/mesh_trend.h"

namespace Kerf
{
  namespace
  {
    /** The relative error that solving may leave in a conductivity. */
    double
    algebraic_error(const Parameters &parameters)
    {
      return std::max(algebraic_error_of_energy(parameters.solver),
                      parameters.discretization.backend_kind()
                        .least_algebraic_error(parameters));
    }

    /** Finds a Bracket for the conductivity of a run. */
    class BracketSearch
    {
    public:
      BracketSearch(const Parameters  &parameters,
                    Trial              run,
                    const MPI_Comm     communicator,
                    const TrialSolver &solve,
                    Report            &report)
        : parameters(parameters)
        , run(std::move(run))
        , communicator(communicator)
        , solve(solve)
        , report(report)
      {
      }

      Bracket
      find()
      {
        const DiscretizationParameters &form = parameters.discretization;
        if (parameters.image_has_labels)
          return for_labels();
        Bracket bracket =
          form.backend_kind().traits().is_adaptive || is_staircase(form) ?
            by_cut_cells() :
            by_own_meshes();
        if (parameters.image)
          {
            compare_with_voxel_mesh(bracket);
            doubt_zeros_of_image(bracket);
          }
        return bracket;
      }

      double
      error(const Bracket &bracket) const
      {
        return bracket.error_of(run, parameters.axes());
      }

    private:
      /**
       * The number of cells up to which a mesh takes only a moment to solve.
       */
      double
      few_cells() const
      {
        return parameters.dimension == 2 ? 1 << 16 : 1 << 15;
      }

      /**
       * Whether the @p bracket gives the run at least twice the error that it
       * gives the @p reference, a trial within it. The estimate then overrates
       * the run's error at most three times.
       */
      bool
      tells_enough(const Bracket &bracket, const Trial &reference) const
      {
        return 2 * bracket.error_of(reference, parameters.axes()) <=
                 error(bracket) &&
               std::isfinite(error(bracket));
      }

      /**
       * The bracket on the mesh with the given @p scale, or on finer ones while
       * those are cheap and tell more. On return, @p scale is that of the last
       * mesh.
       */
      Bracket
      sharpen(MeshSeries &series, double &scale) const
      {
        Bracket    bracket  = series.bracket(scale);
        const auto is_cheap = [&](const double finer) {
          if (bracket.doubt.empty())
            return series.n_cells(finer) <= few_cells();

          // In 2D, cut cells cost little more than a staircase.
          return series.n_cells(finer) <= 4 * few_cells() ||
                 finer <= (parameters.dimension == 2 ? 1 : 0.25);
        };
        while (!bracket.is_sharp &&
               !tells_enough(bracket, series.trial(scale)) &&
               is_cheap(2 * scale))
          bracket = series.bracket(scale *= 2);
        return bracket;
      }

      Bracket
      by_own_meshes() const
      {
        MeshSeries series(parameters, run, communicator, solve);
        double     scale = 1;
        return sharpen(series, scale);
      }

      /**
       * Any mesh but that of the voxels' centers samples a grey image anew. The
       * error of this sampling is erratic, and shows in no trend.
       */
      void
      compare_with_voxel_mesh(Bracket &bracket) const
      {
        const auto n_voxels = static_cast<double>(parameters.image->n_voxels());
        if (parameters.mesh.half_end_cells ||
            n_voxels >
              std::max(16 * few_cells(), 2 * count_box_cells(parameters)))
          return;
        Parameters native = for_comparison(parameters);
        for (unsigned int d = 0; d < parameters.dimension; ++d)
          native.mesh.subdivisions[d] = parameters.image->size[d] + 1;
        native.mesh.refinements    = 0;
        native.mesh.half_end_cells = true;
        const Trial trial          = solve(native);
        for (const unsigned int d : parameters.axes())
          bracket.include(d,
                          run.k(d) > 0 ?
                            trial.k(d) * std::pow(trial.k(d) / run.k(d), 0.25) :
                            trial.k(d));
        if (std::ldexp(n_voxels, static_cast<int>(parameters.dimension)) <=
            4 * few_cells())
          narrow_by_split_voxels(native, trial, bracket);
      }

      /**
       * The mesh with a vertex at each voxel loses nothing of a grey image, and
       * neither does its refinement. If the image alone makes the medium, the
       * change between the two limits the @p bracket.
       */
      void
      narrow_by_split_voxels(Parameters   native,
                             const Trial &trial,
                             Bracket     &bracket) const
      {
        if (has_level_sets(parameters) || !parameters.contrast(1) ||
            is_staircase(parameters.discretization))
          return;
        native.mesh.refinements = 1;
        const Trial  finer      = solve(native);
        const double factor =
          std::exp2(2 * Trend::least_share_of_order_in_scans);
        for (const unsigned int d : parameters.axes())
          if (trial.k(d) > 0 && finer.k(d) > 0)
            {
              const double error = Trend::safety *
                                     std::abs(trial.k(d) / finer.k(d) - 1) /
                                     (factor - 1) +
                                   algebraic_error(native);
              bracket.low[d] =
                std::max(bracket.low[d], finer.k(d) / (1 + error));
              bracket.high[d] =
                std::min(bracket.high[d], finer.k(d) * (1 + error));
              bracket.include(d, finer.k(d));
            }
      }

      /** One unknown per vertex lets voxels conduct through their edges and
       * corners. Its energy is an upper bound. */
      Trial
      solve_with_plain_elements(Parameters plain) const
      {
        plain.discretization.backend =
          backend_that(&BackendKind::Traits::interpolates_level_sets);
        plain.discretization.variant = NitscheVariant::fem;
        return solve(plain);
      }

      /** The interpolated image may join voxels that meet in an edge, where a
       * mesh parts them. */
      void
      doubt_zeros_of_image(Bracket &bracket) const
      {
        const std::vector<unsigned int> axes = parameters.axes();
        if (std::all_of(axes.begin(), axes.end(), [&](const unsigned int d) {
              return bracket.high[d] > 0;
            }))
          return;
        Parameters voxels = for_comparison(parameters);
        read_as_labels(voxels);
        for (const unsigned int d : axes)
          voxels.directions[d] = bracket.high[d] == 0;

        // The unknowns keep voxels apart across a true void, so a faint
        // conductor takes its place.
        constexpr double faint = 1e-15, least_of_path = 1e-10;
        for (MaterialParameters &material : voxels.materials)
          if (!material.is_outside)
            material.coefficient =
              Field({Expression(material.is_void() ? faint : 1)});
        voxels.interfaces.clear();
        voxels.default_interface = {};
        const Trial joined       = solve_with_plain_elements(voxels);
        for (const unsigned int d : axes)
          if (bracket.high[d] == 0 && joined.k(d) > least_of_path)
            {
              bracket.high[d] = joined.k(d);
              bracket.doubt =
                "a path through voxels that meet in edges or corners";
            }
      }

      /**
       * The bracket from runs of the backend 'linear' with cut cells, mostly on
       * a far coarser mesh. A staircase cannot judge itself: it loses thin
       * walls on any mesh, and need not even converge.
       */
      Bracket
      by_cut_cells()
      {
        Parameters linear = for_comparison(parameters);
        plan_cut_cells(linear);

        MeshSeries series(linear, {}, communicator, solve);
        double     scale = 1;
        while (series.n_cells(scale) > few_cells())
          scale /= 2;
        Bracket reference = sharpen(series, scale);
        if (!is_staircase(parameters.discretization))
          return reference;
        if (reference.doubt.empty())
          warn_of_lost_volume(series.trial(scale).result);
        if (scale >= 1 || reference.has_cells_in_doubt ||
            tells_enough(reference, series.trial(scale)))
          return reference;

        // The reference is too coarse to be sharp. The staircase's own trend
        // counts if the two agree.
        const Bracket trend =
          MeshSeries(parameters, run, communicator, solve).bracket_by_trend(1);
        for (const unsigned int d : parameters.axes())
          if (trend.high[d] < reference.low[d] ||
              trend.low[d] > reference.high[d] || run.k(d) == 0)
            return reference;
        return error(trend) < error(reference) ? trend : reference;
      }

      void
      warn_of_lost_volume(const Result &reference)
      {
        for (const auto &[material, volume] : reference.volumes)
          if (run.result.volume(material) < 0.8 * volume)
            report.warning(concatenate(
              "The staircase keeps only ",
              std::lround(100 * run.result.volume(material) / volume),
              "% of the volume of material ",
              quote(material),
              ". Refine the mesh, or use cut cells."));
      }

      /**
       * The bracket for a labelled image that has no guaranteed bounds, since
       * it has a formula or another shape.
       */
      Bracket
      for_labels() const
      {
        Parameters linear = for_comparison(parameters), volumes = linear;
        linear.discretization.backend =
          backend_that(&BackendKind::Traits::interpolates_level_sets);
        volumes.discretization.backend =
          backend_that(&BackendKind::Traits::fills_whole_cells);
        const bool is_linear = parameters.discretization.backend_kind()
                                 .traits()
                                 .interpolates_level_sets;
        MeshSeries series(linear,
                          is_linear ? std::optional(run) : std::nullopt,
                          communicator,
                          solve);
        const auto is_cheap = [&](const double scale) {
          return series.n_cells(scale) <= 16 * few_cells();
        };

        // At the corners of voxels, finite volumes are too low. They take no
        // full tensors.
        Bracket bracket;
        if (parameters.has_diagonal_coefficients())
          bracket =
            Bracket::at(is_linear ? solve(volumes) : run, parameters.axes());
        else if (double scale = 4; is_cheap(scale))
          bracket = sharpen(series, scale);
        else
          throw solver_error(
            "a labelled image of this size with full tensors has an estimate "
            "only if no formula varies them, and no other shape cuts its "
            "voxels");

        const Trial       &own    = series.trial(1);
        std::vector<Trial> trials = {own};
        if (may_conduct_through_corners())
          trials.push_back(solve_with_plain_elements(linear));
        const Doubts doubts =
          find_doubts(linear, own.thin_places, communicator);
        if (doubts.media)
          {
            trials.push_back(solve(doubts.media->poorer));
            trials.push_back(solve(doubts.media->better));
            bracket.doubt = doubts.media->cause;
          }

        for (const unsigned int d : parameters.axes())
          {
            for (const Trial &trial : trials)
              bracket.include(d, trial.k(d));

            // Finite volumes and 'linear' may both err to the same side on a
            // shape. Split voxels leave at most half of that error.
            if (has_level_sets(parameters) && is_cheap(2) && own.k(d) > 0)
              bracket.include(d, std::pow(series.trial(2).k(d), 2) / own.k(d));

            // If a coefficient varies along the flux within a voxel, finite
            // volumes and 'linear' both take the same wrong mean of it.
            bracket.widen(d, doubts.variation);
          }
        return bracket;
      }

      /** Whether two materials of the image are in perfect contact, so that the
       * voxels of one can pass heat across an edge. */
      bool
      may_conduct_through_corners() const
      {
        const auto &materials = parameters.materials;
        for (unsigned int a = 0; a < materials.size(); ++a)
          for (unsigned int b = 0; b < a; ++b)
            if (!materials[a].is_void() && !materials[b].is_void() &&
                materials[b].takes_from_image() &&
                parameters.interface(a, b).resistance.is_zero())
              return true;
        return false;
      }

      const Parameters  &parameters;
      const Trial        run;
      const MPI_Comm     communicator;
      const TrialSolver &solve;
      Report            &report;
    };

    std::string
    advice(const Parameters &parameters)
    {
      if (parameters.image_has_labels)
        return "Split the voxels with Mesh/Refinements. If they stand for "
               "smooth shapes, set Image/Smoothing or use a finer scan.";
      if (parameters.image)
        return "Refine the mesh with Mesh/Refinements, or use a finer scan.";
      return parameters.adaptivity.accuracy ?
               "Refine the mesh." :
               "Refine the mesh, or set Analysis/Accuracy.";
    }
  } // namespace

  void
  estimate_conductivity_error(const Parameters            &parameters,
                              const std::vector<Position> &thin_places,
                              const MPI_Comm               communicator,
                              const TrialSolver           &solve,
                              Report                      &report)
  {
    EffectiveConductivity &k = report.result.conductivity.value();
    std::string            doubt;
    try
      {
        if (has_voxel_bounds(parameters))
          add_voxel_bounds(parameters, communicator, k);
        else if (!k.error)
          {
            BracketSearch search(parameters,
                                 {report.result, thin_places},
                                 communicator,
                                 solve,
                                 report);
            const Bracket bracket = search.find();
            if (!bracket.doubt.empty())
              doubt = "The mesh does not resolve " + bracket.doubt + ". ";
            if (!std::isfinite(search.error(bracket)))
              throw solver_error("the sample may not percolate at all");
            const double algebraic = algebraic_error(parameters);
            k.error                = std::max(search.error(bracket), algebraic);
            for (const unsigned int d : parameters.axes())
              {
                const double value = k.axes[d].value, least = value * algebraic;
                k.axes[d].estimated_range = std::array<double, 2>{
                  {std::min(bracket.low[d], value - least),
                   std::max(bracket.high[d], value + least)}};
              }
          }
      }
    catch (const Error &error)
      {
        InterruptionWatch::check();
        k.why_error_is_unknown = error.what();
        return report.warning(
          concatenate("The error of the conductivity is unknown: ",
                      k.why_error_is_unknown,
                      ". ",
                      doubt,
                      advice(parameters)));
      }
    k.why_error_is_unknown.clear();
    report.conductivity_error(doubt + advice(parameters));
  }
} // namespace Kerf
