#include "model/newton_terms.h"

#include <kerf/model/extensions.h>

namespace Kerf
{
  namespace
  {
    using Op = Expression::Operation;

    const Expression &
    formula_of(const Field &field)
    {
      return field.components()[0];
    }

    Expression
    slope_of(const Field &field)
    {
      return formula_of(field).derivative(Expression::solution_direction);
    }

    /** A @p slope where it is positive and finite, and else 0. */
    Expression
    positive_part(const Expression &slope)
    {
      constexpr double huge     = 1e100;
      const auto       is_below = [](const Expression &a, const Expression &b) {
        return Expression::apply(Op::less, {a, b});
      };
      return Expression::apply(
        Op::select, {is_below(0, slope) * is_below(slope, huge), slope, 0});
    }

    /**
     * How fast a @p gain falls with u, where it does. Newton's method
     * overshoots on a loss that saturates, such as u / (K + u). So if the gain
     * vanishes with u, the secant from there counts where it is steeper.
     */
    Expression
    fall_of(const Field &gain)
    {
      const Expression u =
        Expression::coordinate(Expression::solution_direction);
      Expression tangent = -slope_of(gain);
      if (tangent.is_constant() || !formula_of(gain).at_solution(0).is(0))
        return tangent;
      return Expression::apply(Op::max,
                               {positive_part(tangent),
                                positive_part(-formula_of(gain) / u)});
    }

    /**
     * Newton's method for a net sink s(u) = r u - f takes s(w) + s'(w) (u -
     * w) at the iterate w. So what s' exceeds r by joins r, and f makes up
     * for it. A negative excess stays out, which keeps the matrix definite.
     */
    void
    linearize_source(MaterialParameters &material)
    {
      const Expression u =
        Expression::coordinate(Expression::solution_direction);
      Field           &reaction = material.term_values.at("Reaction");
      const Expression excess =
        positive_part(slope_of(reaction) * u + fall_of(material.source));
      if (excess.is(0))
        return;
      material.source = Field({formula_of(material.source) + excess * u},
                              material.source.origin());
      reaction        = Field({formula_of(reaction) + excess},
                       reaction.is_zero() ? material.source.origin() :
                                                   reaction.origin());
      for (const VolumeTerm *const term : Registry<VolumeTerm>::all())
        if (term->name == "reaction" &&
            std::count(material.terms.begin(), material.terms.end(), term) == 0)
          material.terms.push_back(term);
    }

    /** As linearize_source(): a flux that falls with u becomes a Robin
     * condition. */
    void
    linearize_flux(BoundaryCondition &condition)
    {
      const Expression excess = positive_part(fall_of(condition.flux));
      if (excess.is(0))
        return;
      if (std::exchange(condition.type, BoundaryType::robin) !=
          BoundaryType::robin)
        {
          condition.value                = {};
          condition.transfer_coefficient = Field({0}, condition.flux.origin());
        }
      const Expression u =
        Expression::coordinate(Expression::solution_direction);
      condition.flux = Field({formula_of(condition.flux) +
                              excess * (u - formula_of(condition.value))},
                             condition.flux.origin());
      condition.transfer_coefficient =
        Field({formula_of(condition.transfer_coefficient) + excess},
              condition.transfer_coefficient.origin());
    }
  } // namespace

  void
  add_newton_terms(FormParameters &form)
  {
    for (MaterialParameters &material : form.materials)
      linearize_source(material);
    for (BoundaryParameters &boundary : form.boundaries)
      for (BoundaryCondition &condition : boundary.conditions)
        linearize_flux(condition);
  }
} // namespace Kerf
