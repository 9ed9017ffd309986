#include "model/form_changes.h"

#include <kerf/base/exceptions.h>

namespace Kerf
{
  namespace
  {
    using Part = bool FormChanges::*;

    /** Call <tt>visit(field, part)</tt> for each field that enters a part of
     * the equations. */
    template <typename Form, typename Function>
    void
    for_each_field(Form &form, const Function &visit)
    {
      for (auto &material : form.materials)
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

      for (auto &boundary : form.boundaries)
        for (auto &condition : boundary.conditions)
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
  formulas_in_time(const FormParameters &form)
  {
    std::vector<Expression> formulas;
    for_each_field(form, [&](const Field &field, Part /*part*/) {
      formulas.insert(formulas.end(),
                      field.components_in_time().begin(),
                      field.components_in_time().end());
    });
    return formulas;
  }

  FormChanges
  changes_with_solution(const FormParameters &form)
  {
    FormChanges changes;
    for_each_field(form, [&](const Field &field, const Part part) {
      if (field.depends_on_solution())
        changes.*part = changes.loads = true;
    });
    return changes;
  }

  bool
  loads_depend_on_solution(const FormParameters &form,
                           const unsigned int    material)
  {
    bool depends = form.materials[material].source.depends_on_solution();
    for (const auto &[name, value] : form.materials[material].term_values)
      depends = depends || value.depends_on_solution();
    for (const BoundaryParameters &boundary : form.boundaries)
      depends = depends ||
                boundary.conditions[material].flux.depends_on_solution() ||
                boundary.conditions[material]
                  .transfer_coefficient.depends_on_solution();
    return depends;
  }

  void
  substitute_initial_values(FormParameters &form)
  {
    for (unsigned int m = 0; m < form.materials.size(); ++m)
      {
        MaterialParameters &material = form.materials[m];
        const auto          substitute =
          [u = material.solubility *
               material.initial_value.components()[0]](Field &field) {
            if (!field.depends_on_solution())
              return;
            std::vector<Expression> components = field.components();
            for (Expression &component : components)
              component = component.at_solution(u);
            field = Field(components, field.origin());
          };
        substitute(material.coefficient);
        substitute(material.source);
        for (auto &[name, value] : material.term_values)
          substitute(value);
        for (BoundaryParameters &boundary : form.boundaries)
          {
            substitute(boundary.conditions[m].flux);
            substitute(boundary.conditions[m].transfer_coefficient);
          }
      }
  }
} // namespace Kerf
