#include "model/time_dependence.h"

#include <kerf/base/exceptions.h>

namespace Kerf
{
  namespace
  {
    using Part = bool FormChanges::*;

    /** Call <tt>visit(field, part)</tt> for each field that enters a part of
     * the equations. */
    template <typename Function>
    void
    for_each_field(FormParameters &form, const Function &visit)
    {
      for (MaterialParameters &material : form.materials)
        if (!material.is_void())
          {
            visit(material.coefficient, &FormChanges::stiffness);
            visit(material.capacity, &FormChanges::capacity);
            visit(material.source, &FormChanges::loads);
            for (auto &[name, value] : material.term_values)
              visit(value, &FormChanges::stiffness);
          }

      visit(form.default_interface.resistance, &FormChanges::stiffness);
      for (auto &[materials, interface] : form.interfaces)
        {
          visit(interface.resistance, &FormChanges::stiffness);
          visit(interface.value_jump, &FormChanges::loads);
          visit(interface.flux_jump, &FormChanges::loads);
        }

      for (BoundaryParameters &boundary : form.boundaries)
        for (BoundaryCondition &condition : boundary.conditions)
          {
            visit(condition.transfer_coefficient, &FormChanges::stiffness);
            visit(condition.flux, &FormChanges::loads);
            if (condition.type == BoundaryType::dirichlet &&
                !boundary.void_material)
              visit(condition.value, &FormChanges::dirichlet_values);
            else if (condition.type == BoundaryType::dirichlet ||
                     condition.type == BoundaryType::robin)
              visit(condition.value, &FormChanges::loads);
          }
    }
  } // namespace

  FormChanges
  set_time(FormParameters &form, const double time)
  {
    FormChanges changes;
    for_each_field(form, [&](Field &field, const Part part) {
      if (field.set_time(time))
        changes.*part = true;
    });
    for (MaterialParameters &material : form.materials)
      {
        if (material.exact_solution)
          material.exact_solution->set_time(time);
        if (material.is_void() &&
            !material.coefficient.components_in_time().empty())
          throw input_error(material.coefficient.origin(),
                            ": the coefficient is 0, but a material cannot "
                            "turn into a void. Use a small value.");
      }
    return changes;
  }

  std::vector<Expression>
  formulas_in_time(FormParameters form)
  {
    std::vector<Expression> formulas;
    for_each_field(form, [&](const Field &field, Part /*part*/) {
      formulas.insert(formulas.end(),
                      field.components_in_time().begin(),
                      field.components_in_time().end());
    });
    return formulas;
  }
} // namespace Kerf
