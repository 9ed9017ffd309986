#include <kerf/base/exceptions.h>
#include <kerf/base/text.h>
#include <kerf/expressions/expression_parser.h>

#include <charconv>
#include <cmath>
#include <cstring>

namespace Kerf
{
  namespace
  {
    using Op       = Expression::Operation;
    using Operands = std::vector<Expression>;

    constexpr unsigned int max_nesting = 200;
    constexpr unsigned int max_depth   = 2000;

    Expression
    less(const Expression &a, const Expression &b)
    {
      return Expression::apply(Op::less, {a, b});
    }

    Expression
    is_false(const Expression &a)
    {
      return Expression::apply(Op::equal, {a, 0});
    }

    /** Combine any number of operands in a balanced tree. */
    Expression
    reduce(const Op operation, const Operands &operands)
    {
      if (operands.size() == 1)
        return operands[0];
      const auto middle =
        operands.begin() + (operands.end() - operands.begin()) / 2;
      return Expression::apply(operation,
                               {reduce(operation, {operands.begin(), middle}),
                                reduce(operation, {middle, operands.end()})});
    }

    struct NamedFunction
    {
      unsigned int n_operands; // 0 for any number
      std::function<Expression(const Operands &)> build;
    };

    const std::map<std::string, NamedFunction> &
    functions()
    {
      const auto plain = [](const Op operation, const unsigned int n = 1) {
        return NamedFunction{n, [=](const Operands &a) {
                               return Expression::apply(operation, a);
                             }};
      };
      const auto folded = [](const Op operation) {
        return NamedFunction{0, [=](const Operands &a) {
                               return reduce(operation, a);
                             }};
      };
      const auto reciprocal = [](const Op operation) {
        return NamedFunction{1, [=](const Operands &a) {
                               return 1 / Expression::apply(operation, a);
                             }};
      };
      const auto logarithm = [](const double base) {
        return NamedFunction{1, [=](const Operands &a) {
                               return Expression::apply(Op::log, a) /
                                      std::log(base);
                             }};
      };
      static const std::map<std::string, NamedFunction> table = {
        {"abs", plain(Op::abs)},
        {"sqrt", plain(Op::sqrt)},
        {"exp", plain(Op::exp)},
        {"log", plain(Op::log)},
        {"ln", plain(Op::log)},
        {"log2", logarithm(2)},
        {"log10", logarithm(10)},
        {"sin", plain(Op::sin)},
        {"cos", plain(Op::cos)},
        {"tan", plain(Op::tan)},
        {"csc", reciprocal(Op::sin)},
        {"sec", reciprocal(Op::cos)},
        {"cot", reciprocal(Op::tan)},
        {"asin", plain(Op::asin)},
        {"acos", plain(Op::acos)},
        {"atan", plain(Op::atan)},
        {"sinh", plain(Op::sinh)},
        {"cosh", plain(Op::cosh)},
        {"tanh", plain(Op::tanh)},
        {"asinh", plain(Op::asinh)},
        {"acosh", plain(Op::acosh)},
        {"atanh", plain(Op::atanh)},
        {"erf", plain(Op::erf)},
        {"floor", plain(Op::floor)},
        {"rint", plain(Op::round)},
        {"int", plain(Op::round)},
        {"pow", plain(Op::power, 2)},
        {"atan2", plain(Op::atan2, 2)},
        {"if", plain(Op::select, 3)},
        {"min", folded(Op::min)},
        {"max", folded(Op::max)},
        {"sum", folded(Op::add)},
        {"erfc", plain(Op::erfc)},
        {"ceil",
         {1,
          [](const Operands &a) {
            return -Expression::apply(Op::floor, {-a[0]});
          }}},
        {"sign",
         {1, [](const Operands &a) { return less(0, a[0]) - less(a[0], 0); }}}};
      return table;
    }

    /** Recursive descent, with one function per level of precedence. */
    class Parser
    {
    public:
      Parser(const std::string &text,
             const Symbols     &symbols,
             const std::string &origin)
        : text(text)
        , symbols(symbols)
        , origin(origin)
      {
      }

      Expression
      parse()
      {
        Expression result = conditional();
        if (peek() == ',')
          throw error("unexpected ','",
                      " Decimal numbers take a point, not a comma.");
        if (peek() != 0)
          throw error("unexpected " + quote(text.substr(position)));
        return result;
      }

    private:
      Error
      error(const std::string &cause, const std::string &advice = "") const
      {
        return input_error(origin,
                           ": ",
                           cause,
                           " at character ",
                           position + 1,
                           " of ",
                           quote(text),
                           '.',
                           advice);
      }

      unsigned char
      peek()
      {
        position =
          std::min(text.find_first_not_of(" \t", position), text.size());
        return text[position];
      }

      bool
      accept(const char *const token)
      {
        peek();
        const std::size_t length = std::strlen(token);
        if (text.compare(position, length, token) != 0)
          return false;
        position += length;
        return true;
      }

      void
      expect(const char *const token)
      {
        if (!accept(token))
          throw error("expected " + quote(token));
      }

      void
      check_depth(const Expression &partial_result) const
      {
        if (partial_result.depth() > max_depth || nesting > max_nesting)
          throw error(concatenate("the expression is too deep (the limits are ",
                                  max_nesting,
                                  " nested parentheses and ",
                                  max_depth,
                                  " chained operations)"));
      }

