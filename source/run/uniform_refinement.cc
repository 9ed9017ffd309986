#include "run/uniform_refinement.h"

#include "model/backend_kind.h"
#include "problems/drivers.h"

namespace Kerf
{
  namespace
  {
    /**
     * Whether no mesh that fits into memory can reach the accuracy, even if the
     * errors fall twice as fast from now on as over the last two @p cycles.
     * Only large meshes show that, since a feature may come into view late.
     */
    bool
    is_out_of_reach(Parameters                      parameters,
                    const std::vector<CycleRecord> &cycles,
                    const MPI_Comm                  communicator)
    {
      constexpr double large = 2e5, most_halvings = 12;
      if (cycles.size() < 3 || cycles.back().n_dofs < large)
        return false;
      const auto error = [&](const std::size_t back) {
        return cycles[cycles.size() - 1 - back].relative_error().value_or(1);
      };
      const double gain       = std::max(error(2), error(1)) / error(0),
                   n_halvings = std::ceil(
                     std::log(error(0) / *parameters.adaptivity.accuracy) /
                     std::log(gain));
      if (!(gain > 1 && n_halvings < most_halvings))
        return cycles.back().n_dofs > 4 * large;

      parameters.mesh.refinements +=
        cycles.size() - 1 + static_cast<unsigned int>(n_halvings);
      try
        {
          parameters.discretization.backend_kind().check_size(parameters,
                                                              communicator);
          return false;
        }
      catch (const Error &)
        {
          return true;
        }
    }
  } // namespace

  void
  refine_uniformly(const Parameters                        &parameters,
                   const MPI_Comm                           communicator,
                   Result                                  &result,
                   const std::function<void(unsigned int)> &run)
  {
    const double             accuracy = parameters.adaptivity.accuracy.value();
    std::vector<CycleRecord> cycles;
    for (unsigned int cycle = 0;; ++cycle)
      {
        try
          {
            run(cycle);
          }
        catch (const Error &error)
          {
            // The input has passed on the first mesh, so a finer one can be
            // refused only for its size.
            if (cycle == 0 || error.status != ExitStatus::bad_input)
              throw;
            result.cycles = cycles;
            throw missed_accuracy(accuracy, error.what(), result);
          }

        cycles.push_back(
          {result.n_dofs.value(),
           result.most_iterations(),
           {},
           {},
           result.conductivity,
           result.elasticity ? result.elasticity->stiffness : std::nullopt});
        result.cycles = cycles;

        if (const std::optional<double> error = cycles.back().relative_error();
            error && *error <= accuracy)
          return;
        if (cycle == parameters.adaptivity.max_cycles)
          throw missed_accuracy(accuracy,
                                "Raise Mesh/Adaptive cycles.",
                                result);
        if (is_out_of_reach(parameters, cycles, communicator))
          throw missed_accuracy(
            accuracy,
            !cycles.back().relative_error() ?
              "Remove Analysis/Accuracy, and compare meshes yourself." :
              "The error falls too slowly for any mesh that "
              "fits into memory. Ask "
              "for less, or round off the corners and "
              "contacts of good conductors.",
            result);
      }
  }
} // namespace Kerf
