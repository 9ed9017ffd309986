#include <kerf/geometry/level_sets/region.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "geometry/level_sets/unwrapping.h"

namespace Kerf
{
  namespace
  {
    using Op = Expression::Operation;

    /**
     * A sum multiplies the numbers of smooth parts of its terms. A sum that
     * would have more parts than this is not decomposed.
     */
    constexpr double max_parts_of_sum = 64;

    bool
    is_kink(const Expression &e)
    {
      return e.operation() == Op::min || e.operation() == Op::max;
    }

    double
    count_parts(const Expression &e)
    {
      return is_kink(e) ?
               count_parts(e.operands()[0]) + count_parts(e.operands()[1]) :
               1;
    }

    /** Apply a monotone function below the outer min and max of @p e. */
    Expression
    map_parts(const Expression &e,
              const bool        is_increasing,
              const std::function<Expression(const Expression &)> &function)
    {
      if (!is_kink(e))
        return function(e);
      return Expression::apply(
        (e.operation() == Op::min) == is_increasing ? Op::min : Op::max,
        {map_parts(e.operands()[0], is_increasing, function),
         map_parts(e.operands()[1], is_increasing, function)});
    }

    Expression
    scaled(const Expression &e, const double factor)
    {
      return map_parts(e, factor > 0, [&](const Expression &part) {
        return factor * part;
      });
    }

    /**
     * An expression equal to @p e, with min and max moved outward as far as
     * they go.
     */
    Expression
    lift_kinks(const Expression &e)
    {
      if (e.operands().empty())
        return e;
      const Expression &a = e.operands().front(), &b = e.operands().back();
      switch (e.operation())
        {
          case Op::min:
          case Op::max:
            return Expression::apply(e.operation(),
                                     {lift_kinks(a), lift_kinks(b)});
          case Op::negate:
            return scaled(lift_kinks(a), -1);
          case Op::abs:
            {
              const Expression inner = lift_kinks(a);
              return count_parts(inner) > max_parts_of_sum || may_jump(a) ?
                       e :
                       Expression::apply(Op::max, {inner, scaled(inner, -1)});
            }
          case Op::multiply:
            if (a.is_constant())
              return scaled(lift_kinks(b), a.value());
            return b.is_constant() ? scaled(lift_kinks(a), b.value()) : e;
          case Op::divide:
            return b.is_constant() ? scaled(lift_kinks(a), 1 / b.value()) : e;
          case Op::add:
          case Op::subtract:
            {
              const Expression left = lift_kinks(a),
                               right =
                                 scaled(lift_kinks(b),
                                        e.operation() == Op::add ? 1 : -1);
              const double n_left  = count_parts(left),
                           n_right = count_parts(right);
              if (n_left * n_right == 1 ||
                  (std::min(n_left, n_right) > 1 &&
                   n_left * n_right > max_parts_of_sum))
                return e;
              return map_parts(left, true, [&](const Expression &l) {
                return map_parts(right, true, [&](const Expression &r) {
                  return l + r;
                });
              });
            }
          default:
            return e;
        }
    }

    /**
     * The set where @p e is negative. @p n_factored counts the products above
     * it that were split by sign.
     */
    Region
    region_of(const Expression        &e,
              std::vector<Expression> &smooth_parts,
              const unsigned int       n_factored)
    {
      if (is_kink(e))
        return {e.operation() == Op::min ? Region::Kind::any_of :
                                           Region::Kind::all_of,
                0,
                {region_of(e.operands()[0], smooth_parts, n_factored),
                 region_of(e.operands()[1], smooth_parts, n_factored)}};
      if (e.is_constant())
        return {e.value() < 0 ? Region::Kind::all_of : Region::Kind::any_of};

      // A product is the other usual way to write a layer: a b < 0 where
      // min(max(a, -b), max(-a, b)) < 0.
      if (e.operation() == Op::multiply && n_factored < 3)
        {
          const Expression &a = e.operands()[0], &b = e.operands()[1];

          if (!a.is_constant() && !b.is_constant())
            return region_of(lift_kinks(unwrap(Expression::apply(
                               Op::min,
                               {Expression::apply(Op::max, {a, -b}),
                                Expression::apply(Op::max, {-a, b})}))),
                             smooth_parts,
                             n_factored + 1);
        }

      smooth_parts.push_back(e);
      return {Region::Kind::negative,
              static_cast<unsigned int>(smooth_parts.size() - 1)};
    }
  } // namespace

  Truth
  Region::contains(const std::function<Truth(unsigned int)> &is_negative) const
  {
    if (kind == Kind::negative)
      return is_negative(level_set);

    Truth result = kind == Kind::all_of ? Truth::yes : Truth::no;
    for (const Region &part : parts)
      result = kind == Kind::all_of ?
                 std::min(result, part.contains(is_negative)) :
                 std::max(result, part.contains(is_negative));
    return result;
  }

  Region
  decompose(const Expression &level_set, std::vector<Expression> &smooth_parts)
  {
    return region_of(lift_kinks(unwrap(level_set)), smooth_parts, 0);
  }
} // namespace Kerf
