#include "output/elastic_output.h"

#include <kerf/base/text.h>

#include <iomanip>

#include "output/markup/html.h"
#include "output/markup/plot.h"
#include "output/report.h"

namespace Kerf
{
  namespace
  {
    /** The first @p n of some @p values. What lies within the round-off of the
     * largest shows as 0. */
    template <std::size_t size>
    std::vector<std::string>
    component_texts(const std::array<double, size> &values,
                    const std::size_t               n = size)
    {
      double largest = 0;
      for (const double value : values)
        largest = std::max(largest, std::abs(value));
      std::vector<std::string> texts(n);
      for (std::size_t k = 0; k < n; ++k)
        texts[k] =
          Html::number(std::abs(values[k]) < 1e-9 * largest ? 0 : values[k]);
      return texts;
    }

    double
    distance_along(const Elasticity::Probe &probe, const std::size_t p)
    {
      const auto &from = probe.points.front(), &to = probe.points[p];
      return std::hypot(to[0] - from[0], to[1] - from[1], to[2] - from[2]);
    }

    /** The names and values of all that a @p sample holds. */
    std::vector<NamedValue>
    figures_of(const ElasticSample &sample)
    {
      std::vector<NamedValue> figures;
      figures.reserve(10);
      for (unsigned int d = 0; d < 3; ++d)
        figures.push_back(
          {concatenate("displacement_", "xyz"[d]), sample.displacement[d]});
      for (unsigned int k = 0; k < 6; ++k)
        figures.push_back({"stress_" + voigt_name(k), sample.stress[k]});
      figures.push_back({"von_mises", sample.von_mises()});
      return figures;
    }
  } // namespace

  void
  Report::reactions(std::vector<Elasticity::Reaction> list,
                    const unsigned int                dim)
  {
    for (const auto &[boundary, force] : list)
      progress.print("  Reaction:     (",
                     join(component_texts(force, dim), ", "),
                     ") on the body, at boundary ",
                     boundary);
    result.elasticity.value().reactions = std::move(list);
  }

  void
  Report::stresses(const std::vector<Elasticity::MaterialStress> &list,
                   const unsigned int                             dim)
  {
    for (const Elasticity::MaterialStress &stress : list)
      {
        const std::vector<std::string> texts = component_texts(stress.mean);
        std::vector<std::string>       parts;
        for (unsigned int k = 0; k < 6; ++k)
          if (dim == 3 || k < 2 || k == 5 || texts[k] != "0")
            parts.push_back(voigt_name(k) + ' ' + texts[k]);
        progress.print("  Mean stress:  ",
                       join(parts, ", "),
                       " in ",
                       stress.material,
                       under(stress.load));
        result.elasticity.value().stresses.push_back(stress);
      }
  }

  void
  Report::probe(Elasticity::Probe values, const unsigned int dim)
  {
    if (const auto &first = values.samples[0];
        values.samples.size() == 1 && first)
      progress.print("  Probe:        ",
                     values.name,
                     under(values.load),
                     " has the displacement (",
                     join(component_texts(first->displacement, dim), ", "),
                     "), and the von Mises stress ",
                     first->von_mises());
    if (std::all_of(values.samples.begin(),
                    values.samples.end(),
                    std::logical_not()))
      empty_probe(values.name);
    result.elasticity.value().probes.push_back(std::move(values));
  }

  void
  Report::loose_clusters(const unsigned int n, const double share)
  {
    result.elasticity.value().n_loose_clusters = n;
    result.elasticity.value().loose_share      = share;
    note(concatenate(n,
                     " loose cluster(s), with ",
                     std::setprecision(3),
                     100 * share,
                     "% of the solids' volume, carry no load."));
  }

