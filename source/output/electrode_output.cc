#include "output/electrode_output.h"

#include <iomanip>
#include <sstream>

#include "output/markup/html.h"
#include "output/markup/plot.h"
#include "output/report.h"

namespace Kerf
{
  void
  Report::electrode(const Electrode &found)
  {
    result.electrode = found;
    progress.print("  Electrode:    ionic resistance ",
                   found.ionic_resistance,
                   found.tortuosity ?
                     concatenate(", tortuosity ", *found.tortuosity) :
                     "",
                   ", capacitance ",
                   found.capacitance);
  }

  void
  Report::spectrum(const Electrode &found, const double resolved_frequency)
  {
    result.electrode = found;
    const auto [lowest, highest] =
      std::minmax_element(found.frequencies.begin(), found.frequencies.end());
    progress.print("  Spectrum:     ",
                   found.frequencies.size(),
                   " frequencies from ",
                   *lowest,
                   " to ",
                   *highest,
                   " Hz");
    if (*highest > resolved_frequency * (1 + 1e-9))
      warning(concatenate("Above about ",
                          std::setprecision(2),
                          resolved_frequency,
                          " Hz, the current fades within two cells, so the "
                          "impedance there depends on the mesh. Refine it."));
  }

  std::string
  impedance_table(const Result &result)
  {
    std::ostringstream out;
    out << "frequency,impedance_real,impedance_imaginary\n"
        << std::setprecision(10);
    for (std::size_t k = 0;
         result.electrode && k < result.electrode->impedances.size();
         ++k)
      out << result.electrode->frequencies[k] << ','
          << result.electrode->impedances[k].real() << ','
          << result.electrode->impedances[k].imag() << '\n';
    return out.str();
  }

  std::string
  electrode_figures(const Electrode &electrode)
  {
    Plot nyquist{"Nyquist plot: −Im Z over Re Z", "Re Z"},
      bode{"The impedance by frequency", "Frequency [Hz]", true, true};
    nyquist.curves = {{"", {}}};
    bode.curves    = {{"Re Z", {}}, {"−Im Z", {}}};
    std::map<double, std::complex<double>> sorted;
    for (std::size_t k = 0; k < electrode.impedances.size(); ++k)
      sorted[electrode.frequencies[k]] = electrode.impedances[k];
    for (const auto &[frequency, z] : sorted)
      {
        nyquist.curves[0].marks.push_back({z.real(), -z.imag()});
        bode.curves[0].marks.push_back({frequency, z.real()});
        bode.curves[1].marks.push_back({frequency, -z.imag()});
      }
    return Html::table({"Ionic resistance",
                        "Electrode tortuosity",
                        "Capacitance"},
                       {{Html::number(electrode.ionic_resistance),
                         Html::number(electrode.tortuosity),
                         Html::number(electrode.capacitance)}}) +
           Html::element("div class=figures", nyquist.html() + bode.html());
  }
} // namespace Kerf
