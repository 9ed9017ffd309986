#include "results/result_checks.h"

#include <kerf/base/communication.h>
#include <kerf/results/conductivity.h>

#include <iomanip>

namespace Kerf
{
  namespace
  {
    template <typename... Parts>
    Error
    impossible_result(const Parts &...evidence)
    {
      return solver_error("The result cannot be right: ",
                          std::setprecision(9),
                          evidence...,
                          ".\nRefine the mesh, lower the contrast, or use "
                          "Discretization/Method = eigenvalue.");
    }
  } // namespace

  AlgebraicError
  flux_error(const Fluxes &fluxes, const Fluxes &better)
  {
    double     relative = 0, largest_change = 0, largest_scale = 0;
    const auto compare = [&](const Flux &flux, const Flux &other) {
      const double change = std::abs(flux.value - other.value),
                   scale  = std::min(flux.scale, other.scale);
      if (change > 0)
        relative = std::max(relative, change / scale);

      // Round-off in a good conductor can swell a scale, which would hide any
      // error.
      constexpr double max_swell = 1.2;
      if (std::max(flux.scale, other.scale) > max_swell * scale)
        relative = std::max(relative, 1.);
      largest_change = std::max(largest_change, change);
      largest_scale  = std::max(largest_scale, scale);
    };
    compare(fluxes.absorbed, better.absorbed);
    for (std::size_t b = 0; b < fluxes.boundaries.size(); ++b)
      compare(fluxes.boundaries[b], better.boundaries[b]);
    for (const auto &[materials, flux] : fluxes.interfaces)
      compare(flux, better.interfaces.at(materials));
    return {relative, largest_change > 0 ? largest_change / largest_scale : 0};
  }

  Flux
  total_source(const ConstrainedSystem &system)
  {
    std::vector<double> sums(2);
    const VectorType   &sources = system.assembled().sources();
    for (unsigned int i = 0; i < sources.locally_owned_size(); ++i)
      if (!system.floats(i))
        {
          sums[0] += sources.local_element(i);
          sums[1] += std::abs(sources.local_element(i));
        }
    sum_in_place(sources.get_mpi_communicator(), sums);

    return {sums[0], sums[1]};
  }

  double
  flux_imbalance(const Fluxes &fluxes, const Flux &source)
  {
    double scale = source.scale;
    for (const Flux &flux : fluxes.boundaries)
      scale += flux.scale;
    return fluxes.exchanged.value == source.value ?
             0 :
             std::abs(fluxes.exchanged.value - source.value) / scale;
  }

  void
  check_flux_balance(const Fluxes &fluxes,
                     const Flux   &source,
                     const double  tolerance)
  {
    if (!(flux_imbalance(fluxes, source) <= tolerance))
      throw impossible_result("the sources and prescribed fluxes add up to ",
                              source.value,
                              ", but a flux of ",
                              fluxes.exchanged.value,
                              " leaves the domain");
  }

  void
  check_conductivity(const std::vector<double> &tensor,
                     const FormParameters      &parameters,
                     const std::vector<double> &volumes,
                     const bool                 perfect_contact,
                     const double               tolerance)
  {
    const unsigned int dim = parameters.dimension;
    for (const unsigned int d : parameters.axes())
      {
        const double      k = tensor[d * (dim + 1)];
        const std::string claim =
          concatenate("k_", "xyz"[d], "xyz"[d], " = ", std::setprecision(9), k);
        if (!(k >= 0 && std::isfinite(k)))
          throw impossible_result(claim);
        if (const auto bounds = wiener_bounds(parameters, volumes, d))
          {
            if (k > (1 + tolerance) * (*bounds)[1])
              throw impossible_result(claim,
                                      " lies above the Wiener bound ",
                                      (*bounds)[1]);
            if (perfect_contact && k < (1 - tolerance) * (*bounds)[0])
              throw impossible_result(claim,
                                      " lies below the Wiener bound ",
                                      (*bounds)[0]);
          }
      }

    // With a unit diagonal, the principal minors have one scale at any
    // contrast.
    Tensor<2, 3> scaled;
    for (unsigned int d = 0; d < 3; ++d)
      for (unsigned int e = 0; e < 3; ++e)
        if (d == e)
          scaled[d][e] = 1;
        else if (d < dim && e < dim && tensor[d * dim + e] != 0)
          scaled[d][e] = tensor[d * dim + e] /
                         std::sqrt(tensor[d * (dim + 1)]) /
                         std::sqrt(tensor[e * (dim + 1)]);
    if (!(determinant(scaled) >= -tolerance) ||
        std::max({std::abs(scaled[0][1]),
                  std::abs(scaled[0][2]),
                  std::abs(scaled[1][2])}) > 1 + tolerance)
      throw impossible_result(
        "the conductivity tensor is not positive semi-definite");
  }
} // namespace Kerf
