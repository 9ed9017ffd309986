#include "output/block_output.h"

#include <kerf/base/text.h>
#include <kerf/output/results_table.h>

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <sstream>

#include "output/markup/html.h"
#include "output/markup/plot.h"
#include "output/report.h"
#include "results/block_statistics.h"

namespace Kerf
{
  std::string
  block_table(const Result &result)
  {
    std::ostringstream out;
    out << "block_x,block_y" << std::setprecision(13);
    if (result.blocks.empty())
      return out.str();

    const unsigned int dim = result.blocks[0].k.size();
    out << (dim == 3 ? ",block_z" : "");
    for (unsigned int d = 0; d < dim; ++d)
      out << ",k_"
          << "xyz"[d] << "xyz"[d];
    for (const NamedValue &fraction : result.blocks[0].fractions)
      out << ',' << csv_field("fraction_" + fraction.name);
    const auto add_field = [&](const double value) {
      out << ',';
      if (!std::isnan(value))
        out << value;
    };
    for (const auto &[index, fractions, k] : result.blocks)
      {
        for (unsigned int d = 0; d < dim; ++d)
          out << (d == 0 ? '\n' : ',') << index[d];
        std::for_each(k.begin(), k.end(), add_field);
        for (const NamedValue &fraction : fractions)
          add_field(fraction.value);
      }
    return out.str() + '\n';
  }

  std::string
  block_figures(const Result &result)
  {
    if (result.blocks.empty() || result.blocks[0].fractions.empty())
      return "";
    using Html::number;
    Plot by_place{
      "The conductivity of each block, beside that of the whole sample",
      "Row of blocks.csv"},
      by_fraction{"The conductivity of each block, by its composition",
                  "Fraction of " + result.blocks[0].fractions[0].name};
    std::vector<Plot::Curve>              levels;
    std::vector<std::vector<std::string>> rows;
    for (const BlockStatistics &blocks : block_statistics(result.blocks))
      {
        const unsigned int d     = blocks.axis;
        const std::string  name  = trim(along(d));
        const double       whole = result.conductivity.value().axes[d].value;
        Plot::Curve        places{name, {}, false};
        Plot::Curve        fractions{name, {}, false};
        for (const BlockConductivity &block : result.blocks)
          {
            places.marks.push_back(
              {static_cast<double>(places.marks.size() + 1), block.k[d]});
            fractions.marks.push_back({block.fractions[0].value, block.k[d]});
          }
        levels.push_back(
          {"whole, " + name, {{1, whole}, {places.marks.back().x, whole}}});
        by_place.curves.push_back(std::move(places));
        by_fraction.curves.push_back(std::move(fractions));
        rows.push_back(
          {std::string(1, "xyz"[d]),
           number(blocks.n_blocks),
           blocks.n_zeros > 0 ? number(blocks.n_zeros) : "",
           number(blocks.least, 3),
           number(blocks.mean, 3),
           number(blocks.most, 3),
           number(whole, 3),
           blocks.mean > 0 ? number(100 * blocks.spread, 2) + '%' : ""});
      }
    by_place.curves.insert(by_place.curves.end(), levels.begin(), levels.end());
    return Html::element("div class=figures",
                         by_place.html() + by_fraction.html()) +
           Html::table({"Along",
                        "Blocks",
                        "Not percolating",
                        "Least",
                        "Mean",
                        "Most",
                        "Whole",
                        "Spread"},
                       rows);
  }
} // namespace Kerf
