#include <kerf/base/text.h>

#include "input/readers/steps.h"

namespace Kerf
{
  namespace Readers
  {
    bool
    are_mirrored(const std::array<Expression, 2> &entries,
                 const std::array<Expression, 2> &diagonals,
                 const std::string               &origin)
    {
      const auto value = [&](const Expression &formula) {
        const Point<3>   arbitrary(0.31830988, 0.57721566, 0.69314718);
        constexpr double time = 0.41421356, u = 0.73205081;
        return Field({formula.at_time(time).at_solution(u)}, origin)
          .value(arbitrary);
      };
      double size = std::abs(value(entries[0]));
      if (diagonals[0].is_constant() && diagonals[1].is_constant())
        size += std::sqrt(std::abs(diagonals[0].value())) *
                std::sqrt(std::abs(diagonals[1].value()));
      return std::abs(value(entries[0]) - value(entries[1])) <= 1e-12 * size;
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
              if (!are_mirrored({{values[i * dim + j], values[j * dim + i]}},
                                {{values[i * dim + i], values[j * dim + j]}},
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
