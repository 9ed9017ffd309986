#ifndef kerf_output_markup_html_h
#define kerf_output_markup_html_h

#include <kerf/base/config.h>

#include <optional>
#include <string>
#include <vector>

namespace Kerf
{
  /** The pieces of a page. Arguments called "text" are escaped, and those
   * called "content" are HTML already. */
  namespace Html
  {
    std::string
    escaped(const std::string &text);

    /** An element with this @p content. The @p tag may have attributes. */
    std::string
    element(const std::string &tag, const std::string &content);

    std::string
    text_element(const std::string &tag, const std::string &text);

    /**
     * A @p value as text, which is empty unless the value is finite. Whole
     * numbers keep all digits.
     */
    std::string
    number(std::optional<double> value, int n_digits = 6);

    /**
     * A table of texts. Columns without any text are left out, and so is a
     * table with fewer than two columns left.
     */
    std::string
    table(const std::vector<std::string>              &header,
          const std::vector<std::vector<std::string>> &rows);

    /** A whole page, with its style. It may load nothing and run nothing. */
    std::string
    page(const std::string &title_text, const std::string &content);

    /**
     * A colour for a material or a curve. The first eight are those of Okabe
     * and Ito, which most colour-blind readers tell apart.
     */
    unsigned int
    distinct_colour(std::size_t index);

    /** Such as "#0072b2". */
    std::string
    colour_code(unsigned int colour);

    /** An entry of a legend. */
    std::string
    swatch(unsigned int colour, const std::string &text);
  } // namespace Html
} // namespace Kerf

#endif
