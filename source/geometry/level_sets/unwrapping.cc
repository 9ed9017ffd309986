#include "geometry/level_sets/unwrapping.h"

#include <boost/math/special_functions/erf.hpp>

#include <map>
#include <optional>
#include <set>

namespace Kerf
{
  namespace
  {
    using Op = Expression::Operation;

    /** The first node in @p e, from the leaves up, that has one of @p
     * operations. */
    std::optional<Expression>
    find_node(const Expression       &e,
              const std::set<Op>     &operations,
              std::set<const void *> &seen)
    {
      if (!seen.insert(e.identity()).second)
        return {};
      for (const Expression &operand : e.operands())
        if (auto found = find_node(operand, operations, seen))
          return found;
      return operations.count(e.operation()) > 0 ? std::optional(e) :
                                                   std::nullopt;
    }

    /** Tells whether two expressions are spelled alike, but for the order in
     * sums and products. */
    class Comparison
    {
    public:
      bool
      operator()(const Expression &a, const Expression &b)
      {
        if (a.identity() == b.identity())
          return true;
        if (a.operation() != b.operation() || a.depth() != b.depth() ||
            a.value() != b.value())
          return false;
        const std::pair key(a.identity(), b.identity());
        if (const auto entry = known.find(key); entry != known.end())
          return entry->second;
        const auto &left = a.operands(), &right = b.operands();
        const bool  commutes =
          a.operation() == Op::add || a.operation() == Op::multiply;
        const bool is_same = std::equal(left.begin(),
                                        left.end(),
                                        right.begin(),
                                        std::ref(*this)) ||
                             (commutes && std::equal(left.begin(),
                                                     left.end(),
                                                     right.rbegin(),
                                                     std::ref(*this)));
        return known[key] = is_same;
      }

    private:
      std::map<std::pair<const void *, const void *>, bool> known;
    };

    Expression
    substitute(const Expression                   &e,
               const Expression                   &node,
               const double                        value,
               std::map<const void *, Expression> &done)
    {
      if (e.operands().empty())
        return e;
      if (const auto entry = done.find(e.identity()); entry != done.end())
        return entry->second;
      if (Comparison()(e, node))
        return value;
      std::vector<Expression> operands;
      for (const Expression &operand : e.operands())
        operands.push_back(substitute(operand, node, value, done));
      return done[e.identity()] = Expression::apply(e.operation(), operands);
    }

    /** factor * base^exponent */
    struct Power
    {
      Expression base;
      double     exponent, factor;
    };

    /**
     * The exponent is 1 unless @p e is a power, or a product of equal factors.
     */
    Power
    as_power(const Expression &e)
    {
      if (e.operation() == Op::power && e.operands()[1].is_constant())
        return {e.operands()[0], e.operands()[1].value(), 1};
      if (e.operation() != Op::multiply)
        return {e, 1, 1};
      const Expression &a = e.operands()[0], &b = e.operands()[1];
      Power             left = as_power(a.is_constant() ? b : a);
      if (a.is_constant() || b.is_constant())
        return {left.base,
                left.exponent,
                left.factor * (a.is_constant() ? a : b).value()};

      // An integer power is stored as a chain of products, (base * base) *
      // base.
      if (left.exponent > 0 && Comparison()(left.base, b))
        return {left.base, left.exponent + 1, left.factor};
      return Comparison()(a, b) ? Power{a, 2, 1} : Power{e, 1, 1};
    }

    bool
    is_even(const double exponent)
    {
      return std::fmod(exponent, 2) == 0;
    }

    /**
     * Whether the form of @p e shows that it is never negative. False in case
     * of doubt.
     */
    bool
    is_never_negative(const Expression &e)
    {
      switch (e.operation())
        {
          case Op::constant:
            return e.value() >= 0;
          case Op::abs:
          case Op::sqrt:
          case Op::exp:
          case Op::cosh:
            return true;
          case Op::add:
            return is_never_negative(e.operands()[0]) &&
                   is_never_negative(e.operands()[1]);
          default:
            {
              const Power power = as_power(e);
              return is_even(power.exponent) && power.factor > 0;
            }
        }
    }

