#ifndef kerf_expressions_field_h
#define kerf_expressions_field_h

#include <kerf/expressions/expression.h>

#include <deal.II/base/array_view.h>
#include <deal.II/base/point.h>

#include <array>
#include <string>
#include <vector>

namespace Kerf
{
  /**
   * One or more expressions, compiled to be evaluated together at many points.
   * Common subexpressions are computed once, and each operation runs as one
   * loop over a batch of points. Evaluation is thread-safe.
   * The time t is 0 until set_time() is called. A field that depends on u needs
   * the solution at its points.
   */
  class Field
  {
  public:
    /** @p origin names the parameter in the error about a non-finite value. */
    Field(std::vector<Expression> components = {0}, std::string origin = "");

    const std::vector<Expression> &
    components() const
    {
      return expressions;
    }

    const std::string &
    origin() const
    {
      return parameter;
    }

    bool
    is_constant() const;

    bool
    is_zero() const;

    /**
     * Whether the field has a lookup in an image, and so jumps from one voxel
     * to the next.
     */
    bool
    varies_by_voxel() const
    {
      return has_lookup;
    }

    bool
    depends_on_solution() const
    {
      return has_solution;
    }

    /** The components as functions of t, whatever time is set. The list is
     * empty if none depends on t. */
    const std::vector<Expression> &
    components_in_time() const
    {
      return in_time;
    }

    /**
     * Put a @p time in place of t in the components(), which may become
     * constants thereby. Returns false if the values are sure to be as before.
     */
    bool
    set_time(double time);

    /** Component c at point q goes to <tt>values[c * points.size() + q]</tt>.
     */
    template <int dim>
    void
    value_list(const std::vector<Point<dim>> &points,
               std::vector<double>           &values,
               const std::vector<double>     &solution = {}) const
    {
      values.resize(points.size() * expressions.size());
      evaluate<dim>(points.data(),
                    points.size(),
                    values.data(),
                    solution.empty() ? nullptr : solution.data());
    }

    /** The value of a field with one component. */
    template <int dim>
    double
    value(const Point<dim> &point) const
    {
      AssertDimension(expressions.size(), 1);
      double result = 0;
      evaluate<dim>(&point, 1, &result);
      return result;
    }

    /** value_list() on plain arrays. */
    template <int dim>
    void
    evaluate(const Point<dim> *points,
             std::size_t       n_points,
             double           *values,
             const double     *solution = nullptr) const;

    /** Like evaluate(), but values that are not finite are no error. Without a
     * @p solution, u is not a number. */
    template <int dim>
    void
    evaluate_unchecked(const Point<dim> *points,
                       std::size_t       n_points,
                       double           *values,
                       const double     *solution = nullptr) const;

    /** For a message: the @p solution at the point @p q, if the field depends
     * on it. */
    std::string
    describe_solution(const double *solution, std::size_t q) const;

  private:
    /** Instruction i writes to register i. */
    struct Instruction
    {
      bool
      operator==(const Instruction &other) const
      {
        return operation == other.operation && operands == other.operands &&
               value == other.value && lookup == other.lookup;
      }

      Expression::Operation       operation;
      std::array<unsigned int, 3> operands;
      double                      value;
      const Expression::Lookup   *lookup;
    };

    std::vector<Expression>   expressions;
    std::string               parameter;
    std::vector<Instruction>  instructions;
    std::vector<unsigned int> result_registers;
    bool                      has_lookup = false, has_solution = false;
    std::vector<Expression>   in_time;
  };
} // namespace Kerf

#endif
