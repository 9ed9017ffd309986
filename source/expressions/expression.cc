#include <kerf/expressions/expression.h>

#include <deal.II/base/exceptions.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>

namespace Kerf
{
  using Op = Expression::Operation;

  struct Expression::Node
  {
    Operation               operation;
    double                  value;
    std::vector<Expression> operands;
    unsigned int            depth;
    Lookup                  lookup = {};

    /** A bit for the direction of each coordinate that occurs. */
    unsigned int directions = 0;
  };

  namespace
  {
    /** The bits of x, y and z. */
    constexpr unsigned int space_directions = 7;

    Expression
    unary(const Op operation, const Expression &a)
    {
      return Expression::apply(operation, {a});
    }

    /** A cheaper form of a power with a constant exponent, if there is one. */
    std::optional<Expression>
    expand_power(const Expression &base, const double exponent)
    {
      if (exponent == 0.5)
        return unary(Op::sqrt, base);
      if (exponent != std::round(exponent) || std::abs(exponent) > 8)
        return {};
      Expression product = 1;
      for (int i = 0; i < std::abs(exponent); ++i)
        product = product * base;
      return exponent < 0 ? 1 / product : product;
    }

    /**
     * Drop the zeros and ones that differentiation leaves, and conditions that
     * decide nothing.
     */
    std::optional<Expression>
    simplify(const Op operation, const std::vector<Expression> &operands)
    {
      const Expression &a = operands.front(), &b = operands.back();
      if ((operation == Op::add && a.is(0)) ||
          (operation == Op::multiply && (a.is(1) || b.is(0))))
        return b;
      if (((operation == Op::add || operation == Op::subtract) && b.is(0)) ||
          ((operation == Op::multiply || operation == Op::divide) &&
           (a.is(0) || b.is(1))))
        return a;
      if (operation == Op::power && b.is_constant())
        return expand_power(a, b.value());
      if (operation == Op::select && a.is_constant())
        return operands[a.is(0) ? 2 : 1];
      if (operation == Op::select && b.is_constant() &&
          operands[1].is(b.value()))
        return b;
      return {};
    }

    /** The derivative of @p f, given the derivatives @p d of its operands. */
    Expression
    chain_rule(const Expression &f, const std::vector<Expression> &d)
    {
      const Expression &a = f.operands().front(), &b = f.operands().back();
      const auto        if_less = [](const Expression &left,
                              const Expression &right,
                              const Expression &yes,
                              const Expression &no) {
        return Expression::apply(
          Op::select, {Expression::apply(Op::less, {left, right}), yes, no});
      };
      switch (f.operation())
        {
          case Op::negate:
            return -d[0];
          case Op::abs:
            return if_less(a, 0, -d[0], d[0]);
          case Op::sqrt:
            // Zero at the tip of a cone, so that r^3 has a gradient at r = 0.
            return if_less(0, f, d[0] / (2 * f), 0);
          case Op::exp:
            return d[0] * f;
          case Op::log:
            return d[0] / a;
          case Op::sin:
            return d[0] * unary(Op::cos, a);
          case Op::cos:
            return -d[0] * unary(Op::sin, a);
          case Op::tan:
            return d[0] * (1 + f * f);
          case Op::asin:
            return d[0] / unary(Op::sqrt, 1 - a * a);
          case Op::acos:
            return -d[0] / unary(Op::sqrt, 1 - a * a);
          case Op::atan:
            return d[0] / (1 + a * a);
          case Op::sinh:
            return d[0] * unary(Op::cosh, a);
          case Op::cosh:
            return d[0] * unary(Op::sinh, a);
          case Op::tanh:
            return d[0] * (1 - f * f);
          case Op::asinh:
            return d[0] / unary(Op::sqrt, a * a + 1);
          case Op::acosh:
            return d[0] / unary(Op::sqrt, a * a - 1);
          case Op::atanh:
            return d[0] / (1 - a * a);
          case Op::erf:
            return d[0] * M_2_SQRTPI * unary(Op::exp, -(a * a));
          case Op::erfc:
            return -d[0] * M_2_SQRTPI * unary(Op::exp, -(a * a));
          case Op::add:
            return d[0] + d[1];
          case Op::subtract:
            return d[0] - d[1];
          case Op::multiply:
            return d[0] * b + a * d[1];
          case Op::divide:
            return (d[0] - f * d[1]) / b;
          case Op::power:
            return d[0] * b * Expression::apply(Op::power, {a, b - 1}) +
                   d[1] * f * unary(Op::log, a);
          case Op::atan2:
            return (d[0] * b - a * d[1]) / (a * a + b * b);
          case Op::min:
            return if_less(a, b, d[0], d[1]);
          case Op::max:
            return if_less(a, b, d[1], d[0]);
          case Op::select:
            return Expression::apply(Op::select, {a, d[1], d[2]});
          default:
            return 0; // piecewise constant
        }
    }

