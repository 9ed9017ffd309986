#include <kerf/base/text.h>
#include <kerf/input/readers.h>
#include <kerf/model/extensions.h>

#include "input/readers/elastic_steps.h"
#include "input/readers/steps.h"

namespace Kerf
{
  namespace Readers
  {
    namespace
    {
      /** Throw if the method cannot take the interface condition at @p origin.
       */
      void
      check_enrichment(const std::string &origin, const Parameters &parameters)
      {
        if (const NitscheMethod &method = parameters.discretization.method();
            !method.is_enriched())
          throw input_error(
            origin,
            ": Method = ",
            method.name,
            " has a continuous solution, and takes no interface conditions.");
      }

      /** The conditions of a @p section, but for a partition coefficient. */
      InterfaceParameters
      read_interface(const Settings          &settings,
                     const Settings::Section &section,
                     const Parameters        &parameters)
      {
        const unsigned int  dim = parameters.dimension;
        const auto          get = settings.in(section);
        InterfaceParameters interface;
        if (parameters.physics == PhysicsType::elasticity)
          interface = read_springs(settings, section, dim);
        else
          interface.resistance =
            non_negative(get("Resistance"),
                         read_field_in_time(get("Resistance"), dim));
        if (!interface.resistance.is_zero())
          check_enrichment(interface.resistance.origin(), parameters);
        if (section.kind == SectionKind::interface)
          {
            interface.value_jump = read_field_in_time(get("Value jump"), dim);
            interface.flux_jump  = read_field_in_time(get("Flux jump"), dim);
          }
        return interface;
      }

      void
      check_contacts_within(const MaterialParameters  &material,
                            const InterfaceParameters &interface,
                            const std::string         &location)
      {
        if (!material.particles && material.labels.empty())
          throw input_error(location,
                            ": material ",
                            quote(material.name),
                            " has no 'Particles' that are balls and no "
                            "'Labels', and so no contacts with itself. "
                            "Fibres and ellipsoids that touch are one body.");
        if (!interface.value_jump.is_zero() || !interface.flux_jump.is_zero())
          throw input_error(
            location,
            ": the contacts within one material take only a 'Resistance'.");
      }

      void
      read_partition_coefficient(const Setting     &setting,
                                 const unsigned int a,
                                 const unsigned int b,
                                 Parameters        &parameters)
      {
        if (!setting.is_given())
          return;
        const double k = setting.positive_number();
        if (a == b || parameters.materials[a].is_void() ||
            parameters.materials[b].is_void())
          throw setting.error(
            "this needs two different materials that both conduct.");
        if (k != 1)
          check_enrichment(setting.origin(), parameters);
        parameters.partition_coefficients[{a, b}] = k;
      }
    } // namespace

    void
    read_interfaces(const Settings &settings, Parameters &parameters)
    {
      parameters.default_interface =
        read_interface(settings, {SectionKind::all_interfaces}, parameters);

      for (const Settings::Section &section :
           settings.sections(SectionKind::interface))
        {
          const unsigned int a = section.materials[0], b = section.materials[1];

          if (parameters.interfaces.count({a, b}) > 0)
            throw input_error(
              section.location,
              ": this interface is also described with its materials in the "
              "other order. Use one subsection.");

          InterfaceParameters interface =
            read_interface(settings, section, parameters);
          if (a == b)
            check_contacts_within(parameters.materials[a],
                                  interface,
                                  section.location);
          if (parameters.homogenization != Homogenization::none)
            interface.value_jump = interface.flux_jump = {};

          const bool has_jump =
            !interface.value_jump.is_zero() || !interface.flux_jump.is_zero();
          if (has_jump)
            check_enrichment(section.location, parameters);
          if (has_jump && (parameters.materials[a].is_void() ||
                           parameters.materials[b].is_void()))
            throw input_error(section.location,
                              ": a void has no solution, so no jump can be "
                              "prescribed at its surface.");

          read_partition_coefficient(
            settings.get(section, "Partition coefficient"), a, b, parameters);
          parameters.interfaces[{a, b}] = interface;
          interface.value_jump = Field({-interface.value_jump.components()[0]},
                                       interface.value_jump.origin());
          parameters.interfaces[{b, a}] = interface;
        }
    }
  } // namespace Readers
} // namespace Kerf
