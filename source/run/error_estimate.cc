#include "run/error_estimate.h"

#include <kerf/base/interruption.h>
#include <kerf/parameters/extensions.h>

#include "run/backends.h"
#include "voxels/voxel_bounds.h"

namespace Kerf
{
  namespace
  {
    using Solver = std::function<Result(const Parameters &)>;

    /** The same problem for its conductivity alone, with the fastest solver. */
    Parameters
    for_comparison(Parameters parameters)
    {
      constexpr double tolerance       = 1e-5;
      const double     users_tolerance = parameters.solver.tolerance;
      if (takes_lean_storage(parameters))
        parameters.mesh.storage = Storage::lean;
      parameters.solver     = {};
      parameters.adaptivity = {};
      parameters.solver.tolerance =
        parameters.discretization.degree > 1 ? users_tolerance : tolerance;
      parameters.estimates_error      = parameters.compute_condition_number =
        parameters.write_solution     = parameters.keep_solution =
          parameters.wants_statistics = parameters.wants_pictures = false;
      parameters.probes.clear();
      return parameters;
    }

    /** With about @p factor times the cells along each axis. */
    Parameters
    rescaled(const Parameters &original, const double factor)
    {
      Parameters      parameters = for_comparison(original);
      MeshParameters &mesh       = parameters.mesh;
      for (unsigned int d = 0; d < parameters.dimension; ++d)
        {
          // A periodic axis needs three cells.
          const unsigned int n = mesh.subdivisions[d] << mesh.refinements;
          mesh.subdivisions[d] =
            std::max(static_cast<unsigned int>(std::ceil(factor * n)),
                     std::min(n, 3U));
        }
      mesh.refinements      = 0;
      mesh.half_end_cells   = false;
      parameters.coarsening = 1 / factor;
      return parameters;
    }

    /**
     * The error of the first of three values, on cells of the widths h, 2h and
     * 4h. If errors fall by the factor f from one to the next, it is
     *
     *     |k_h - k_2h| / (f - 1),   with f = (k_2h - k_4h) / (k_h - k_2h)
     *
     * This sees singularities, at which f is far below the @p best_factor of
     * smooth solutions.
     */
    double
    extrapolate(const std::array<double, 3> &k, const double best_factor)
    {
      // Unfitted meshes converge unevenly, so a change can be small by chance,
      // or have the wrong sign.
      constexpr double safety = 2.5, least_factor = 1.15, erratic_factor = 2;
      const double     last = k[0] - k[1], earlier = k[1] - k[2],
                   factor =
                     last * earlier > 0 ?
                       std::clamp(earlier / last, least_factor, best_factor) :
                       erratic_factor;
      return safety *
             std::max(std::abs(last) / (factor - 1),
                      std::abs(earlier) / best_factor / (best_factor - 1));
    }

    /** Of @p k, relative to the @p other. */
    double
    distance(const Parameters            &parameters,
             const EffectiveConductivity &k,
             const EffectiveConductivity &other)
    {
      double worst = 0;
      for (const unsigned int d : parameters.axes())
        if (const double own = k.axes[d].value, theirs = other.axes[d].value;
            own != theirs)
          worst =
            std::max(worst,
                     own > 0 && theirs > 0 ? std::abs(own / theirs - 1) : 1);
      return worst;
    }

    /** The change to the next lower degree, which overrates the error. Degree 1
     * takes twice that to the next higher. */
    double
    error_by_degree(const Parameters            &parameters,
                    const EffectiveConductivity &k,
                    const Solver                &solve)
    {
      const unsigned int degree   = parameters.discretization.degree;
      Parameters         other    = for_comparison(parameters);
      other.discretization.degree = degree > 1 ? degree - 1 : 2;
      return (degree > 1 ? 1 : 2) *
             distance(parameters, k, solve(other).conductivity.value());
    }