    /**
     * The derivative of @p f. Nodes are shared, so @p known remembers their
     * derivatives, which keeps the cost linear in the number of nodes.
     */
    Expression
    differentiate(const Expression                   &f,
                  const unsigned int                  direction,
                  std::map<const void *, Expression> &known)
    {
      if (f.operands().empty())
        return f.operation() == Op::coordinate && f.value() == direction ? 1 :
                                                                           0;
      if (const auto entry = known.find(f.identity()); entry != known.end())
        return entry->second;

      std::vector<Expression> derivatives;
      for (const Expression &operand : f.operands())
        derivatives.push_back(differentiate(operand, direction, known));
      return known[f.identity()] = chain_rule(f, derivatives);
    }

    /** @p f with a @p replacement for the coordinate of a @p direction. @p
     * known remembers the results for shared nodes. */
    Expression
    replace_coordinate(const Expression                   &f,
                       const unsigned int                  direction,
                       const Expression                   &replacement,
                       std::map<const void *, Expression> &known)
    {
      if (!f.depends_on(direction) || f.operation() == Op::lookup)
        return f;
      if (f.operands().empty())
        return replacement;
      if (const auto entry = known.find(f.identity()); entry != known.end())
        return entry->second;

      std::vector<Expression> operands;
      for (const Expression &operand : f.operands())
        operands.push_back(
          replace_coordinate(operand, direction, replacement, known));
      return known[f.identity()] = Expression::apply(f.operation(), operands);
    }
  } // namespace

  Expression::Expression(const double value)
    : node(std::make_shared<Node>(Node{Op::constant, value, {}, 1}))
  {
  }

  Expression::Expression(std::shared_ptr<const Node> node)
    : node(std::move(node))
  {
  }

  Expression
  Expression::coordinate(const unsigned int direction)
  {
    return Expression(
      std::make_shared<Node>(Node{Op::coordinate,
                                  static_cast<double>(direction),
                                  {},
                                  1,
                                  {},
                                  1U << direction}));
  }

  Expression
  Expression::lookup(Lookup function)
  {
    return Expression(std::make_shared<const Node>(
      Node{Op::lookup, 0, {}, 1, std::move(function), space_directions}));
  }

  const Expression::Lookup *
  Expression::lookup_function() const
  {
    return node->lookup ? &node->lookup : nullptr;
  }

  Expression
  Expression::apply(const Operation                operation,
                    const std::vector<Expression> &operands)
  {
    Assert(!operands.empty() && operands.size() <= 3,
           ExcMessage("An operation has one to three operands."));
    if (std::all_of(operands.begin(), operands.end(), [](const Expression &e) {
          return e.is_constant();
        }))
      {
        double values[3] = {}, result = 0;
        for (unsigned int i = 0; i < operands.size(); ++i)
          values[i] = operands[i].value();
        evaluate(operation, 1, &values[0], &values[1], &values[2], &result);
        return result;
      }
    if (const auto simpler = simplify(operation, operands))
      return *simpler;

    Node result{operation, 0, operands, 0};
    for (const Expression &operand : operands)
      {
        result.depth = std::max(result.depth, operand.depth() + 1);
        result.directions |= operand.node->directions;
      }
    return Expression(std::make_shared<Node>(std::move(result)));
  }

