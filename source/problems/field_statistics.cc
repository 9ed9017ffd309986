#include "problems/field_statistics.h"

#include <kerf/base/communication.h>

namespace Kerf
{
  std::vector<std::optional<unsigned int>>
  axes_of_fields(const FormParameters &form)
  {
    if (form.homogenization == Homogenization::none)
      return {std::nullopt};
    const std::vector<unsigned int> axes = form.axes();
    return {axes.begin(), axes.end()};
  }

  std::vector<MaterialStatistics>
  find_statistics(const Backend        &backend,
                  const FormParameters &form,
                  const MPI_Comm        communicator)
  {
    std::vector<MaterialStatistics> list;
    const std::size_t               n     = form.materials.size();
    unsigned int                    field = 0;
    for (const std::optional<unsigned int> &axis : axes_of_fields(form))
      {
        std::vector<SolutionSums> own(n), total(n);
        collectively(communicator,
                     [&]() { backend.add_solution_sums(field++, own); });
        const std::vector<SolutionSums> all = join_all(communicator, own);
        for (std::size_t k = 0; k < all.size(); ++k)
          total[k % n] += all[k];
        for (std::size_t m = 0; m < n; ++m)
          if (const double s = form.materials[m].solubility;
              total[m].volume > 0)
            list.push_back(
              {form.materials[m].name,
               axis,
               s * static_cast<double>(total[m].integral / total[m].volume),
               s * total[m].minimum,
               s * total[m].maximum});
      }
    return list;
  }
} // namespace Kerf
