#include <kerf/expressions/expression_parser.h>

#include <deal.II/base/function_parser.h>

#include "support.h"

// Suite Expression: ranks 1, small

namespace Kerf
{
  namespace
  {
    const std::vector<std::string> formulas = {
      "1 + 2*x - y/3",
      "-x^2",
      "2^-x",
      "x^y^2",
      "(x - y)^3 / (1 + z)",
      "x^-2 + y^0.5 + z^2.5",
      "1.5e-1*x - .5",
      "x - y - z",
      "x / y / z",
      "sin(x)*cos(y) + tan(z)",
      "asin(x) + acos(y) + atan(z)",
      "sinh(x) + cosh(y) + tanh(z)",
      "asinh(x) + acosh(1 + y) + atanh(z)",
      "exp(-x*y) + log(z) + log10(x) + log2(y)",
      "sqrt(abs(x - y))",
      "min(x, y, z) * max(x, y)",
      "atan2(y, x - 1)",
      "cot(x) + sec(y) + csc(z)",
      "erfc(x)",
      "pow(x, y)",
      "if(x < y, x, z*z)",
      "x > y ? x : (y >= z ? y : z)",
      "(x < 0.5 && y > 0.1) + 2*(x > 0.5 || z <= 0.1) + (x != y)",
      "floor(9*x) + ceil(9*y) + sign(z - x)"};

    Expression
    parse_3d(const std::string &text)
    {
      return parse_expression(text, coordinate_symbols(3), "here");
    }
  } // namespace

  TEST(Expression, AgreesWithFunctionParserInValueAndGradient)
  {
    const std::vector<Point<3>> points = {{0.3, 0.7, 0.2}, {0.81, 0.13, 0.57}};
    for (const std::string &formula : formulas)
      {
        SCOPED_TRACE(formula);
        const FunctionParser<3> peer(formula, "", "x,y,z", 1e-6);
        const Expression        f = parse_3d(formula);
        std::vector<double>     values;
        Field({f, f.derivative(0), f.derivative(1), f.derivative(2)})
          .value_list(points, values);
        for (std::size_t q = 0; q < points.size(); ++q)
          {
            EXPECT_NEAR(values[q],
                        peer.value(points[q]),
                        1e-13 * std::abs(values[q]));
            for (unsigned int d = 0; d < 3; ++d)
              EXPECT_NEAR(values[(d + 1) * points.size() + q],
                          peer.gradient(points[q])[d],
                          1e-6);
          }
      }
  }

  TEST(Expression, PowerOfTheRadiusHasAGradientAtTheOrigin)
  {
    EXPECT_EQ(
      Field({parse_3d("sqrt(x^2 + y^2)^3").derivative(0)}).value(Point<3>()),
      0);
  }

  TEST(Expression, EvaluatesMorePointsThanOneBatch)
  {
    std::vector<Point<2>> points(1000);
    for (unsigned int q = 0; q < points.size(); ++q)
      points[q] = {double(q), 2.};
    std::vector<double> values;
    Field({parse_3d("3*x + y + 1")}).value_list(points, values);
    for (unsigned int q = 0; q < points.size(); ++q)
      EXPECT_EQ(values[q], 3 * q + 3);
  }

  TEST(Expression, NamesTheCauseOfAnError)
  {
    std::string long_sum = "x";
    for (unsigned int i = 0; i < 5000; ++i)
      long_sum += "+y";
    for (const auto &example : std::vector<std::pair<std::string, std::string>>{
           {"sqr(x)", "The nearest valid name is 'sqrt'"},
           {"x + w", "unknown name 'w' at character 5"},
           {"(x + 1", "expected ')'"},
           {"2x", "unexpected 'x'"},
           {"x *", "expected a number"},
           {"0,5", "take a point"},
           {"atan2(x)", "takes 2 argument(s)"},
           {"1e999", "out-of-range"},
           {std::string(100000, '(') + "x", "too deep"},
           {long_sum, "too deep"}})
      EXPECT_TRUE(contains(error_message([&]() { parse_3d(example.first); }),
                           example.second));
  }

  TEST(Expression, ErfcKeepsItsDigitsInTheTail)
  {
    EXPECT_NEAR(parse_expression("erfc(6)", {}, "").value() /
                  2.1519736712498913e-17,
                1,
                1e-14);
    EXPECT_NEAR(Field({parse_expression("erfc(x)", coordinate_symbols(2), "")})
                    .value(Point<2>(10, 0)) /
                  2.088487583762545e-45,
                1,
                1e-14);
  }
} // namespace Kerf
