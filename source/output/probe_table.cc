#include "output/probe_table.h"

#include <kerf/output/results_table.h>

#include <iomanip>
#include <sstream>

namespace Kerf
{
  std::string
  probe_table(const Result &result)
  {
    std::ostringstream out;
    out << "probe,direction,distance,x,y,z,material,solution,flux_x,flux_y,"
           "flux_z\n"
        << std::setprecision(13);
    for (const ProbeValues &probe : result.probes)
      for (std::size_t p = 0; p < probe.points.size(); ++p)
        {
          out << probe.name << ','
              << (probe.axis ? std::string(1, "xyz"[*probe.axis]) : "") << ','
              << probe.distance(p);
          for (const double coordinate : probe.points[p])
            out << ',' << coordinate;
          if (const std::optional<Sample> &sample = probe.samples[p])
            {
              out << ',' << csv_field(result.volumes[sample->material].name)
                  << ',' << sample->value;
              for (const double component : sample->flux)
                out << ',' << component;
            }
          else
            out << ",,,,,";
          out << '\n';
        }
    return out.str();
  }
} // namespace Kerf
