#include "backends/linear/lean/lean_system.h"

#include "backends/linear/lean/operator/lean_connectivity.h"
#include "physics/diffusion/flux_meter.h"

namespace Kerf
{
  /** Reads a solution by the differences of its entries. */
  class LeanSystem::Differences
  {
  public:
    /** Entry @p j less entry @p i. */
    double
    operator()(const unsigned int j, const unsigned int i) const
    {
      return (high[j] - high[i]) + (low[j] - low[i]);
    }

    /** By how much the unknown of a Robin @p term exceeds the ambient value. */
    double
    excess(const RobinTerm &term) const
    {
      return (high[term.row] - term.ambient) + low[term.row];
    }

    const std::vector<double> &high, &low;
  };

  void
  LeanSolution::normalize()
  {
    LayerChunks::of_indices(high.size())
      .run([&](const std::size_t begin, const std::size_t end) {
        for (std::size_t i = begin; i < end; ++i)
          {
            const TwoDoubles sum = exact_sum(high[i], low[i]);
            high[i]              = sum.high;
            low[i]               = sum.low;
          }
      });
  }

  LeanSystem::LeanSystem(const GeometryParameters &parameters,
                         const LeanOperator       &form,
                         LeanLoads               &&assembled)
    : form(form)
    , loads(std::move(assembled))
    , components(find_components(form))
    , parameters(parameters)
    , floating(
        components,
        [supports = find_supports()](const unsigned int dof) {
          return supports[dof];
        },
        [this,
         widths = parameters.mesh.cell_widths<3>()](const unsigned int dof) {
          return loads.masses[dof] * widths[0] * widths[1] * widths[2];
        })
  {
  }

  void
  LeanSystem::check_balance()
  {
    floating.check_balance(
      [&](const unsigned int dof) { return form.unit * loads.sources[dof]; },
      [&](const unsigned int dof) {
        return form.unit * loads.magnitudes[dof];
      });
    loads.magnitudes = std::vector<float>();
    if (floating.size() == 0)
      loads.masses = std::vector<float>();
  }

  std::vector<std::uint8_t>
  LeanSystem::find_supports() const
  {
    std::vector<std::uint8_t> supports(form.dofs.size());
    for (const RobinTerm &term : loads.robin_terms)
      supports[term.row] = 1;
    form.dofs.compress(supports, std::bit_or<>());
    for (const unsigned int dof : form.prescribed)
      supports[dof] = 1;

    // The first entry is a ghost, and so stands for all that are no unknowns.
    supports[0] = 1;
    return supports;
  }

  LeanSolution
  LeanSystem::first_guess() const
  {
    LeanSolution u{std::vector<double>(form.dofs.size()),
                   std::vector<double>(form.dofs.size())};
    for (const auto &[dof, value] : loads.dirichlet_values)
      u.high[dof] = value;
    form.dofs.update_ghosts(u.high);
    return u;
  }

  void
  LeanSystem::compute_residual(const LeanSolution  &u,
                               std::vector<double> &residual) const
  {
    residual.assign(form.dofs.size(), 0);
    const Differences differences{u.high, u.low};
    for (const RobinTerm &term : loads.robin_terms)
      residual[term.row] += term.conductance * differences.excess(term);
    form.add_currents(residual, u.high);
    if (std::any_of(u.low.begin(), u.low.end(), [](const double x) {
          return x != 0;
        }))
      form.add_currents(residual, u.low);
    form.dofs.compress(residual);
    std::transform(loads.sources.begin(),
                   loads.sources.end(),
                   residual.begin(),
                   residual.begin(),
                   std::minus<>());
  }

  void
  LeanSystem::constrain(std::vector<double> &residual) const
  {
    for (const unsigned int dof : form.prescribed)
      residual[dof] = 0;
    floating.spread_imbalance(residual.data());
  }

  void
  LeanSystem::measure_sides(const Differences         &u,
                            const std::vector<double> &residual,
                            Fluxes                    &fluxes) const
  {
    const auto apply = [&](const SideFace::Functional &weights,
                           const SideFace             &face) {
      double sum = 0;
      for (unsigned int j = 1; j < 8; ++j)
        sum += weights[j - 1] * u(face.dofs[j], face.dofs[0]);
      return sum;
    };

    // As in FluxMeter, each boundary gets the flux of its own traces, and a
    // share of what the reaction exceeds all traces by.
    std::vector<double> excesses(residual.size());
    std::vector<float>  weights(residual.size());
    for (const SideFace &face : loads.side_faces)
      {
        fluxes.boundaries[face.boundary].scale +=
          std::hypot(apply(face.density[0], face),
                     apply(face.density[1], face),
                     apply(face.density[2], face));
        for (const SideFace::Trace &trace : face.traces)
          if (trace.weight > 0)
            {
              excesses[trace.dof] -= apply(trace.outflow, face);
              weights[trace.dof] += trace.weight;
            }
      }
    form.dofs.compress(excesses);
    form.dofs.compress(weights);
    for (const unsigned int dof : form.prescribed)
      excesses[dof] += residual[dof];
    form.dofs.update_ghosts(excesses);
    form.dofs.update_ghosts(weights);

    for (const SideFace &face : loads.side_faces)
      for (const SideFace::Trace &trace : face.traces)
        if (trace.weight > 0)
          fluxes.add_exchange(face.boundary,
                              apply(trace.outflow, face) +
                                excesses[trace.dof] * trace.weight /
                                  weights[trace.dof]);
  }