    double
    error_by_trend(const Parameters &parameters,
                   const Result     &result,
                   const Solver     &solve)
    {
      const EffectiveConductivity &k = result.conductivity.value();
      const bool is_hp = parameters.discretization.backend == BackendType::hp;

      // A mesh that is too small to coarsen is cheap to refine.
      constexpr unsigned int least_cells = 12;
      const MeshParameters  &mesh        = parameters.mesh;
      const bool             refines =
        *std::max_element(mesh.subdivisions.begin(), mesh.subdivisions.end())
            << mesh.refinements <
          least_cells &&
        !is_hp;
      std::vector<Result> others;
      for (const double factor : {2., 4.})
        {
          const std::uint64_t before =
            (others.empty() ? result : others.back()).n_dofs.value();
          others.push_back(
            solve(rescaled(parameters, refines ? factor : 1 / factor)));

          // That backend splits the cells at interfaces again, and may come
          // back to the same mesh.
          if (is_hp && 2 * others.back().n_dofs.value() > before)
            return error_by_degree(parameters, k, solve);
        }
      const EffectiveConductivity &near = others[0].conductivity.value(),
                                  &far  = others[1].conductivity.value();

      // The error of an energy has the order 2p, and that of a staircase 1.
      const bool is_staircase =
        parameters.discretization.backend == BackendType::finite_volumes ||
        parameters.discretization.quadrature == CutQuadrature::staircase ||
        !parameters.discretization.method().is_enriched();
      const double best_factor =
        is_staircase ? 2 : std::pow(4., parameters.discretization.degree);
      double worst = 0;
      for (const unsigned int d : parameters.axes())
        if (const double own = k.axes[d].value,
            a                = near.axes[d].value,
            b                = far.axes[d].value;
            own > 0)
          worst =
            std::max(worst,
                     refines ? (std::abs(own - b) +
                                extrapolate({{b, a, own}}, best_factor)) /
                                 (b > 0 ? b : own) :
                               extrapolate({{own, a, b}}, best_factor) / own);
      return worst;
    }

    /** The two backends err to opposite sides at the corners of voxels. Full
     * tensors, which finite volumes do not take, are compared by their
     * diagonals. */
    double
    distance_between_backends(const Parameters            &parameters,
                              const EffectiveConductivity &k,
                              const Solver                &solve)
    {
      Parameters         other      = for_comparison(parameters);
      const unsigned int dim        = parameters.dimension;
      bool               is_changed = false;
      for (MaterialParameters &material : other.materials)
        if (!material.has_diagonal_coefficient())
          {
            std::vector<Expression> entries = material.coefficient.components();
            for (unsigned int c = 0; c < entries.size(); ++c)
              entries[c] = c % (dim + 1) == 0 ? entries[c] : Expression(0.);
            material.coefficient =
              Field(entries, material.coefficient.origin());
            is_changed = true;
          }
      const EffectiveConductivity own =
        is_changed ? solve(other).conductivity.value() : k;

      BackendType &backend = other.discretization.backend;
      backend = backend == BackendType::linear ? BackendType::finite_volumes :
                                                 BackendType::linear;
      return distance(parameters, own, solve(other).conductivity.value());
    }

    std::string
    advice(const Parameters &parameters)
    {
      if (parameters.image_has_labels)
        return "Split the voxels with Mesh/Refinements. If they stand for "
               "smooth shapes, set Image/Smoothing or use a finer scan.";
      return parameters.image ?
               "Refine the mesh with Mesh/Refinements, or use a finer scan." :
               "Refine the mesh, or set Analysis/Accuracy.";
    }
  } // namespace

  void
  estimate_conductivity_error(const Parameters &parameters,
                              const MPI_Comm    communicator,
                              const Solver     &solve,
                              Report           &report)
  {
    EffectiveConductivity &k = report.result.conductivity.value();
    try
      {
        if (has_voxel_bounds(parameters))
          add_voxel_bounds(parameters, communicator, k);
        else if (!parameters.image_has_labels)
          k.error = error_by_trend(parameters, report.result, solve);
        else
          k.error = distance_between_backends(parameters, k, solve);
      }
    catch (const Error &error)
      {
        InterruptionWatch::check();
        return report.warning(
          concatenate("The conductivity has no k_error, since a run for the "
                      "estimate failed: ",
                      error.what()));
      }
    report.conductivity_error(advice(parameters));
  }
} // namespace Kerf
