#include <kerf/base/text.h>
#include <kerf/model/extensions.h>

#include <regex>

#include "input/readers/steps.h"
#include "model/form_changes.h"
#include "model/newton_terms.h"

namespace Kerf
{
  namespace Readers
  {
    namespace
    {
      using Op = Expression::Operation;

      /** Write @p f as @p rest times a @p factor that depends on u alone.
       * Returns false if that fails. */
      bool
      split_product(const Expression &f, Expression &rest, Expression &factor)
      {
        rest = factor = 1;
        if (!f.depends_on_solution())
          rest = f;
        else if (!f.depends_on_position() && !f.depends_on_time())
          factor = f;
        else
          {
            Expression other_rest, other_factor;
            if ((f.operation() != Op::multiply &&
                 f.operation() != Op::divide) ||
                !split_product(f.operands()[0], rest, factor) ||
                !split_product(f.operands()[1], other_rest, other_factor))
              return false;
            rest   = Expression::apply(f.operation(), {rest, other_rest});
            factor = Expression::apply(f.operation(), {factor, other_factor});
          }
        return true;
      }

      void
      split_capacity(MaterialParameters &material, const Parameters &parameters)
      {
        const std::string origin = material.capacity.origin();
        Expression        rest, factor;
        if (!split_product(material.capacity.components()[0], rest, factor))
          throw input_error(
            origin,
            ": a capacity that depends on u must be a product, such as (1 + x) "
            "* (2 + u), in which u shares no factor with x, y, z or t. Use "
            "several materials for several laws.");
        if (!parameters.discretization.method().is_enriched())
          throw input_error(origin,
                            ": Method = ",
                            parameters.discretization.method().name,
                            " takes no capacity that depends on u. Use the "
                            "default method.");
        material.capacity        = Field({rest}, origin);
        material.capacity_factor = Field({factor}, origin);
      }

      /** The mean of the prescribed and the ambient values, or else 1, at which
       * most laws are defined and radiation has a slope. */
      double
      typical_value(const Parameters &parameters)
      {
        const Point<3> center = parameters.mesh.box<3>().center();
        double         sum = 0, count = 0;
        for (const BoundaryParameters &boundary : parameters.boundaries)
          for (const BoundaryCondition &condition : boundary.conditions)
            {
              double value = 0;
              condition.value.evaluate_unchecked(&center, 1, &value);
              if (std::isfinite(value) &&
                  (condition.type == BoundaryType::dirichlet ||
                   condition.type == BoundaryType::robin))
                {
                  sum += value;
                  ++count;
                }
            }
        return count > 0 ? sum / count : 1;
      }

      /** Warn if a formula that could depend on u gets the constant U. */
      void
      check_hidden_solution(const Settings &settings, Parameters &parameters)
      {
        const auto constants = split_assignments(settings.get({}, "Constants"));
        if (std::none_of(constants.begin(),
                         constants.end(),
                         [](const auto &constant) {
                           return constant.first == "U";
                         }))
          return;
        std::vector<Setting> formulas;
        for (unsigned int m = 0; m < parameters.materials.size(); ++m)
          for (const char *const name :
               {"Coefficient", "Capacity", "Source", "Reaction"})
            formulas.push_back(settings.of_material(m, name));
        for (const SectionKind kind : {SectionKind::all_boundaries,
                                       SectionKind::boundary,
                                       SectionKind::boundary_material})
          for (const Settings::Section &section : settings.sections(kind))
            for (const char *const name : {"Flux", "Transfer coefficient"})
              formulas.push_back(settings.get(section, name));
        const std::regex word("\\bu\\b");
        for (const Setting &setting : formulas)
          if (std::regex_search(setting.text(), word))
            parameters.warnings.push_back(
              setting.origin() + ": 'u' stands for your constant here. If you "
                                 "mean the solution, rename the constant 'U'.");
      }
    } // namespace

    void
    read_nonlinearity(const Settings &settings, Parameters &parameters)
    {
      check_hidden_solution(settings, parameters);
      for (MaterialParameters &material : parameters.materials)
        if (!parameters.time || material.is_void())
          material.capacity = {{1}};
        else if (material.capacity.depends_on_solution())
          {
            split_capacity(material, parameters);
            parameters.is_nonlinear = true;
          }
      parameters.is_nonlinear =
        parameters.is_nonlinear || changes_with_solution(parameters).any();

      // A steady problem starts from the initial values, and its floating parts
      // keep their means.
      const double typical =
        parameters.is_nonlinear ? typical_value(parameters) : 0;
      for (unsigned int m = 0;
           m < parameters.materials.size() && !parameters.time;
           ++m)
        if (MaterialParameters &material = parameters.materials[m];
            !parameters.is_nonlinear ||
            !settings.of_material(m, "Initial value").is_given())
          material.initial_value =
            material.exact_solution ?
              Field({material.exact_solution->components()[0]},
                    material.exact_solution->origin()) :
              Field({typical});
      if (!parameters.is_nonlinear)
        return;

      check_analyses(settings, parameters, "a problem whose data depend on u");
      check_necks(parameters);
      add_newton_terms(parameters);
    }
  } // namespace Readers
} // namespace Kerf