  void
  LeanSystem::measure_interfaces(const Differences &u, Fluxes &fluxes) const
  {
    // Testing a patch with 1 on its lower piece gives the flux that leaves that
    // piece. Only the links between the two pieces remain.
    std::map<std::pair<unsigned int, unsigned int>, InterfaceSum> sums;
    for (const LayerTerms &terms : form.layers)
      {
        Assert(terms.patches.keeps_order(), ExcInternalError());
        AssertDimension(terms.patch_materials.size(), terms.patches.size());
        auto materials = terms.patch_materials.begin();
        terms.patches.for_each([&](const TermView<16> &patch) {
          const unsigned int lower = (*materials)[0], upper = (*materials++)[1];
          if (lower == upper)
            return;
          std::array<double, 16> weights{};
          for (unsigned int i = 8; i < 16; ++i)
            {
              const std::array<float, 16> links      = patch.row(i),
                                          remainders = patch.remainder_row(i);
              for (unsigned int j = 0; j < 8; ++j)
                {
                  const double link = double(links[j]) + remainders[j];
                  weights[j] += link;
                  weights[i] -= link;
                }
            }
          InterfaceSum &sum = sums[std::minmax(lower, upper)];
          for (unsigned int j = 1; j < 16; ++j)
            sum.add((lower < upper ? 1 : -1) * weights[j] *
                    u(patch.dofs[j], patch.dofs[0]));
        });
      }

    // The loads of a patch belong to the same rank as its matrix.
    for (auto &[materials, sum] : sums)
      {
        Flux &flux = fluxes.interfaces[materials];
        sum.sum += flux.value;
        flux = sum.total();
      }
  }

  Fluxes
  LeanSystem::measure_fluxes(const std::vector<double> &high,
                             const std::vector<double> &low,
                             const std::vector<double> &residual) const
  {
    const Differences u{high, low};
    Fluxes            fluxes = loads.given_fluxes;
    for (const RobinTerm &term : loads.robin_terms)
      add_robin_flux(parameters, term, u.excess(term), fluxes);
    measure_sides(u, residual, fluxes);
    measure_interfaces(u, fluxes);
    fluxes.sum_over_ranks(components.communicator);
    fluxes *= form.unit;
    return fluxes;
  }

  Flux
  LeanSystem::total_source() const
  {
    Flux own;
    for (unsigned int dof = 0; dof < loads.sources.size(); ++dof)
      if (!floating.floats(dof))
        own.add(form.unit * loads.sources[dof]);
    return {Utilities::MPI::sum(own.value, components.communicator),
            Utilities::MPI::sum(own.scale, components.communicator)};
  }

  void
  LeanSystem::level_undriven_parts(LeanSolution &u) const
  {
    // A ghost has no component, and so takes that of its owner here.
    ConnectedComponents with_ghosts = components;
    form.dofs.update_ghosts(with_ghosts.of_row);
    const auto for_each_value = [&](const auto &visit) {
      for (const auto &[dof, value] : loads.dirichlet_values)
        visit(dof, value);
      for (const RobinTerm &term : loads.robin_terms)
        visit(term.row, term.ambient);
    };
    Kerf::level_undriven_parts(with_ghosts,
                               for_each_value,
                               loads.sources.data(),
                               u.high.data());
  }

  void
  LeanSystem::match_means(LeanSolution              &u,
                          const std::vector<double> &moments) const
  {
    if (floating.size() == 0)
      return;
    const std::vector<double> shifts =
      floating.mean_shifts([&](const unsigned int dof) { return u.high[dof]; },
                           [&](const unsigned int dof) {
                             return moments.empty() ? 0 : moments[dof];
                           });
    for (std::size_t dof = 0; dof < u.high.size(); ++dof)
      {
        const TwoDoubles sum =
          exact_sum(u.high[dof], shifts[components.of_row[dof]]);
        u.high[dof] = sum.high;
        u.low[dof] += sum.low;
      }
    form.dofs.update_ghosts(u.high);
    form.dofs.update_ghosts(u.low);
    u.normalize();
  }
} // namespace Kerf