  void
  tabulate_elasticity(const Elasticity &elasticity, RunResults &row)
  {
    if (elasticity.stiffness)
      {
        row.columns["loose_clusters"] = elasticity.n_loose_clusters;
        row.columns["loose_share"]    = elasticity.loose_share;
      }
    for (const auto &[boundary, force] : elasticity.reactions)
      for (unsigned int d = 0; d < 3; ++d)
        row.details.emplace_back(
          concatenate("reaction_", "xyz"[d], " at ", boundary), force[d]);
    for (const auto &[material, load, mean, von_mises] : elasticity.stresses)
      {
        const std::string place = " in " + material + under(load);
        for (unsigned int k = 0; k < 6; ++k)
          row.details.emplace_back("mean stress_" + voigt_name(k) + place,
                                   mean[k]);
        row.details.emplace_back("mean von_mises" + place, von_mises);
      }
    for (const auto &[name, load, points, samples] : elasticity.probes)
      if (const auto &sample = samples[0]; samples.size() == 1 && sample)
        for (const auto &[quantity, value] : figures_of(*sample))
          row.details.emplace_back(
            concatenate(quantity, " at ", name, under(load)), value);
  }

  std::string
  elastic_probe_table(const Result &result)
  {
    std::ostringstream out;
    out << "probe,load,distance,x,y,z,material";
    for (const NamedValue &figure : figures_of({}))
      out << ',' << figure.name;
    out << '\n' << std::setprecision(13);
    if (!result.elasticity)
      return out.str();
    for (const Elasticity::Probe &probe : result.elasticity->probes)
      for (std::size_t p = 0; p < probe.points.size(); ++p)
        {
          out << probe.name << ',' << probe.load << ','
              << distance_along(probe, p);
          for (const double coordinate : probe.points[p])
            out << ',' << coordinate;
          if (const std::optional<ElasticSample> &sample = probe.samples[p])
            {
              out << ',' << csv_field(result.volumes[sample->material].name);
              for (const NamedValue &figure : figures_of(*sample))
                out << ',' << figure.value;
            }
          else
            out << std::string(1 + figures_of({}).size(), ',');
          out << '\n';
        }
    return out.str();
  }

  std::string
  force_tables(const Elasticity &elasticity)
  {
    std::vector<std::vector<std::string>> forces, stresses;
    for (const auto &[boundary, force] : elasticity.reactions)
      {
        forces.push_back(component_texts(force));
        forces.back().insert(forces.back().begin(), boundary);
      }
    for (const auto &[material, load, mean, von_mises] : elasticity.stresses)
      {
        stresses.push_back(component_texts(mean));
        stresses.back().insert(stresses.back().begin(), material + under(load));
        stresses.back().push_back(Html::number(von_mises));
      }
    return Html::table({"Reaction on the body at", "x", "y", "z"}, forces) +
           Html::table({"Mean stress in",
                        "xx",
                        "yy",
                        "zz",
                        "yz",
                        "xz",
                        "xy",
                        "von Mises"},
                       stresses);
  }

  std::string
  elastic_probe_figures(const Result &result)
  {
    constexpr std::size_t                 max_marks = 500;
    std::vector<std::vector<std::string>> rows;
    Plot lines{"The von Mises stress along the probe lines",
               "Distance from the start"};
    for (const Elasticity::Probe &probe : result.elasticity.value().probes)
      if (const std::string name = probe.name + under(probe.load);
          probe.points.size() > 1)
        {
          lines.curves.push_back({name, {}});
          for (std::size_t p = 0; p < probe.points.size();
               p += 1 + probe.points.size() / max_marks)
            if (const std::optional<ElasticSample> &sample = probe.samples[p])
              lines.curves.back().marks.push_back(
                {distance_along(probe, p), sample->von_mises()});
            else
              lines.curves.back().marks.push_back(
                {distance_along(probe, p), std::nan("")});
        }
      else if (const std::optional<ElasticSample> &sample = probe.samples[0])
        rows.push_back({name,
                        join(component_texts(probe.points[0]), ", "),
                        result.volumes[sample->material].name,
                        join(component_texts(sample->displacement), ", "),
                        join(component_texts(sample->stress), ", "),
                        Html::number(sample->von_mises())});
    const std::string plot = lines.html();
    return Html::table({"Probe",
                        "At",
                        "Material",
                        "Displacement",
                        "Stress xx, yy, zz, yz, xz, xy",
                        "von Mises"},
                       rows) +
           (plot.empty() ? "" : Html::element("div class=figures", plot));
  }
} // namespace Kerf
