#include "problems/estimates/stiffness_error.h"

#include <kerf/base/interruption.h>
#include <kerf/results/conductivity.h>

#include <boost/algorithm/string.hpp>

#include <iomanip>

#include "model/backend_kind.h"
#include "model/box_cells.h"
#include "model/elasticity/elastic_data.h"
#include "problems/estimates/doubtful_cells.h"
#include "problems/estimates/mesh_trend.h"
#include "problems/estimates/voxel_box.h"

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
          return by_split_voxels();
        if (parameters.discretization.backend_kind().traits().is_adaptive &&
            parameters.discretization.degree > 1)
          {
            check_for_lost_shapes(parameters, run.result);
            return at_higher_degree();
          }
        return by_trend();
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
        if (doubts.has_lost_features)
          throw solver_error("the mesh misses a part of the sample");
        constexpr double at_pinches = 3;
        return doubts.media ? at_pinches : 1;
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
       * From the halved cells if those are cheap, and else from the lower
       * degrees. A smooth solution gains far more with the last degree than
       * with the one before, so the root of that gain is a cautious guess.
       */
      double
      at_higher_degree()
      {
        Parameters other = for_comparison(parameters);
        other.solver.tolerance /= 100;
        if (is_cheap(2))
          {
            ++other.mesh.refinements;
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

      /** The error against the exact solid of the voxels. A large image is
       * judged by samples of it. */
      double
      by_split_voxels()
      {
        Parameters whole       = for_comparison(parameters);
        whole.solver.tolerance = 1e-3;
        if (is_cheap(1))
          {
            whole.solver.tolerance = 1e-5;
            ++whole.mesh.refinements;
            return error_over_gain() * distance(run, solve(whole));
          }

        // The samples count by their stiffness, as they do in the whole.
        std::array<Voigt, 2> sums{};
        for (const VoxelBox &box : sample_boxes())
          {
            Parameters part = restrict_to(box, whole);
            for (unsigned int split = 0; split < 2 && has_solid(part); ++split)
              {
                const Trial trial = solve(part);
                for (const unsigned int k : entries)
                  sums[split][k] += trial.k(k);
                ++part.mesh.refinements;
              }
          }
        double worst = 0;
        for (const unsigned int k : entries)
          if (run.k(k) > 0 && sums[1][k] == 0)
            throw solver_error("the image is too large to split its voxels, "
                               "and its samples do not hold together");
          else if (run.k(k) > 0)
            worst = std::max(worst, std::abs(sums[0][k] / sums[1][k] - 1));
        return error_over_gain() * worst;
      }

      static bool
      has_solid(const Parameters &part)
      {
        for (std::size_t voxel = 0; voxel < part.image->n_voxels(); ++voxel)
          if (!part
                 .materials[material_of_grey_value((*part.image)[voxel],
                                                   part.materials)]
                 .is_void())
            return true;
        return false;
      }

      /** A few boxes across the image, which take a share of the run's time. */
      std::vector<VoxelBox>
      sample_boxes() const
      {
        for (unsigned int m = 0; m + 1 < parameters.materials.size(); ++m)
          if (!parameters.materials[m].has_local_shape())
            throw solver_error("the image is too large to split its voxels, "
                               "and has other shapes beside it");
        constexpr unsigned int n_boxes = 4;
        const unsigned int     dim     = parameters.dimension;
        const Image           &image   = *parameters.image;
        const double           n_cells = count_box_cells(parameters),
                     cells_in_box =
                       std::clamp(n_cells / 64, dim == 2 ? 1.6e4 : 8e3, 1.1e5),
                     share = std::pow(cells_in_box / n_cells, 1. / dim);

        // The boxes stand at alternate corners of an inner cube.
        std::vector<VoxelBox> boxes(n_boxes, {image.size, {}, image.size});
        for (unsigned int b = 0; b < n_boxes; ++b)
          for (unsigned int d = 0; d < dim; ++d)
            {
              const unsigned int n = image.size[d];
              const bool upper = d < 2 ? (b >> d & 1U) != 0 : b == 1 || b == 2;
              boxes[b].size[d] =
                std::clamp<unsigned int>(std::lround(share * n),
                                         std::min(n, 3U),
                                         n);
              boxes[b].first[d] = (n - boxes[b].size[d]) * (upper ? 5 : 1) / 6;
            }
        return boxes;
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
    StiffnessError search(parameters,
                          {report.result, thin_places},
                          communicator,
                          solve);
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
