#include <kerf/base/text.h>
#include <kerf/input/readers.h>
#include <kerf/model/extensions.h>
#include <kerf/model/parameters.h>

#include <algorithm>

#include "input/readers/elastic_steps.h"
#include "input/readers/steps.h"
#include "input/scans/scan_steps.h"
#include "model/partition.h"

namespace Kerf
{
  namespace
  {
    /** Read a list of axes, such as "x, z" or "xz". */
    std::array<bool, 3>
    read_directions(const Setting &setting, const FormParameters &parameters)
    {
      const std::string text = canonical(setting.text());
      if (text == "all")
        return {{true, true, true}};
      if (parameters.homogenization == Homogenization::none)
        throw setting.error("these are the directions of an '",
                            Readers::effective_property(parameters),
                            "', and none is asked for.");
      const std::string names =
        std::string("xyz").substr(0, parameters.dimension);
      if (text.find_first_not_of(names + " ,;") != std::string::npos ||
          text.find_first_of(names) == std::string::npos)
        throw setting.error("expected 'all' or some of ",
                            parameters.dimension == 2 ? "'x, y'" : "'x, y, z'",
                            ", but found ",
                            quote(setting.text()),
                            '.');
      std::array<bool, 3> directions{};
      for (unsigned int d = 0; d < names.size(); ++d)
        directions[d] = text.find(names[d]) != std::string::npos;
      return directions;
    }

    void
    apply_partition_coefficients(Parameters &parameters)
    {
      if (parameters.partition_coefficients.empty())
        return;
      scale_by_solubilities(parameters);
      if (parameters.homogenization != Homogenization::none)
        parameters.notes.push_back(concatenate(
          "The conductivity refers to the concentration in ",
          quote(std::find_if_not(parameters.materials.rbegin(),
                                 parameters.materials.rend(),
                                 std::mem_fn(&MaterialParameters::is_void))
                  ->name),
          ", the last material that conducts."));
    }
  } // namespace

  Parameters::Parameters(const Settings &settings, InputCache &cache)
    : solver(Readers::read_solver(settings))
    , compute_condition_number(
        settings.get({SectionKind::analysis}, "Condition number")
          .choice<bool>())

    , output_directory(
        split(settings.get({SectionKind::output}, "Directory").text(), "")[0])
    , write_solution(
        settings.get({SectionKind::output}, "Solution").choice<bool>())
  {
    const auto analysis = settings.in({SectionKind::analysis});
    dimension = 2 + settings.get({}, "Dimension").choice<unsigned int>();
    Readers::read_physics(settings, *this);
    discretization = Readers::read_discretization(settings);
    if (physics == PhysicsType::elasticity)
      discretization.models_necks = false;
    homogenization =
      analysis(Readers::effective_property(*this)).choice<Homogenization>();
    directions       = read_directions(analysis("Directions"), *this);
    estimates_error  = analysis("Error estimate").choice<bool>();
    solver.multigrid = Readers::read_multigrid(settings, dimension, cache);
    Readers::read_materials(settings, cache, *this);
    Readers::read_interfaces(settings, *this);
    Readers::read_mesh(settings, cache, *this);
    Readers::read_scan(settings, cache, *this);
    Readers::read_orientations(settings, cache, *this);
    Readers::read_boundaries(settings, *this);
    Readers::smooth_image(settings, cache, *this);
    Readers::place_particles(settings, *this);
    for (const ShapeKind *const kind : Registry<ShapeKind>::all())
      for (unsigned int m = 0; m < materials.size(); ++m)
        if (settings.get({SectionKind::material, {m}}, kind->name).is_given())
          kind->complete(settings, m, *this);
    Readers::read_probes(settings, *this);
    Readers::read_blocks(settings, *this);
    Readers::read_terms(settings, *this);
    Readers::read_electrode(settings, *this);
    Readers::read_time(settings, *this);
    Readers::read_nonlinearity(settings, *this);
    apply_partition_coefficients(*this);
    if (physics == PhysicsType::elasticity)
      Readers::prepare_elasticity(settings, *this);
    Readers::choose_backend(settings, *this);
  }
} // namespace Kerf