  void
  Expression::evaluate(const Operation     operation,
                       const unsigned int  n,
                       const double *const a,
                       const double *const b,
                       const double *const c,
                       double *__restrict const result)
  {
    // clang-format off
#define KERF_CASE(name, formula)           \
  case Op::name:                           \
    for (unsigned int i = 0; i < n; ++i)   \
      result[i] = (formula);               \
    break

    switch (operation)
      {
        KERF_CASE(negate,   -a[i]);
        KERF_CASE(abs,      std::abs(a[i]));
        KERF_CASE(sqrt,     std::sqrt(a[i]));
        KERF_CASE(exp,      std::exp(a[i]));
        KERF_CASE(log,      std::log(a[i]));
        KERF_CASE(sin,      std::sin(a[i]));
        KERF_CASE(cos,      std::cos(a[i]));
        KERF_CASE(tan,      std::tan(a[i]));
        KERF_CASE(asin,     std::asin(a[i]));
        KERF_CASE(acos,     std::acos(a[i]));
        KERF_CASE(atan,     std::atan(a[i]));
        KERF_CASE(sinh,     std::sinh(a[i]));
        KERF_CASE(cosh,     std::cosh(a[i]));
        KERF_CASE(tanh,     std::tanh(a[i]));
        KERF_CASE(asinh,    std::asinh(a[i]));
        KERF_CASE(acosh,    std::acosh(a[i]));
        KERF_CASE(atanh,    std::atanh(a[i]));
        KERF_CASE(erf,      std::erf(a[i]));
        KERF_CASE(erfc, std::erfc(a[i]));
        KERF_CASE(floor,    std::floor(a[i]));
        KERF_CASE(round,    std::round(a[i]));
        KERF_CASE(add,      a[i] + b[i]);
        KERF_CASE(subtract, a[i] - b[i]);
        KERF_CASE(multiply, a[i] * b[i]);
        KERF_CASE(divide,   a[i] / b[i]);
        KERF_CASE(power,    std::pow(a[i], b[i]));
        KERF_CASE(atan2,    std::atan2(a[i], b[i]));
        KERF_CASE(min,      std::min(a[i], b[i]));
        KERF_CASE(max,      std::max(a[i], b[i]));
        KERF_CASE(less,     a[i] < b[i] ? 1. : 0.);
        KERF_CASE(equal,    a[i] == b[i] ? 1. : 0.);
        KERF_CASE(select,   a[i] != 0 ? b[i] : c[i]);
        default:
          break; // leaves have no operands
      }
#undef KERF_CASE
    // clang-format on
  }

  Op
  Expression::operation() const
  {
    return node->operation;
  }

  const std::vector<Expression> &
  Expression::operands() const
  {
    return node->operands;
  }

  double
  Expression::value() const
  {
    return node->value;
  }

  bool
  Expression::is_constant() const
  {
    return node->operation == Op::constant;
  }

  bool
  Expression::is(const double number) const
  {
    return is_constant() && node->value == number;
  }

  unsigned int
  Expression::depth() const
  {
    return node->depth;
  }

  const void *
  Expression::identity() const
  {
    return node.get();
  }

  Expression
  Expression::derivative(const unsigned int direction) const
  {
    std::map<const void *, Expression> known;
    return differentiate(*this, direction, known);
  }

  Expression
  Expression::substitute(const unsigned int direction,
                         const Expression  &replacement) const
  {
    std::map<const void *, Expression> known;
    return replace_coordinate(*this, direction, replacement, known);
  }

  Expression
  Expression::at_time(const Expression &replacement) const
  {
    return substitute(time_direction, replacement);
  }

  Expression
  Expression::at_solution(const Expression &replacement) const
  {
    return substitute(solution_direction, replacement);
  }

  bool
  Expression::depends_on(const unsigned int direction) const
  {
    return (node->directions >> direction & 1) != 0;
  }

  bool
  Expression::depends_on_time() const
  {
    return depends_on(time_direction);
  }

  bool
  Expression::depends_on_solution() const
  {
    return depends_on(solution_direction);
  }

  bool
  Expression::depends_on_position() const
  {
    return (node->directions & space_directions) != 0;
  }

  Expression
  operator-(const Expression &a)
  {
    return unary(Op::negate, a);
  }

  Expression
  operator+(const Expression &a, const Expression &b)
  {
    return Expression::apply(Op::add, {a, b});
  }

  Expression
  operator-(const Expression &a, const Expression &b)
  {
    return Expression::apply(Op::subtract, {a, b});
  }

  Expression
  operator*(const Expression &a, const Expression &b)
  {
    return Expression::apply(Op::multiply, {a, b});
  }

  Expression
  operator/(const Expression &a, const Expression &b)
  {
    return Expression::apply(Op::divide, {a, b});
  }
} // namespace Kerf
