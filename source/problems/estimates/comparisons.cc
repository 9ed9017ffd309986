#include "problems/estimates/comparisons.h"

#include <kerf/model/extensions.h>

#include "geometry/level_sets/measured_shape.h"
#include "model/backend_kind.h"
#include "model/box_cells.h"
#include "model/elasticity/elastic_data.h"
#include "problems/estimates/doubtful_cells.h"
#include "problems/estimates/mesh_trend.h"

namespace Kerf
{
  void
  check_for_lost_shapes(const MediumParameters &parameters,
                        const Result           &result)
  {
    for (const MaterialParameters &material : parameters.materials)
      if (const auto *const shape =
            std::any_cast<MeasuredShape>(&material.shape);
          shape != nullptr && shape->volume > 0 &&
          result.volume(material.name) == 0)
        throw solver_error("the mesh has lost all of material ",
                           quote(material.name));
  }

  namespace
  {
    /** The arguments of Trial::k() that a problem has. */
    std::vector<unsigned int>
    compared_axes(const FormParameters &form)
    {
      return form.physics == PhysicsType::elasticity ? applied_strains(form) :
                                                       form.axes();
    }
  } // namespace

  double
  Bracket::error_of(const Trial                     &trial,
                    const std::vector<unsigned int> &axes) const
  {
    double worst = 0;
    for (const unsigned int d : axes)
      {
        const double k = trial.k(d);
        if (k > 0 && low[d] == 0)
          return std::numeric_limits<double>::infinity();
        if (k > low[d])
          worst = std::max(worst, k / low[d] - 1);
        if (k < high[d])
          worst = std::max(worst, 1 - k / high[d]);
      }
    return worst;
  }

  Bracket
  Bracket::at(const Trial &trial, const std::vector<unsigned int> &axes)
  {
    Bracket bracket;
    for (const unsigned int d : axes)
      bracket.low[d] = bracket.high[d] = trial.k(d);
    return bracket;
  }

  void
  Bracket::include(const unsigned int axis, const double k)
  {
    low[axis]  = std::min(low[axis], k);
    high[axis] = std::max(high[axis], k);
  }

  void
  Bracket::widen(const unsigned int axis, const double error)
  {
    low[axis] /= 1 + error;
    high[axis] *= 1 + error;
  }

  Parameters
  for_conductivity_alone(Parameters parameters)
  {
    parameters.discretization.backend_kind().fix_choices(parameters);
    parameters.adaptivity           = {};
    parameters.estimates_error      = parameters.compute_condition_number =
      parameters.write_solution     = parameters.keep_solution =
        parameters.wants_statistics = parameters.wants_pictures = false;
    parameters.probes.clear();
    parameters.n_blocks = 1;
    return parameters;
  }

  Parameters
  for_comparison(Parameters parameters)
  {
    // The error of an energy is the square of this tolerance.
    constexpr double tolerance  = 1e-5;
    parameters                  = for_conductivity_alone(std::move(parameters));
    parameters.solver           = {};
    parameters.solver.tolerance = tolerance;
    return parameters;
  }

  bool
  is_staircase(const DiscretizationParameters &form)
  {
    return form.backend_kind().traits().fills_whole_cells ||
           form.quadrature == CutQuadrature::staircase ||
           !form.method().is_enriched();
  }

  MeshSeries::MeshSeries(const Parameters           &parameters,
                         const std::optional<Trial> &first,
                         const MPI_Comm              communicator,
                         TrialSolver                 solve)
    : parameters(for_comparison(parameters))
    , communicator(communicator)
    , solve(std::move(solve))
  {
    if (first)
      trials.emplace(1, *first);
  }

  Parameters
  MeshSeries::rescaled(const double scale) const
  {
    Parameters      other = parameters;
    MeshParameters &mesh  = other.mesh;
    if (scale == 1)
      return other;
    for (unsigned int d = 0; d < other.dimension; ++d)
      {
        // A periodic axis needs three cells.
        const double n       = mesh.n_cells(d);
        mesh.subdivisions[d] = static_cast<unsigned int>(
          std::max(std::ceil(scale * n), std::min(n, 3.)));
      }
    mesh.refinements    = 0;
    mesh.half_end_cells = false;
    other.coarsening    = 1 / scale;
    return other;
  }

  double
  MeshSeries::n_cells(const double scale) const
  {
    return count_box_cells(rescaled(scale));
  }

  const Trial &
  MeshSeries::trial(const double scale)
  {
    if (const auto known = trials.find(scale); known != trials.end())
      return known->second;
    return trials[scale] = solve(rescaled(scale));
  }

