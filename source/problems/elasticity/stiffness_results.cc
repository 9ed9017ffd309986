#include "problems/elasticity/stiffness_results.h"

#include <kerf/results/conductivity.h>

#include <iomanip>

#include "results/stiffness.h"

namespace Kerf
{
  template <int dim>
  EffectiveStiffness
  bounded_stiffness(const ElasticTask<dim> &task)
  {
    const MediumParameters    &medium    = task.parameters;
    const std::vector<double> &volumes   = task.domain.volumes;
    const double               volume    = sample_volume(medium, volumes);
    bool                       is_porous = false;
    for (unsigned int m = 0; m < volumes.size(); ++m)
      is_porous =
        is_porous || (medium.materials[m].is_void() &&
                      !medium.materials[m].is_outside && volumes[m] > 0);
    const ElasticTotals &totals = task.system.totals;
    const VoigtMatrix    inverse =
      is_porous ?
           VoigtMatrix() :
           inverse_if_definite(totals.compliance, dim).value_or(VoigtMatrix());

    EffectiveStiffness stiffness = unknown_stiffness();
    for (const unsigned int i : voigt_indices(dim))
      for (const unsigned int j : voigt_indices(dim))
        {
          stiffness.voigt_bound[i][j] = totals.stiffness[i][j] / volume;
          stiffness.reuss_bound[i][j] = inverse[i][j] * volume;
        }
    return stiffness;
  }

  template <int dim>
  void
  report_loose_clusters(const ElasticTask<dim>  &task,
                        const std::vector<char> &bears)
  {
    const ElasticSystem<dim> &system = task.system;
    std::vector<double>       masses(2);
    for (unsigned int i = 0; i < system.masses.size(); ++i)
      masses[bears[system.clusters.of_node(i)]] += system.masses[i];
    sum_in_place(system.unknowns.communicator, masses);
    if (const unsigned int n = std::count(bears.begin(), bears.end(), 0); n > 0)
      task.report.loose_clusters(n, masses[0] / (masses[0] + masses[1]));
  }

  void
  add_algebraic_error(const unsigned int  k,
                      const double        relative_error,
                      EffectiveStiffness &stiffness)
  {
    // The solver's estimate can be low by the cycle's condition number. The
    // factor of the round-off is a cautious one for stiff discs.
    constexpr double underrating = 20, round_off = 1e-14, least = 1e-12,
                     too_much = 0.01;
    const double value        = stiffness.diagonal(k),
                 error        = least + underrating * relative_error +
                         round_off * stiffness.voigt_bound[k][k] / value;
    if (!(value > 0 && error < too_much))
      throw solver_error(
        "The stiffness is lost to round-off: it is ",
        std::setprecision(2),
        value / stiffness.voigt_bound[k][k],
        " of the solids' mean. Bring the moduli within a factor of 1e9. A "
        "solid that bears nothing is a void, with Young modulus = 0.");
    stiffness.algebraic_error = std::max(stiffness.algebraic_error, error);
  }

  KERF_INSTANTIATE(bounded_stiffness);
  KERF_INSTANTIATE(report_loose_clusters);
} // namespace Kerf
