#include "problems/estimates/stiffness_error.h"

#include <kerf/base/interruption.h>
#include <kerf/results/conductivity.h>

#include <boost/algorithm/string.hpp>

#include <iomanip>

#include "model/backend_kind.h"
#include "model/elasticity/elastic_data.h"
#include "problems/estimates/doubtful_cells.h"
#include "problems/estimates/mesh_trend.h"

namespace Kerf
{
  namespace
  {
    /** Finds the relative error of the stiffness of a run. */
    class StiffnessError
    {
    public:
      StiffnessError(const Parameters  &parameters,
                     Trial              run,
                     const MPI_Comm     communicator,
                     const TrialSolver &solve)
        : parameters(parameters)
        , entries(applied_strains(parameters))
        , run(std::move(run))
        , communicator(communicator)
        , solve(solve)
      {
      }

      /** Throws if the error is unknown. */
      double
      find()
      {
        if (parameters.image_has_labels)
          return std::max(of_voxels(), of_edge_contacts());
        return parameters.discretization.degree > 1 ? at_higher_degree() :
                                                      by_trend();
      }

      /** What the mesh does not resolve, if anything. */
      std::string doubt;

    private:
      /** The unknowns up to which a solve takes a few seconds. */
      double
      few_unknowns() const
      {
        return parameters.dimension == 2 ? 1.5e5 : 6e4;
      }

      /** Whether the run with @p scale times its cells along each axis is
       * cheap. */
      bool
      is_cheap(const double scale) const
      {
        return std::pow(scale, parameters.dimension) *
                 static_cast<double>(run.result.n_dofs.value()) <=
               few_unknowns();
      }

      /** The worst relative difference of the run from a @p better one. */
      double
      distance(const Trial &own, const Trial &better) const
      {
        double worst = 0;
        for (const unsigned int k : entries)
          if ((own.k(k) > 0) != (better.k(k) > 0))
            throw solver_error("whether the sample holds together depends on "
                               "the mesh");
          else if (own.k(k) > 0)
            worst = std::max(worst, std::abs(own.k(k) / better.k(k) - 1));
        return worst;
      }

      /**
       * A comparison of meshes is blind to what all of them miss. At a contact
       * or a corner they converge, but slowly, so the error gets a margin.
       */
      double
      margin_for_doubts(const Parameters &mesh, const Trial &trial)
      {
        const Doubts doubts =
          find_doubts(mesh, trial.thin_places, communicator);
        doubt = doubts.media ? doubts.media->cause : "";

        // The backend hp refines round thin parts by itself.
        const bool is_linear = mesh.discretization.degree == 1;
        if (is_linear ? doubts.has_lost_features : !trial.thin_places.empty())
          throw solver_error("the mesh misses a part of the sample");
        if (doubts.has_rough_data)
          throw solver_error("a formula jumps or peaks within a cell, where it "
                             "needs a material of its own");
        constexpr double at_pinches = 3;
        if (!doubts.has_pinches)
          doubt.clear();
        return doubts.has_pinches ? at_pinches : 1;
      }

      /** From two coarser meshes, or from finer ones while those are cheap. */
      double
      by_trend()
      {
        MeshSeries series(parameters, run, communicator, solve);
        double     scale   = 1;
        Bracket    bracket = series.bracket_by_trend(scale);
        const auto is_thin = [&]() {
          return !series.trial(scale).thin_places.empty();
        };
        while ((!bracket.is_sharp || is_thin()) && is_cheap(2 * scale))
          bracket = series.bracket_by_trend(scale *= 2);

        const Trial &finest = series.trial(scale);
        check_for_lost_shapes(parameters, finest.result);
        const double margin = margin_for_doubts(series.rescaled(scale), finest);
        if (doubt.empty())
          doubt = bracket.doubt;
        for (const unsigned int k : entries)
          if ((run.k(k) > 0) != (bracket.high[k] > 0))
            throw solver_error("whether the sample holds together depends on "
                               "the mesh");
          else if (finest.k(k) > 0)
            bracket.widen(k,
                          std::pow(bracket.high[k] / finest.k(k), margin - 1) -
                            1);
        return bracket.error_of(run, entries);
      }

      /**
       * From the next degree if that is cheap, and else from the lower ones.
       * Halved cells would not do, since hp has refined round thin parts
       * already. A smooth solution gains far more with the last degree than
       * with the one before, so the root of that gain is a cautious guess.
       */
      double
      at_higher_degree()
      {
        check_for_lost_shapes(parameters, run.result);
        if (margin_for_doubts(parameters, run) > 1)
          throw solver_error(
            "all degrees converge slowly at a contact or a corner");
        Parameters other = for_comparison(parameters);
        other.solver.tolerance /= 100;
        if (other.discretization.degree < 4 && is_cheap(1.5))
          {
            ++other.discretization.degree;
            return Trend::safety * distance(run, solve(other));
          }
        --other.discretization.degree;
        const Trial  lower = solve(other);
        const double last  = distance(lower, run);
        if (other.discretization.degree == 1 || last == 0)
          return last;
        --other.discretization.degree;
        constexpr double least_gain = 2, most_gain = 10;
        const double     gain =
          std::clamp(std::sqrt(distance(solve(other), lower) / last),
                     least_gain,
                     most_gain);
        return Trend::safety * last / (gain - 1);
      }