  bool
  MeshSeries::keeps_body(const double fine, const double coarse)
  {
    const Trial &own = trial(fine), &other = trial(coarse);
    const auto   are_alike = [](const auto &list, const auto &others) {
      return std::equal(list.begin(),
                        list.end(),
                        others.begin(),
                        others.end(),
                        [](const auto &a, const auto &b) {
                          return std::abs(a.value - b.value) <= 0.2 * a.value;
                        });
    };
    for (const unsigned int d : compared_axes(parameters))
      if ((own.k(d) > 0) != (other.k(d) > 0))
        return false;
    return are_alike(own.result.volumes, other.result.volumes) &&
           are_alike(own.result.interface_areas,
                     other.result.interface_areas) &&
           (other.thin_places.empty() || !own.thin_places.empty());
  }

  Bracket
  MeshSeries::compare_with_coarser(const double scale)
  {
    // A scan has features of all sizes, of which each mesh loses some.
    const bool keeps_all  = parameters.image || keeps_body(scale, scale / 4),
               keeps_near = keeps_all || keeps_body(scale, scale / 2);
    const double ratio    = keeps_all || !keeps_near ? 2 : std::sqrt(2.),
                 order    = is_staircase(parameters.discretization) ? 1 : 2;
    const Trial &own = trial(scale), &near = trial(scale / ratio),
                &far = trial(ratio == 2 ? scale / 4 : scale / 2);

    const double least_order =
      order * (parameters.image ? Trend::least_share_of_order_in_scans :
                                  Trend::least_share_of_order);

    // With fewer cells, a trend can look regular by chance. In 2D, more cells
    // cost next to nothing.
    const double least_cells = parameters.dimension == 2 ? 48 : 12;
    double       most_cells  = 0;
    for (unsigned int d = 0; d < parameters.dimension; ++d)
      most_cells = std::max(most_cells, scale * parameters.mesh.n_cells(d));

    Bracket result;
    result.is_sharp = keeps_near && most_cells >= least_cells;
    if (!keeps_near)
      result.doubt = "shapes that a mesh with twice the cell width loses";
    for (const unsigned int d : compared_axes(parameters))
      if (own.k(d) > 0)
        {
          const Trend trend({{own.k(d), near.k(d), far.k(d)}},
                            std::pow(ratio, least_order),
                            std::pow(ratio, order));
          result.low[d] = result.high[d] = own.k(d);
          result.widen(d, trend.error);
          result.is_sharp = result.is_sharp && trend.is_regular;
        }
      else
        result.high[d] = std::max(near.k(d), far.k(d));
    return result;
  }

  void
  MeshSeries::allow_for_short_axes(const double scale, Bracket &bracket)
  {
    // The other axes are coarsened, so that this trial takes no more memory
    // than the run.
    constexpr unsigned int least_cells    = 6;
    const MeshParameters   own            = rescaled(scale).mesh;
    Parameters             refined        = rescaled(scale / 2);
    bool                   has_short_axis = false;
    for (unsigned int d = 0; d < parameters.dimension; ++d)
      if (own.n_cells(d) < least_cells)
        {
          refined.mesh.subdivisions[d] =
            static_cast<unsigned int>(std::max(2 * own.n_cells(d), 4.));
          has_short_axis = true;
        }
    if (!has_short_axis)
      return;

    const Trial finer = solve(refined), &near = trial(scale / 2);
    for (const unsigned int d : compared_axes(parameters))
      if (near.k(d) > 0)
        bracket.widen(d, Trend::safety * std::abs(finer.k(d) / near.k(d) - 1));
      else
        bracket.high[d] = std::max(bracket.high[d], finer.k(d));
  }

  Bracket
  MeshSeries::bracket_by_trend(const double scale)
  {
    Bracket result = compare_with_coarser(scale);
    allow_for_short_axes(scale, result);
    return result;
  }

  Bracket
  MeshSeries::bracket(const double scale)
  {
    const Trial &own = trial(scale);
    const auto   media =
      find_doubts(rescaled(scale), own.thin_places, communicator).media;
    if (!media)
      {
        check_for_lost_shapes(parameters, own.result);
        return bracket_by_trend(scale);
      }

    const Trial poorer = solve(media->poorer), better = solve(media->better),
                &near = trial(scale / 2);
    Bracket result;
    result.doubt              = media->cause;
    result.has_cells_in_doubt = true;
    result.is_sharp           = false;
    for (const unsigned int d : compared_axes(parameters))
      {
        // The margin is for the means in the cells, which are sampled.
        constexpr double margin = 0.25;
        const double     k = own.k(d), least = std::min(poorer.k(d), k),
                     most = std::max(better.k(d), k);
        result.high[d]    = most + margin * (most - k);
        if (k == 0)
          continue;
        result.low[d] = least * std::pow(least / k, margin);

        // Both media have an error of their own. The trend stands for that
        // error, as far as the cells in doubt do not explain the change from
        // the coarser mesh.
        const double change = std::abs(near.k(d) - k);
        double       error  = std::min(change / k, 1.) / 2;
        if (change > most - least)
          error = std::max(error,
                           (1 - (most - least) / change) *
                             (compare_with_coarser(scale).high[d] / k - 1));
        result.widen(d, error);
      }
    allow_for_short_axes(scale, result);
    return result;
  }
} // namespace Kerf
