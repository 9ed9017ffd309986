#include <kerf/base/text.h>

#include "input/scans/scan_steps.h"
#include "model/backend_kind.h"
#include "model/scans/scan.h"

namespace Kerf
{
  namespace Readers
  {
    namespace
    {
      void
      report_connectivity(const Scan::Smoothing &smoothing,
                          Parameters            &parameters)
      {
        const std::vector<std::size_t> &before = smoothing.n_parts_before,
                                       &after  = smoothing.n_parts_after;
        if (before == after)
          parameters.notes.emplace_back("The smoothing keeps the number of "
                                        "connected parts of each material.");
        for (unsigned int m = 0; m < before.size(); ++m)
          if (before[m] != after[m])
            parameters.warnings.push_back(concatenate(
              "The smoothing changes the connectivity of material ",
              quote(parameters.materials[m].name),
              ": it had ",
              before[m],
              " connected part(s), and has ",
              after[m],
              ". A smaller Image/Smoothing keeps finer throats and specks."));
      }

      void
      check_smoothing(const Setting &setting, const Parameters &parameters)
      {
        // The materials are limited because each takes a float per voxel.
        constexpr double least_width = 0.3, max_width = 10, max_materials = 16;
        if (!parameters.image)
          throw setting.error("there is no image to smooth. Set Image/File.");
        if (setting.number() < least_width || setting.number() > max_width)
          throw setting.error("the width is in voxels, and must be 0 or from ",
                              least_width,
                              " to ",
                              max_width,
                              ". Most images need 0.8.");
        if (parameters.discretization.backend_kind().traits().fills_whole_cells)
          throw setting.error(
            "the backend ",
            quote(parameters.discretization.backend_kind().name),
            " gives each voxel to one material. The backend ",
            quote(Registry<BackendKind>::get(
                    backend_that(&BackendKind::Traits::interpolates_level_sets))
                    .name),
            " takes a smooth interface.");
        if (static_cast<double>(parameters.materials.size()) > max_materials)
          throw setting.error("this takes at most ",
                              max_materials,
                              " materials.");
        for (unsigned int m = 0; m < parameters.materials.size(); ++m)
          if (const auto &labels = parameters.materials[m].labels;
              !labels.empty() &&
              (labels.size() > 1 || labels[0][0] < labels[0][1]) &&
              !parameters.materials[m].is_void() &&
              !parameters.interface(m, m).resistance.is_zero())
            throw setting.error("this would merge the grains of material ",
                                quote(parameters.materials[m].name),
                                ", and lose the resistance between them.");
      }
    } // namespace

    void
    smooth_image(const Settings &settings,
                 InputCache     &cache,
                 Parameters     &parameters)
    {
      const Setting setting = settings.get({SectionKind::image}, "Smoothing");
      const double  width   = setting.number();
      if (width == 0)
        return cache.last_smoothing.clear();
      check_smoothing(setting, parameters);

      const Scan                 scan(*parameters.image, parameters.materials);
      const unsigned int         dim      = parameters.dimension;
      const std::array<bool, 3> &periodic = parameters.mesh.periodic;
      const std::pair            key(parameters.image,
                          concatenate(dim,
                                      periodic[0],
                                      periodic[1],
                                      periodic[2],
                                      std::hexfloat,
                                      width,
                                      scan.fingerprint()));

      // A smoothing takes a float per voxel and material, so only one is kept.
      if (cache.last_smoothing.count(key) == 0)
        cache.last_smoothing.clear();
      const auto &smoothing = cached(cache.last_smoothing[key], [&]() {
        return std::make_shared<const Scan::Smoothing>(
          scan.smooth(dim, periodic, width));
      });
      report_connectivity(*smoothing, parameters);
      parameters.smooth_shapes = {smoothing, &smoothing->shapes};
    }
  } // namespace Readers
} // namespace Kerf