      /**
       * The error over what halving the cells gains. At the corners of voxels
       * the energy converges with the order 1 beside a void, and more slowly
       * where stiff voxels meet in an edge within a soft solid.
       */
      double
      error_over_gain() const
      {
        constexpr double safety = 1.3, least_order = 0.5;
        const double     contrast =
          parameters
            .contrast(parameters.mesh.width_range(parameters.dimension)[0])
            .value_or(100);
        const double order =
          std::clamp(8 / numbers::PI * std::atan(1 / std::sqrt(contrast)),
                     least_order,
                     1.);
        return safety / (1 - std::exp2(-order));
      }

      /**
       * The error against the exact solid of the voxels, from split voxels if
       * those are cheap. Else the roughness tells, which is about what
       * splitting would gain, wherever in the image the energy lies.
       */
      double
      of_voxels()
      {
        const bool is_uniform =
          std::all_of(parameters.materials.begin(),
                      parameters.materials.end(),
                      [](const MaterialParameters &material) {
                        return material.is_void() || material.elastic->constant;
                      });
        const bool has_only_labels =
          std::all_of(parameters.materials.begin(),
                      parameters.materials.end() - 1,
                      std::mem_fn(&MaterialParameters::takes_from_image));
        if (!is_uniform || !has_only_labels)
          margin_for_doubts(parameters, run);
        if (is_cheap(1))
          {
            Parameters split = for_comparison(parameters);
            ++split.mesh.refinements;
            return error_over_gain() * distance(run, solve(split));
          }
        if (!is_uniform || !has_only_labels ||
            parameters.mesh.cell_shape == CellShape::simplex)
          throw solver_error("the image is too large to split its voxels, and "
                             "has formulas, other shapes or simplices");

        // Random images show 0.6 to 1.2.
        constexpr double gain_over_roughness = 1.1;
        return error_over_gain() * gain_over_roughness *
               run.result.elasticity->stiffness->roughness;
      }

      /**
       * Stiff voxels that meet in an edge are apart on any mesh, but a bonded
       * soft solid passes ever more force round that edge. Shared unknowns
       * hinge them, which bounds the stiffness from above.
       */
      double
      of_edge_contacts() const
      {
        constexpr double harmless = 10;
        if (!parameters.discretization.method().is_enriched() ||
            parameters.has_resistance() ||
            parameters.contrast(1).value_or(2 * harmless) <= harmless)
          return 0;
        Parameters hinged             = for_comparison(parameters);
        hinged.discretization.variant = NitscheVariant::fem;
        return distance(run, solve(hinged));
      }

      const Parameters               &parameters;
      const std::vector<unsigned int> entries;
      const Trial                     run;
      const MPI_Comm                  communicator;
      const TrialSolver              &solve;
    };

    std::string
    advice_on_stiffness(const Parameters &parameters)
    {
      if (parameters.image)
        return "Split the voxels with Mesh/Refinements, or use a finer scan.";
      return "Refine the mesh, or raise Discretization/Degree.";
    }
  } // namespace

  void
  estimate_stiffness_error(const Parameters            &parameters,
                           const std::vector<Position> &thin_places,
                           const MPI_Comm               communicator,
                           const TrialSolver           &solve,
                           Report                      &report)
  {
    constexpr double    tolerable = 0.05;
    EffectiveStiffness &stiffness =
      report.result.elasticity.value().stiffness.value();
    const TrialSolver solve_other = [&](const Parameters &other) {
      try
        {
          return solve(other);
        }
      catch (const Error &error)
        {
          InterruptionWatch::check();
          throw solver_error("the mesh for a comparison says: ", error.what());
        }
    };
    StiffnessError search(parameters,
                          {report.result, thin_places},
                          communicator,
                          solve_other);
    std::string    finding;
    try
      {
        const double error = search.find() + stiffness.algebraic_error;
        stiffness.error    = error;
        if (error <= tolerable)
          return;
        finding = concatenate("The stiffness may be off by ",
                              std::fixed,
                              std::setprecision(0),
                              100 * error,
                              "%. ");
      }
    catch (const Error &error)
      {
        InterruptionWatch::check();
        stiffness.why_error_is_unknown =
          boost::trim_right_copy_if(std::string(error.what()),
                                    boost::is_any_of("."));
        finding = "The error of the stiffness is unknown: " +
                  stiffness.why_error_is_unknown + ". ";
      }
    if (!search.doubt.empty())
      finding += "The mesh does not resolve " + search.doubt + ". ";
    report.warning(finding + advice_on_stiffness(parameters));
  }
} // namespace Kerf
