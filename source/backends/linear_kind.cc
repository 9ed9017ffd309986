#include <kerf/backends/linear/problem_size.h>
#include <kerf/input/settings.h>

#include "backends/linear/lean/lean_backend.h"
#include "backends/linear/lean/lean_size.h"
#include "backends/linear/lean/lean_storage.h"
#include "backends/linear/linear_backend.h"
#include "backends/linear/linear_discretization.h"
#include "model/backend_kind.h"

namespace Kerf
{
  namespace
  {
    /** Elasticity has a lean storage of its own. See has_lean_elasticity(). */
    bool
    takes_lean_storage(const Parameters &parameters)
    {
      return parameters.physics == PhysicsType::diffusion &&
             wants_lean_storage(parameters) &&
             !obstacle_for_lean_storage(parameters);
    }

    /** The backend 'linear', which chooses between an assembled matrix and its
     * lean storage. */
    class LinearKind : public BackendKind
    {
    public:
      Traits
      traits() const override
      {
        Traits result;
        result.interpolates_level_sets = true;
        return result;
      }

      std::optional<Error>
      obstacle(const Settings   &settings,
               const Parameters &parameters) const override
      {
        if (const auto what = obstacle_for_lean_storage(parameters);
            what && parameters.mesh.storage == Storage::lean &&
            parameters.physics == PhysicsType::diffusion)
          return settings.get({SectionKind::mesh}, "Storage")
            .error("'lean' takes no ", *what, ". Remove this line.");
        return {};
      }

      void
      check_size(const Parameters &parameters,
                 const MPI_Comm    communicator) const override
      {
        try
          {
            if (takes_lean_storage(parameters))
              check_demand(lean_demand(parameters,
                                       MediumSurvey(parameters),
                                       communicator),
                           communicator);
            else
              check_problem_size(parameters, communicator);
          }
        catch (const Error &error)
          {
            if (const auto what = obstacle_for_lean_storage(parameters);
                what && wants_lean_storage(parameters) &&
                !parameters.mesh.file &&
                parameters.physics == PhysicsType::diffusion)
              throw error.reworded("",
                                   "\nLean storage would need a third of that "
                                   "or less, but takes no " +
                                     *what + '.');
            throw;
          }
      }

      std::unique_ptr<Backend>
      make(const Parameters &parameters,
           const MPI_Comm    communicator,
           Report           &report) const override
      {
        if (takes_lean_storage(parameters))
          {
            report.backend("linear", "in lean storage");
            report.progress.enter("mesh");
            return std::make_unique<LeanBackend>(parameters,
                                                 communicator,
                                                 report);
          }
        if (wants_lean_storage(parameters) && parameters.image)
          report.note("The matrix is assembled, which needs three to ten times "
                      "the memory, since lean storage takes no " +
                      obstacle_for_lean_storage(parameters).value() + '.');
        if (parameters.dimension == 2)
          return make_linear_backend<2>(parameters, communicator, report);
        return make_linear_backend<3>(parameters, communicator, report);
      }

      AnyDiscretization
      discretize(const GeometryParameters &parameters,
                 const MPI_Comm            communicator,
                 Report                   &report) const override
      {
        if (parameters.dimension == 2)
          return std::make_shared<LinearDiscretization<2>>(parameters,
                                                           communicator,
                                                           report);
        return std::make_shared<LinearDiscretization<3>>(parameters,
                                                         communicator,
                                                         report);
      }

      double
      least_algebraic_error(const Parameters &parameters) const override
      {
        // The solver stops on an estimate, and the conductances of uncut cells
        // have single precision.
        constexpr double margin = 3;
        return takes_lean_storage(parameters) ?
                 margin * LeanPlan(parameters).goal.accuracy :
                 0;
      }

      void
      fix_choices(Parameters &parameters) const override
      {
        if (takes_lean_storage(parameters) &&
            !LeanPlan(parameters).matches_assembled)
          parameters.mesh.storage = Storage::lean;
      }

      /** Where the lean storage was Kerf's choice and fails, an
       * assembled matrix takes over if it fits. */
      bool
      recover(const Error   &failure,
              Parameters    &parameters,
              const MPI_Comm communicator) const override
      {
        const bool is_beyond_lean =
          std::string_view(failure.what()).find(advice_to_assemble) !=
          std::string_view::npos;
        if ((failure.status != ExitStatus::no_convergence && !is_beyond_lean) ||
            parameters.mesh.storage != Storage::automatic ||
            !takes_lean_storage(parameters))
          return false;
        try
          {
            check_problem_size(parameters, communicator);
          }
        catch (const Error &)
          {
            return false;
          }
        parameters.mesh.storage = Storage::assembled;
        parameters.notes.emplace_back(
          "Lean storage has failed. The run starts again with "
          "Mesh/Storage = assembled.");
        return true;
      }
    };

    // Until Readers::choose_backend() has resolved it, 'automatic' acts as
    // 'linear'.
    const Registration<LinearKind>
      automatic_registration("automatic",
                             "'hp' for a higher Degree, Adaptive cycles or an "
                             "Accuracy, and else 'linear'.",
                             BackendType::automatic),
      linear_registration("linear",
                          "Q1 or P1 elements on any uniform mesh.",
                          BackendType::linear);
  } // namespace
} // namespace Kerf
