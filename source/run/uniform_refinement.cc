#include "run/uniform_refinement.h"

#include <kerf/base/exceptions.h>

namespace Kerf
{
  void
  refine_uniformly(const AdaptivityParameters              &parameters,
                   Result                                  &result,
                   const std::function<void(unsigned int)> &run)
  {
    std::vector<CycleRecord> cycles;
    const auto               shortfall = [&](const std::string &cause) {
      result.converged = false;
      result.conductivity.reset();
      result.cycles                     = cycles;
      const std::optional<double> error = cycles.back().conductivity->error;
      return solver_error("The conductivity has ",
                          error ?
                                          concatenate("an estimated error of ", *error) :
                                          "no estimated error",
                          " after ",
                          cycles.size(),
                          " mesh(es); wanted was ",
                          *parameters.accuracy,
                          ". details.csv has the result of each mesh.\n",
                          cause);
    };

    for (unsigned int cycle = 0;; ++cycle)
      {
        try
          {
            run(cycle);
          }
        catch (const Error &error)
          {
            // Of a finer mesh, only the size can be refused.
            if (cycle == 0 || error.status != ExitStatus::bad_input)
              throw;
            throw shortfall(error.what());
          }


        cycles.push_back({result.n_dofs.value(),
                          result.most_iterations(),
                          {},
                          {},
                          result.conductivity});
        result.cycles = cycles;

        const std::optional<double> error = result.conductivity->error;
        if (!error)
          throw shortfall("Remove Analysis/Accuracy, or use another backend.");
        if (*error <= *parameters.accuracy)
          return;
        if (cycle == parameters.max_cycles)
          throw shortfall("Raise Mesh/Adaptive cycles.");
      }
  }
} // namespace Kerf
