#include "problems/nonlinear/enthalpy.h"

#include <kerf/base/communication.h>

#include "problems/nonlinear/fixed_point.h"

namespace Kerf
{
  bool
  Enthalpy::is_needed(const FormParameters &form)
  {
    return std::any_of(form.materials.begin(),
                       form.materials.end(),
                       [](const MaterialParameters &material) {
                         return material.capacity_factor.depends_on_solution();
                       });
  }

  Enthalpy::Enthalpy(const DiscreteEquations &equations,
                     const InitialValues     &initial)
    : values(initial.values)
    , slopes(values)
    , equations(equations)
    , materials(initial.materials)
    , tables(equations.parameters.materials.size())
  {
    const std::size_t   n = tables.size();
    std::vector<double> sums(2 * n);
    for (unsigned int i = 0; i < materials.size(); ++i)
      {
        sums[materials[i]] += initial.visibility[i] * values.local_element(i);
        sums[n + materials[i]] += initial.visibility[i];
      }
    sum_in_place(values.get_mpi_communicator(), sums);
    for (unsigned int m = 0; m < n; ++m)
      if (const MaterialParameters &material =
            equations.parameters.materials[m];
          material.capacity_factor.depends_on_solution() && sums[n + m] > 0)
        // The rounding makes the table the same on any number of ranks.
        tables[m].emplace(material, static_cast<float>(sums[m] / sums[n + m]));
    evaluate(initial.values);
  }

  void
  Enthalpy::evaluate(const VectorType &u)
  {
    collectively(u.get_mpi_communicator(), [&]() {
      for (unsigned int i = 0; i < materials.size(); ++i)
        {
          std::optional<EnthalpyTable> &table = tables[materials[i]];
          const auto                    found = table ?
                                                  table->evaluate(u.local_element(i)) :
                                                  std::array<double, 2>{{u.local_element(i), 1}};
          if (!found)
            {
              const MaterialParameters &material =
                equations.parameters.materials[materials[i]];
              throw input_error(
                material.capacity_factor.origin(),
                ": a capacity that depends on u must stay positive, but does "
                "not on the way to u = ",
                material.solubility * u.local_element(i),
                ", at ",
                describe_place(equations, i),
                '.');
            }
          values.local_element(i) = (*found)[0];
          slopes.local_element(i) = (*found)[1];
        }
    });
  }

  void
  Enthalpy::invert(VectorType &vector)
  {
    for (unsigned int i = 0; i < materials.size(); ++i)
      if (std::optional<EnthalpyTable> &table = tables[materials[i]])
        vector.local_element(i) = table->invert(vector.local_element(i));
  }

  void
  Enthalpy::limit(const VectorType &u,
                  const VectorType &correction,
                  VectorType       &step,
                  VectorType       &longer_move)
  {
    longer_move = correction;
    longer_move.scale(slopes);
    longer_move += values;
    invert(longer_move);
    longer_move -= u;
    step = correction;
    for (unsigned int i = 0; i < materials.size(); ++i)
      if (std::abs(longer_move.local_element(i)) <
          std::abs(step.local_element(i)))
        std::swap(longer_move.local_element(i), step.local_element(i));
  }
} // namespace Kerf
