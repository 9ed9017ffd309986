#include "backends/backends.h"

#include <kerf/backends/linear/problem_size.h>

#include "backends/finite_volumes/finite_volume_backend.h"
#include "backends/hp/hp_backend.h"
#include "backends/linear/lean/lean_backend.h"
#include "backends/linear/lean/lean_size.h"
#include "backends/linear/lean/lean_storage.h"
#include "backends/linear/linear_backend.h"
#include "backends/voxels/voxel_census.h"

namespace Kerf
{
  bool
  takes_lean_storage(const Parameters &parameters)
  {
    return wants_lean_storage(parameters) &&
           !obstacle_for_lean_storage(parameters);
  }

  void
  check_size(const Parameters &parameters, const MPI_Comm communicator)
  {
    if (parameters.discretization.backend == BackendType::hp)
      check_hp_size(parameters, communicator);
    else if (parameters.discretization.backend == BackendType::finite_volumes)
      check_finite_volume_size(parameters, communicator);
    else if (takes_lean_storage(parameters))
      check_lean_size(parameters, communicator);
    else
      try
        {
          check_problem_size(parameters, communicator);
        }
      catch (const Error &error)
        {
          if (!wants_lean_storage(parameters))
            throw;
          throw error.reworded(
            "",
            "\nLean storage would need a tenth of that, but takes no " +
              obstacle_for_lean_storage(parameters).value() + '.');
        }
  }

  template <int dim>
  std::unique_ptr<Backend>
  make_backend(const Parameters &parameters,
               const MPI_Comm    communicator,
               Report           &report)
  {
    check_size(parameters, communicator);
    std::unique_ptr<Backend> backend;
    if (parameters.discretization.backend == BackendType::hp)
      backend = make_hp_backend<dim>(parameters, communicator, report);
    else if (parameters.discretization.backend == BackendType::finite_volumes)
      backend = make_finite_volume_backend(parameters, communicator, report);
    else if (takes_lean_storage(parameters))
      backend = make_lean_backend(parameters, communicator, report);
    else
      {
        if (wants_lean_storage(parameters))
          report.note("The matrix is assembled, which needs ten times the "
                      "memory, since lean storage takes no " +
                      obstacle_for_lean_storage(parameters).value() + '.');
        backend = make_linear_backend<dim>(parameters, communicator, report);
      }

    if (parameters.image && report.result.connectivity.empty())
      {
        report.progress.enter("analysis");
        report_connectivity(parameters, communicator, report);
      }
    return backend;
  }

  template std::unique_ptr<Backend>
  make_backend<2>(const Parameters &, MPI_Comm, Report &);
  template std::unique_ptr<Backend>
  make_backend<3>(const Parameters &, MPI_Comm, Report &);
} // namespace Kerf
