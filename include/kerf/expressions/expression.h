#ifndef kerf_expressions_expression_h
#define kerf_expressions_expression_h

#include <kerf/base/config.h>

#include <array>
#include <functional>
#include <memory>
#include <vector>

namespace Kerf
{
  /**
   * An immutable expression tree in x, y, z, the time t and the solution u.
   * Constant parts are folded as it is built. Unlike deal.II's FunctionParser
   * it can be differentiated exactly and taken apart, which the cut geometry
   * relies on.
   */
  class Expression
  {
  public:
    /** What a node does with its operands. A comparison gives 1 or 0. */
    enum class Operation : unsigned char
    {
      constant,
      coordinate,
      // One operand
      negate,
      abs,
      sqrt,
      exp,
      log,
      sin,
      cos,
      tan,
      asin,
      acos,
      atan,
      sinh,
      cosh,
      tanh,
      asinh,
      acosh,
      atanh,
      erf,
      floor,
      round,
      // Two operands
      add,
      subtract,
      multiply,
      divide,
      power,
      atan2,
      min,
      max,
      less,
      equal,
      // Condition, value if true, value if false
      select,
      // One operand
      erfc,
      // No operands
      lookup
    };

    /** A function of x, y and z that is constant in each voxel of an image. It
     * must be thread-safe. */
    using Lookup = std::function<double(const std::array<double, 3> &)>;

    /** The directions of the coordinates t and u. */
    static constexpr unsigned int time_direction = 3, solution_direction = 4;

    /** A constant. Implicit, so that formulas read naturally. */
    Expression(double value = 0);

    static Expression
    coordinate(unsigned int direction);

    static Expression
    lookup(Lookup function);

    static Expression
    apply(Operation operation, const std::vector<Expression> &operands);

    /**
     * Set <tt>result[i]</tt> to @p operation of <tt>a[i]</tt>, <tt>b[i]</tt>
     * and <tt>c[i]</tt>, for i below @p n. Operands that the operation does not
     * take are not read.
     */
    static void
    evaluate(Operation     operation,
             unsigned int  n,
             const double *a,
             const double *b,
             const double *c,
             double       *result);

    Operation
    operation() const;

    const std::vector<Expression> &
    operands() const;

    /** The value of a constant, or the direction of a coordinate. */
    double
    value() const;

    /** The function of a lookup node, or null for any other node. */
    const Lookup *
    lookup_function() const;

    bool
    is_constant() const;

    /** Whether this is the constant @p number. */
    bool
    is(double number) const;

    /** The number of nodes on the longest path to a leaf. */
    unsigned int
    depth() const;

    /** A key for the root node, which all copies of this expression share. */
    const void *
    identity() const;

    Expression
    derivative(unsigned int direction) const;

    /** This expression with a @p replacement for the coordinate of a @p
     * direction. A lookup stays as it is. */
    Expression
    substitute(unsigned int direction, const Expression &replacement) const;

    /** This expression with a @p replacement for t. */
    Expression
    at_time(const Expression &replacement) const;

    /** This expression with a @p replacement for u. */
    Expression
    at_solution(const Expression &replacement) const;

    /** Whether the coordinate of this @p direction occurs. A lookup has x, y
     * and z. */
    bool
    depends_on(unsigned int direction) const;

    bool
    depends_on_time() const;

    bool
    depends_on_solution() const;

    bool
    depends_on_position() const;

  private:
    struct Node;

    explicit Expression(std::shared_ptr<const Node> node);

    std::shared_ptr<const Node> node;
  };

  Expression
  operator-(const Expression &a);
  Expression
  operator+(const Expression &a, const Expression &b);
  Expression
  operator-(const Expression &a, const Expression &b);
  Expression
  operator*(const Expression &a, const Expression &b);
  Expression
  operator/(const Expression &a, const Expression &b);
} // namespace Kerf

#endif
