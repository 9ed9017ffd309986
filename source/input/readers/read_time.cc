#include <kerf/base/text.h>

#include "input/readers/steps.h"
#include "model/form_changes.h"
#include "model/time_stops.h"

namespace Kerf
{
  namespace Readers
  {
    namespace
    {
      constexpr unsigned int default_outputs = 10;

      /** The default outputs fall on the ends of fixed steps, so that they
       * shorten none. */
      std::vector<double>
      evenly_spaced_outputs(const Setting &setting, const TimeParameters &time)
      {
        const unsigned int  n       = setting.is_given() ?
                                        setting.integer(1, most_output_times) :
                                        default_outputs;
        const double        n_parts = time.step && !setting.is_given() ?
                                        std::ceil(time.end / *time.step * (1 - 1e-9)) :
                                        n;
        std::vector<double> outputs;
        for (unsigned int k = 1; k <= n; ++k)
          outputs.push_back(time.end * (std::ceil(n_parts * k / n) / n_parts));
        return outputs;
      }

      std::vector<double>
      read_outputs(const Setting &setting, const TimeParameters &time)
      {
        // A lone whole number is a count.
        std::vector<double> outputs = setting.numbers();
        if (outputs.empty() ||
            (outputs.size() == 1 && outputs[0] == std::round(outputs[0])))
          outputs = evenly_spaced_outputs(setting, time);
        if (outputs.size() > most_output_times)
          throw setting.error("there are more than ",
                              most_output_times,
                              " times.");
        for (double &output : outputs)
          if (output < 0 || output > time.end * (1 + 1e-12))
            throw setting.error("the time ",
                                output,
                                " does not lie between 0 and the End, ",
                                time.end,
                                '.');
          else
            output = std::min(output, time.end);

        outputs.push_back(time.end);
        outputs.erase(std::remove(outputs.begin(), outputs.end(), 0.),
                      outputs.end());
        std::sort(outputs.begin(), outputs.end());
        outputs.erase(std::unique(outputs.begin(), outputs.end()),
                      outputs.end());
        return outputs;
      }

      /** Refuse or point out the settings that act only in time. */
      void
      check_steady(const Settings &settings, Parameters &parameters)
      {
        for (const char *const name : {"Step", "Tolerance", "Outputs"})
          if (const Setting setting = settings.get({SectionKind::time}, name);
              setting.is_given())
            throw setting.error("a problem in time needs a Time/End.");
        const bool is_nonlinear = changes_with_solution(parameters).any();
        for (unsigned int m = 0; m < parameters.materials.size(); ++m)
          if (settings.of_material(m, "Capacity").is_given() ||
              (settings.of_material(m, "Initial value").is_given() &&
               !is_nonlinear))
            {
              parameters.notes.push_back(
                concatenate("Time/End is not set, so the problem is steady, "
                            "and capacities ",
                            is_nonlinear ? "" : "and initial values ",
                            "have no effect."));
              return;
            }
      }
    } // namespace

    void
    read_time(const Settings &settings, Parameters &parameters)
    {
      const auto get = settings.in({SectionKind::time});
      if (!get("End").is_given())
        return check_steady(settings, parameters);
      check_analyses(settings, parameters, "a problem in time");
      check_necks(parameters);
      if (!get("End").expression_in_time("t", 0).depends_on_time())
        parameters.warnings.emplace_back(
          "The constant 't' hides the time t. To use the time in a formula, "
          "rename the constant.");

      TimeParameters time;
      time.end = get("End").positive_number();
      if (const Setting step = get("Step"); step.is_given())
        {
          constexpr double most_steps = 1e7;
          time.step                   = step.positive_number();
          time.tolerable_error        = 0.01;
          if (time.end > most_steps * *time.step)
            throw step.error("this would take more than ",
                             most_steps,
                             " steps. Without this line, the steps adapt.");
        }
      if (const Setting tolerance = get("Tolerance"); tolerance.is_given())
        {
          time.tolerable_error = time.tolerance = tolerance.positive_number();
          if (time.tolerance < 1e-9 || time.tolerance > 0.1)
            throw tolerance.error(
              "the tolerance is relative, and must lie between 1e-9 and 0.1.");
        }
      time.outputs    = read_outputs(get("Outputs"), time);
      parameters.time = time;
    }
  } // namespace Readers
} // namespace Kerf
