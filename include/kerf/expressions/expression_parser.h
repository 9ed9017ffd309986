#ifndef kerf_expressions_expression_parser_h
#define kerf_expressions_expression_parser_h

#include <kerf/expressions/expression.h>

#include <map>
#include <string>

namespace Kerf
{
  /** The names that an expression may use, besides functions and pi. */
  using Symbols = std::map<std::string, Expression>;

  /** x, y and, in three dimensions, z. */
  Symbols
  coordinate_symbols(unsigned int dim);

  /**
   * Parse @p text in the syntax of deal.II's FunctionParser. Errors start with
   * @p origin, which says where the text came from.
   */
  Expression
  parse_expression(const std::string &text,
                   const Symbols     &symbols,
                   const std::string &origin);
} // namespace Kerf

#endif
