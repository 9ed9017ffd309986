#include "results/measured_fluxes.h"

#include <kerf/base/communication.h>

namespace Kerf
{
  void
  Fluxes::sum_over_ranks(const MPI_Comm communicator)
  {
    const auto sum = [&](Flux &flux) {
      std::vector<double> sums = {flux.value, flux.scale};
      sum_in_place(communicator, sums);
      flux = {sums[0], sums[1]};
    };
    sum(exchanged);
    sum(absorbed);
    std::for_each(boundaries.begin(), boundaries.end(), sum);

    // A rank may lack a pair of materials.
    struct Part
    {
      unsigned int from, to;
      Flux         flux;
    };
    std::vector<Part> parts;
    for (const auto &[materials, flux] : std::exchange(interfaces, {}))
      parts.push_back({materials.first, materials.second, flux});
    for (const auto &[from, to, part] : join_all(communicator, parts))
      {
        Flux &flux = interfaces[{from, to}];
        flux.value += part.value;
        flux.scale += part.scale;
      }
  }

  void
  Fluxes::operator*=(const double factor)
  {
    const auto multiply = [&](Flux &flux) {
      flux = {factor * flux.value, factor * flux.scale};
    };
    multiply(exchanged);
    multiply(absorbed);
    std::for_each(boundaries.begin(), boundaries.end(), multiply);
    for (auto &[materials, flux] : interfaces)
      multiply(flux);
  }
} // namespace Kerf