      Expression
      conditional()
      {
        ++nesting;
        check_depth(0);
        Expression result = disjunction();
        if (accept("?"))
          {
            const Expression if_true = conditional();
            expect(":");
            result =
              Expression::apply(Op::select, {result, if_true, conditional()});
          }
        --nesting;
        return result;
      }

      Expression
      disjunction()
      {
        Expression result = conjunction();
        for (; accept("||") || accept("|"); check_depth(result))
          result = 1 - is_false(result) * is_false(conjunction());
        return result;
      }

      Expression
      conjunction()
      {
        Expression result = comparison();
        for (; accept("&&") || accept("&"); check_depth(result))
          result = is_false(is_false(result) + is_false(comparison()));
        return result;
      }

      Expression
      comparison()
      {
        Expression left = sum();
        if (accept("<="))
          return 1 - less(sum(), left);
        if (accept(">="))
          return 1 - less(left, sum());
        if (accept("<"))
          return less(left, sum());
        if (accept(">"))
          return less(sum(), left);
        if (accept("=="))
          return Expression::apply(Op::equal, {left, sum()});
        if (accept("!="))
          return 1 - Expression::apply(Op::equal, {left, sum()});
        return left;
      }

      Expression
      sum()
      {
        for (Expression result = product();; check_depth(result))
          if (accept("+"))
            result = result + product();
          else if (accept("-"))
            result = result - product();
          else
            return result;
      }

      Expression
      product()
      {
        for (Expression result = signed_power();; check_depth(result))
          if (accept("*"))
            result = result * signed_power();
          else if (accept("/"))
            result = result / signed_power();
          else
            return result;
      }

      Expression
      signed_power()
      {
        bool negative = false;
        for (; peek() == '-' || peek() == '+'; ++position)
          negative = negative != (peek() == '-');

        Expression result = operand();
        if (accept("^") || accept("**"))
          {
            ++nesting;
            check_depth(result);
            result = Expression::apply(Op::power, {result, signed_power()});
            --nesting;
          }
        return negative ? -result : result;
      }

      Expression
      operand()
      {
        if (accept("("))
          {
            Expression result = conditional();
            expect(")");
            return result;
          }
        if (std::isdigit(peek()) || peek() == '.')
          return number();

        const std::size_t start = position;
        while (std::isalnum(static_cast<unsigned char>(text[position])) ||
               text[position] == '_')
          ++position;
        if (position == start)
          throw error("expected a number, a name or '('");
        const std::string name = text.substr(start, position - start);
        return accept("(") ? call(name, start) : symbol(name, start);
      }

      Expression
      number()
      {
        double     value  = 0;
        const auto result = std::from_chars(text.data() + position,
                                            text.data() + text.size(),
                                            value);
        if (result.ec != std::errc())
          throw error("malformed or out-of-range number");
        position = result.ptr - text.data();
        return value;
      }

      Expression
      call(const std::string &name, const std::size_t start)
      {
        const auto function = functions().find(canonical(name));
        if (function == functions().end())
          {
            std::vector<std::string> names;
            for (const auto &entry : functions())
              names.push_back(entry.first);
            position = start;
            throw error("unknown function " + quote(name),
                        suggestion(name, names));
          }

        Operands operands = {conditional()};
        while (accept(","))
          operands.push_back(conditional());
        const unsigned int wanted = function->second.n_operands;
        if (wanted != 0 && wanted != operands.size())
          throw error(concatenate(quote(name),
                                  " takes ",
                                  wanted,
                                  " argument(s), not ",
                                  operands.size(),
                                  ','));
        expect(")");
        return function->second.build(operands);
      }

      /**
       * The value of the symbol @p name. Constants such as r and R may coexist,
       * so an exact match goes before one that ignores the letter case.
       */
      Expression
      symbol(const std::string &name, const std::size_t start)
      {
        if (const auto exact = symbols.find(name); exact != symbols.end())
          return exact->second;

        std::vector<std::string> names = {"pi"};
        Operands                 matches;
        for (const auto &[other, value] : symbols)
          {
            if (!value.depends_on_solution())
              names.push_back(other);

            // T is more likely to stand for a temperature than for the time,
            // and U for a missing constant than for the solution.
            if (canonical(other) == canonical(name) &&
                !value.depends_on_time() && !value.depends_on_solution())
              matches.push_back(value);
          }
        if (matches.size() == 1)
          return matches[0];
        if (canonical(name) == "pi" || name == "_pi")
          return M_PI;
        position = start;
        throw error(
          (matches.empty() ? "unknown name " : "ambiguous name ") + quote(name),
          name == "t" ?
            " The time t is known once Time/End is set, but not in Constants." :
          name == "T" && symbols.count("u") > 0 ? " The solution is called u." :
                                                  suggestion(name, names));
      }

      const std::string &text;
      const Symbols     &symbols;
      const std::string &origin;
      std::size_t        position = 0;
      unsigned int       nesting  = 0;
    };
  } // namespace

  Symbols
  coordinate_symbols(const unsigned int dim)
  {
    Symbols symbols;
    for (unsigned int d = 0; d < dim; ++d)
      symbols.emplace(std::string(1, "xyz"[d]), Expression::coordinate(d));
    return symbols;
  }

  Expression
  parse_expression(const std::string &text,
                   const Symbols     &symbols,
                   const std::string &origin)
  {
    return Parser(text, symbols, origin).parse();
  }
} // namespace Kerf