    /** The argument at which a monotone function has the value @p y. It is
     * infinite beyond the function's range. */
    std::optional<double>
    inverse(const Op function, const double y)
    {
      constexpr double infinity = std::numeric_limits<double>::infinity();
      const auto       within   = [&](const double bound, const auto &formula) {
        return std::abs(y) < bound ? formula() : std::copysign(infinity, y);
      };
      switch (function)
        {
          case Op::exp:
            return y > 0 ? std::log(y) : -infinity;
          case Op::log:
            return std::exp(y);
          case Op::sinh:
            return std::asinh(y);
          case Op::asinh:
            return std::sinh(y);
          case Op::atanh:
            return std::tanh(y);
          case Op::tanh:
            return within(1, [&]() { return std::atanh(y); });
          case Op::atan:
            return within(M_PI_2, [&]() { return std::tan(y); });
          case Op::asin:
            return within(M_PI_2, [&]() { return std::sin(y); });
          case Op::erf:
            return within(1, [&]() { return boost::math::erf_inv(y); });
          default:
            return {};
        }
    }

    /** The intersection (max) or union (min) of two sets, of which a constant
     * is everything or nothing. */
    Expression
    combine(const Op operation, const Expression &a, const Expression &b)
    {
      if (!a.is_constant())
        return b.is_constant() ? combine(operation, b, a) :
                                 Expression::apply(operation, {a, b});
      return (a.value() < 0) == (operation == Op::max) ? b : a;
    }

    bool
    is_affine_step(const Expression &e)
    {
      const Op operation = e.operation();
      if (operation == Op::divide)
        return e.operands()[1].is_constant();
      return operation == Op::negate ||
             ((operation == Op::add || operation == Op::subtract ||
               operation == Op::multiply) &&
              (e.operands()[0].is_constant() || e.operands()[1].is_constant()));
    }

    /**
     * Solves f < level for the argument of the outermost operation of f, again
     * and again.
     */
    class Unwrapper
    {
    public:
      /** An expression that is negative where @p f is below @p level, or with
       * the @p sign -1, above it. */
      Expression
      side(const Expression &f, const double level, const double sign)
      {
        if (std::isinf(level) || f.is_constant())
          return sign * (f.is_constant() ? f.value() : 0) < sign * level ? -1 :
                                                                           1;
        if (++n_steps < max_steps)
          {
            auto peeled = peel_arithmetic(f, level, sign);
            if (!peeled)
              peeled = peel_function(f, level, sign);
            if (!peeled)
              peeled = split_condition(f, level, sign);

            // If peeling removed only shifts and factors, keep f as it was
            // written.
            if (peeled && (peeled->identity() != last_plain.identity() ||
                           !is_affine_step(f)))
              return *peeled;
          }

        // The sign goes into a factor, so that the result is still a product,
        // which decompose() can split.
        if (level == 0 && f.operation() == Op::multiply && !is_affine_step(f))
          return (sign * f.operands()[0]) * f.operands()[1];
        return last_plain = sign * (f - level);
      }

    private:
      /** Limits on the work, which each nested modulus or condition doubles. */
      static constexpr unsigned int max_steps = 200000, max_conditions = 200;

