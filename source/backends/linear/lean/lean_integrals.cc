// The integrals of LeanBackend's fields: statistics, errors and moments.

#include <kerf/base/communication.h>

#include "backends/linear/lean/labels/label_fields.h"
#include "backends/linear/lean/lean_backend.h"
#include "backends/linear/lean/operator/layer_pieces.h"
#include "backends/linear/solution_statistics.h"
#include "physics/diffusion/error_norms.h"

namespace Kerf
{
  void
  LeanBackend::add_solution_sums(const unsigned int         field,
                                 std::vector<SolutionSums> &sums) const
  {
    if (!known_sums.empty())
      for (std::size_t m = 0; m < sums.size(); ++m)
        sums[m] += known_sums[m];
    else if (statistics)
      statistics->add_solution_sums(
        std::get<std::vector<double>>(potentials.at(field).values), sums);
    else if (has_label_fields(parameters))
      LabelFields(parameters, dofs.value())
        .add_solution_sums(potentials.at(field), sums);
    else
      for_each_run([&](const CutLayers &layers) {
        Kerf::add_solution_sums(layers.space, field_on(layers, field), sums);
      });
  }

  ErrorNorms
  LeanBackend::measure_errors(const bool wants_sums)
  {
    ErrorSquares squares;
    known_sums.resize(wants_sums ? parameters.materials.size() : 0);
    collectively(communicator, [&]() {
      for_each_run([&](const CutLayers &layers) {
        const OutputField field = field_on(layers, 0);
        squares.add(pieces_of(layers, parameters), parameters, field.values);
        if (wants_sums)
          Kerf::add_solution_sums(layers.space, field, known_sums);
      });
    });
    return squares.norms(communicator);
  }

  std::vector<double>
  LeanBackend::integrate_moments(const MediumParameters &medium)
  {
    const LatticeDofs  &numbering = form.value().dofs;
    std::vector<double> moments(numbering.size());
    need_layout();
    collectively(communicator, [&]() {
      for_each_run([&](const CutLayers &layers) {
        const std::vector<double> part =
          local_exact_moments(pieces_of(layers, parameters), medium);
        const std::vector<unsigned int> targets =
          layers.lattice_dofs(numbering);
        for (std::size_t i = 0; i < targets.size(); ++i)
          if (targets[i] != numbers::invalid_unsigned_int)
            moments[targets[i]] += part[i];
      });
    });
    numbering.compress(moments);
    return moments;
  }
} // namespace Kerf
