#include <kerf/base/exceptions.h>
#include <kerf/expressions/field.h>

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <limits>
#include <map>
#include <tuple>

namespace Kerf
{
  using Op = Expression::Operation;

  Field::Field(std::vector<Expression> components, std::string origin)
    : expressions(std::move(components))
    , parameter(std::move(origin))
  {
    std::map<const void *, unsigned int> by_node;
    std::map<
      std::tuple<Op, std::array<unsigned int, 3>, std::uint64_t, const void *>,
      unsigned int>
      by_content;

    const std::function<unsigned int(const Expression &)> compile =
      [&](const Expression &expression) {
        if (const auto known = by_node.find(expression.identity());
            known != by_node.end())
          return known->second;

        Instruction instruction{expression.operation(),
                                {},
                                expression.value(),
                                expression.lookup_function()};
        has_lookup = has_lookup || instruction.lookup != nullptr;
        for (unsigned int i = 0; i < expression.operands().size(); ++i)
          instruction.operands[i] = compile(expression.operands()[i]);

        std::uint64_t bits =
          0; // unlike doubles, bit patterns are totally ordered
        std::memcpy(&bits, &instruction.value, sizeof(bits));
        const auto [entry, is_new] =
          by_content.emplace(std::tuple(instruction.operation,
                                        instruction.operands,
                                        bits,
                                        instruction.lookup),
                             instructions.size());
        if (is_new)
          instructions.push_back(instruction);
        return by_node[expression.identity()] = entry->second;
      };

    for (const Expression &expression : expressions)
      result_registers.push_back(compile(expression));
    if (std::any_of(expressions.begin(),
                    expressions.end(),
                    std::mem_fn(&Expression::depends_on_time)))
      in_time = expressions;
    has_solution = std::any_of(expressions.begin(),
                               expressions.end(),
                               std::mem_fn(&Expression::depends_on_solution));
  }

  bool
  Field::set_time(const double time)
  {
    if (in_time.empty())
      return false;
    std::vector<Expression> components = in_time;
    for (Expression &component : components)
      component = component.at_time(time);
    Field      now(std::move(components), parameter);
    const bool is_new = now.instructions != instructions ||
                        now.result_registers != result_registers;
    now.in_time = std::move(in_time);
    *this       = std::move(now);
    return is_new;
  }

  std::string
  Field::describe_solution(const double *const solution,
                           const std::size_t   q) const
  {
    return has_solution ? concatenate(", where u = ", solution[q]) : "";
  }

  bool
  Field::is_constant() const
  {
    return std::all_of(expressions.begin(),
                       expressions.end(),
                       [](const Expression &e) { return e.is_constant(); });
  }

  bool
  Field::is_zero() const
  {
    return std::all_of(expressions.begin(),
                       expressions.end(),
                       [](const Expression &e) { return e.is(0); });
  }

  template <int dim>
  void
  Field::evaluate_unchecked(const Point<dim> *const points,
                            const std::size_t       n_points,
                            double *const           values,
                            const double *const     solution) const
  {
    // Small enough for the registers to stay in the first-level cache.
    const std::size_t batch = std::min<std::size_t>(n_points, 96);
    thread_local std::vector<double> storage;
    storage.resize(std::max(storage.size(), instructions.size() * batch));
    double *const registers = storage.data();

    for (std::size_t first = 0; first < n_points; first += batch)
      {
        const unsigned int n      = std::min(batch, n_points - first);
        double            *result = registers;
        for (const auto &[operation, operands, value, lookup] : instructions)
          {
            if (operation == Op::coordinate &&
                value == Expression::time_direction)
              std::fill_n(result, n, 0.);
            else if (operation == Op::coordinate &&
                     value == Expression::solution_direction)
              for (unsigned int q = 0; q < n; ++q)
                result[q] =
                  solution != nullptr ? solution[first + q] : std::nan("");
            else if (operation == Op::coordinate)
              for (unsigned int q = 0, d = static_cast<unsigned int>(value);
                   q < n;
                   ++q)
                result[q] = points[first + q][d];
            else if (lookup != nullptr)
              for (unsigned int q = 0; q < n; ++q)
                {
                  std::array<double, 3> position{};
                  std::copy_n(&points[first + q][0], dim, position.begin());
                  result[q] = (*lookup)(position);
                }
            else if (operation != Op::constant)
              Expression::evaluate(operation,
                                   n,
                                   registers + operands[0] * batch,
                                   registers + operands[1] * batch,
                                   registers + operands[2] * batch,
                                   result);
            else if (first == 0)
              std::fill_n(result, batch, value);
            result += batch;
          }

        for (unsigned int c = 0; c < result_registers.size(); ++c)
          std::copy_n(registers + result_registers[c] * batch,
                      n,
                      values + c * n_points + first);
      }
  }

  template <int dim>
  void
  Field::evaluate(const Point<dim> *const points,
                  const std::size_t       n_points,
                  double *const           values,
                  const double *const     solution) const
  {
    if (has_solution && solution == nullptr && n_points > 0)
      throw input_error(parameter, ": this cannot depend on the solution u.");
    evaluate_unchecked(points, n_points, values, solution);
    for (std::size_t i = 0; i < n_points * result_registers.size(); ++i)
      if (!(std::abs(values[i]) <= std::numeric_limits<double>::max()))
        throw input_error(parameter,
                          ": the expression is not finite at (",
                          points[i % n_points],
                          ')',
                          describe_solution(solution, i % n_points),
                          ". Look for a division by zero, or a root or "
                          "logarithm of a negative number.");
  }

  template void
  Field::evaluate_unchecked<2>(const Point<2> *,
                               std::size_t,
                               double *,
                               const double *) const;
  template void
  Field::evaluate_unchecked<3>(const Point<3> *,
                               std::size_t,
                               double *,
                               const double *) const;
  template void
  Field::evaluate<2>(const Point<2> *,
                     std::size_t,
                     double *,
                     const double *) const;
  template void
  Field::evaluate<3>(const Point<3> *,
                     std::size_t,
                     double *,
                     const double *) const;
} // namespace Kerf
