#ifndef kerf_output_markup_plot_h
#define kerf_output_markup_plot_h

#include <kerf/base/config.h>

#include <string>
#include <vector>

namespace Kerf
{
  /** Curves over one variable, for a page. All its strings are plain text. */
  struct Plot
  {
    /** A point of a curve. A mark that the scales cannot show leaves a gap. */
    struct Mark
    {
      double x, y;

      /** Half the length of its error bar. */
      double error = 0;
    };

    /** A series of marks. A curve with a name is in the legend. */
    struct Curve
    {
      std::string       name;
      std::vector<Mark> marks;

      /** Whether a line joins the marks. Otherwise each mark is a dot. */
      bool is_line = true;
    };

    /** A figure with the plot as SVG. It is empty if there is no mark. */
    std::string
    html() const;

    std::string title, x_label;

    bool               has_log_x = false, has_log_y = false;
    std::vector<Curve> curves = {};

    /** If x is no number, the names of 0, 1 and so on. */
    std::vector<std::string> categories = {};
  };
} // namespace Kerf

#endif