      /**
       * side() for sums, products, quotients, powers, min and max, if it can be
       * simplified.
       */
      std::optional<Expression>
      peel_arithmetic(const Expression &f,
                      const double      level,
                      const double      sign)
      {
        if (f.operands().empty())
          return {};
        const Expression &a = f.operands().front(), &b = f.operands().back();
        const Op          operation = f.operation();
        if (operation == Op::negate)
          return side(a, -level, -sign);
        if (operation == Op::min || operation == Op::max)
          return combine((operation == Op::min) == (sign > 0) ? Op::min :
                                                                Op::max,
                         side(a, level, sign),
                         side(b, level, sign));
        if (operation == Op::add && (a.is_constant() || b.is_constant()))
          return a.is_constant() ? side(b, level - a.value(), sign) :
                                   side(a, level - b.value(), sign);
        if (operation == Op::subtract && b.is_constant())
          return side(a, level + b.value(), sign);
        if (operation == Op::subtract && a.is_constant())
          return side(b, a.value() - level, -sign);
        if (operation == Op::multiply && is_affine_step(f))
          {
            const double factor = (a.is_constant() ? a : b).value();
            return side(a.is_constant() ? b : a,
                        level / factor,
                        factor > 0 ? sign : -sign);
          }
        if (operation == Op::divide && b.is_constant())
          return side(a, level * b.value(), b.value() > 0 ? sign : -sign);
        if (operation == Op::divide && a.is_constant() && is_never_negative(b))
          return side(level * b, a.value(), -sign);
        if (operation == Op::divide && level == 0)
          return is_never_negative(b) ? side(a, 0, sign) : side(a * b, 0, sign);

        if (operation == Op::subtract && level == 0)
          if (const Power left = as_power(a), right = as_power(b);
              left.exponent == 2 && right.exponent == 2 && left.factor > 0 &&
              right.factor > 0)
            {
              const Expression s = std::sqrt(left.factor) * left.base,
                               t = std::sqrt(right.factor) * right.base;
              return side((s - t) * (s + t), 0, sign);
            }

        const Power power = as_power(f);
        if (power.exponent <= 0 || power.base.identity() == f.identity())
          return {};
        const double ratio = level / power.factor,
                     root  = std::copysign(std::pow(std::abs(ratio),
                                                   1 / power.exponent),
                                          ratio);
        return side(is_even(power.exponent) ?
                      Expression::apply(Op::abs, {power.base}) :
                      power.base,
                    root,
                    power.factor > 0 ? sign : -sign);
      }

      /**
       * side() for a monotone function, a modulus or a root, if it can be
       * simplified.
       */
      std::optional<Expression>
      peel_function(const Expression &f, const double level, const double sign)
      {
        if (f.operands().size() != 1)
          return {};
        const Expression &a = f.operands()[0];
        if (const auto argument = inverse(f.operation(), level))
          return side(a, *argument, sign);
        if (f.operation() == Op::erfc)
          return side(Expression::apply(Op::erf, {a}), 1 - level, -sign);
        if (f.operation() == Op::cosh)
          return side(Expression::apply(Op::abs, {a}),
                      level > 1 ? std::acosh(level) : -1,
                      sign);
        if (f.operation() != Op::abs && f.operation() != Op::sqrt)
          return {};

        if (level <= 0)
          return Expression(sign);
        if (f.operation() == Op::abs)
          {
            if (may_jump(a))
              return {};
            return is_never_negative(a) ? side(a, level, sign) :
                                          combine(sign > 0 ? Op::max : Op::min,
                                                  side(a, level, sign),
                                                  side(a, -level, -sign));
          }

        // The root of a sum is a distance, which interpolates better than its
        // square.
        if (a.operation() == Op::add)
          return {};
        return side(a, level * level, sign);
      }

      /** The union of the two cases of a comparison within @p f. */
      std::optional<Expression>
      split_condition(const Expression &f,
                      const double      level,
                      const double      sign)
      {
        std::set<const void *> seen;
        const auto             condition = find_node(f, {Op::less}, seen);
        if (!condition || ++n_conditions > max_conditions)
          return {};
        const Expression difference =
          condition->operands()[0] - condition->operands()[1];
        if (may_jump(difference))
          return {};

        const auto in_case = [&](const bool holds) {
          std::map<const void *, Expression> done;
          return combine(Op::max,
                         side(difference, 0, holds ? 1 : -1),
                         side(substitute(f, *condition, holds ? 1 : 0, done),
                              level,
                              sign));
        };
        const Expression if_true = in_case(true);
        return combine(Op::min, if_true, in_case(false));
      }

      unsigned int n_steps = 0, n_conditions = 0;

      /**
       * The last result of side() that was just sign * (f - level), with
       * nothing peeled.
       */
      Expression last_plain;
    };
  } // namespace

  Expression
  unwrap(const Expression &level_set)
  {
    return Unwrapper().side(level_set, 0, 1);
  }

  bool
  may_jump(const Expression &e)
  {
    std::set<const void *> seen;
    return find_node(e, {Op::floor, Op::round, Op::atan2}, seen).has_value();
  }
} // namespace Kerf
