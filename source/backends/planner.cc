#include "backends/planner.h"

#include <kerf/base/interruption.h>
#include <kerf/model/extensions.h>

#include "backends/voxels/voxel_census.h"
#include "problems/elasticity/elastic_backend.h"

namespace Kerf
{
  Planner::Planner(Parameters given, const MPI_Comm communicator)
    : parameters(std::move(given))
    , communicator(communicator)
  {
    if (parameters.adaptivity.may_change_backend)
      {
        const BackendKind &kind = parameters.discretization.backend_kind();
        kind.check_size(parameters, communicator);
        if (const auto obstacle =
              kind.obstacle_in_geometry(parameters, communicator))
          change_backend(*obstacle);
      }
    if (has_open_solubilities(parameters))
      {
        // Only the cut mesh tells which materials touch.
        Progress silence(nullptr);
        Result   unused;
        Report   report(silence, unused);
        settle_solubilities(
          parameters,
          make_backend(parameters, communicator, report)->domain().touching);
      }
  }

  bool
  Planner::plan_again(const Error &failure)
  {
    InterruptionWatch::check();
    DiscretizationParameters &form = parameters.discretization;
    if (const auto variant = form.method().fallback(form);
        variant && failure.is_indefinite && !fallback_method)
      {
        const std::string failed = form.method().name;
        form.variant             = *variant;
        fallback_method          = form.method().name;
        parameters.warnings.push_back(
          "The solver finds the matrix of the " + failed +
          " method indefinite. The run starts again with Method = " +
          *fallback_method + ".");
        return true;
      }
    if (form.backend_kind().recover(failure, parameters, communicator))
      return true;

    // The backend 'linear' can reach an accuracy too, so it takes over a run
    // that asks for one. Without an accuracy, the failure stands.
    if (failure.status != ExitStatus::bad_input ||
        !parameters.adaptivity.may_change_backend ||
        !parameters.adaptivity.accuracy)
      return false;
    const std::string_view cause = failure.what();
    change_backend(concatenate("The backend ",
                               quote(form.backend_kind().name),
                               " refuses this run: ",
                               cause.substr(0, cause.find('\n'))));
    return true;
  }

  bool
  Planner::halves_cells() const
  {
    return parameters.adaptivity.accuracy &&
           (!parameters.discretization.backend_kind().traits().is_adaptive ||
            parameters.physics == PhysicsType::elasticity);
  }

  void
  Planner::change_backend(const std::string &reason)
  {
    DiscretizationParameters &form = parameters.discretization;
    const bool                drops_a_wish =
      form.degree > 1 || !parameters.adaptivity.accuracy;
    form.backend = backend_that(&BackendKind::Traits::interpolates_level_sets);
    form.degree  = 1;
    parameters.adaptivity.may_change_backend = false;
    (drops_a_wish ? parameters.warnings : parameters.notes)
      .push_back(
        concatenate(reason,
                    " The backend ",
                    quote(form.backend_kind().name),
                    " takes its place, at degree 1 and on uniform meshes."));
  }

  void
  plan_cut_cells(Parameters &parameters)
  {
    DiscretizationParameters &form = parameters.discretization;
    form.backend = backend_that(&BackendKind::Traits::interpolates_level_sets);
    form.degree  = 1;
    form.quadrature = CutQuadrature::clipping;
    form.variant    = NitscheVariant::ghost_penalty;
    if (parameters.mesh.storage == Storage::lean)
      parameters.mesh.storage = Storage::automatic;
  }

  std::unique_ptr<Backend>
  make_backend(const Parameters &parameters,
               const MPI_Comm    communicator,
               Report           &report)
  {
    const BackendKind &kind = parameters.discretization.backend_kind();
    kind.check_size(parameters, communicator);
    std::unique_ptr<Backend> backend =
      parameters.physics == PhysicsType::elasticity ?
        make_elastic_backend(parameters, communicator, report) :
        kind.make(parameters, communicator, report);
    if (parameters.image && report.result.connectivity.empty())
      {
        report.progress.enter("analysis");
        report_connectivity(parameters, communicator, report);
      }
    return backend;
  }
} // namespace Kerf
