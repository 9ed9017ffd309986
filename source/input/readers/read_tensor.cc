#include <kerf/base/text.h>

#include "input/readers/steps.h"

namespace Kerf
{
  namespace Readers
  {
    bool
    are_equal(const Expression  &a,
              const Expression  &b,
              const std::string &origin)
    {
      const Point<3>   arbitrary(0.31830988, 0.57721566, 0.69314718);
      constexpr double time = 0.41421356, u = 0.73205081;
      const double
        first =
          Field({a.at_time(time).at_solution(u)}, origin).value(arbitrary),
        second =
          Field({b.at_time(time).at_solution(u)}, origin).value(arbitrary);
      return std::abs(first - second) <= 1e-12 * std::abs(first);
    }

    std::vector<Expression>
    read_symmetric_tensor(
      const Setting                                        &setting,
      const unsigned int                                    dim,
      const std::function<Expression(const std::string &)> &parse)
    {
      const std::vector<std::string> formulas = split(setting.text(), ",;");
      // Read as one value per axis, a decimal comma would silently give a
      // wrong material.
      if (const std::string &text = setting.text();
          formulas.size() == 2 &&
          text.find_first_of(" \t;") == std::string::npos &&
          formulas[0].find_first_not_of("0123456789") == std::string::npos &&
          formulas[1].find('.') == std::string::npos && to_number(formulas[1]))
        throw setting.error(quote(text),
                            " is ambiguous. Write ",
                            formulas[0],
                            '.',
                            formulas[1],
                            " for one number, or '",
                            formulas[0],
                            ", ",
                            formulas[1],
                            "' for one per axis.");

      std::vector<Expression> values;
      values.reserve(formulas.size());
      for (const std::string &formula : formulas)
        values.push_back(parse(formula));

      if (values.size() == dim)
        {
          std::vector<Expression> tensor(std::size_t(dim) * dim);
          for (std::size_t d = 0; d < dim; ++d)
            tensor[d * (dim + 1)] = values[d];
          values = tensor;
        }
      else if (values.size() == std::size_t(dim) * dim)
        {
          for (unsigned int i = 0; i < dim; ++i)
            for (unsigned int j = 0; j < i; ++j)
              if (!are_equal(values[i * dim + j],
                             values[j * dim + i],
                             setting.origin()))
                throw setting.error("the tensor ",
                                    quote(setting.text()),
                                    " is not symmetric.");
        }
      else if (values.size() != 1)
        throw setting.error("expected 1, ",
                            dim,
                            " or ",
                            dim * dim,
                            " values, but found ",
                            values.size(),
                            '.');
      return values;
    }
  } // namespace Readers
} // namespace Kerf
