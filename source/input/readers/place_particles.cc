#include <kerf/base/text.h>

#include "input/readers/steps.h"
#include "input/reading.h"
#include "model/pack.h"

namespace Kerf
{
  namespace Readers
  {
    namespace
    {
      std::string
      describe(const ParticleFile::Box &box, const unsigned int dim)
      {
        std::vector<std::string> sides;
        for (unsigned int d = 0; d < dim; ++d)
          sides.push_back(
            concatenate('[', box.lower[d], ", ", box.upper[d], ']'));
        return join(sides, " x ");
      }

      /**
       * Check particles given in memory as the readers check those from files.
       */
      void
      check_given_particles(const std::vector<Particle> &particles,
                            const unsigned int           dim,
                            const Setting               &setting)
      {
        if (particles.empty())
          throw setting.error("the list of particles is empty.");
        for (std::size_t p = 0; p < particles.size(); ++p)
          {
            const auto &[center, radius] = particles[p];
            if (!std::isfinite(center[0] + center[1] + center[2] + radius) ||
                radius <= 0)
              throw setting.error(
                "particle ",
                p,
                " needs a finite centre and a positive radius.");
            if (dim == 2 && center[2] != 0)
              throw setting.error("particle ",
                                  p,
                                  " has z = ",
                                  center[2],
                                  ", but Dimension is 2.");
          }
      }

      /**
       * Refuse particles that span too many periods. Each period that a fibre
       * or an ellipsoid spans adds images of it.
       */
      void
      check_spans(const Setting &setting, const Pack &pack)
      {
        constexpr double max_periods = 20;
        if (const auto found = pack.find_longer_than(max_periods))
          throw setting.error(
            "particle ",
            found->first + 1,
            " spans more than the limit of ",
            max_periods,
            " periods along ",
            "xyz"[found->second],
            ". Check the unit of length and the corners of the mesh.");
      }

      /** Tell of the particles that the sides of the box cut off. */
      void
      report_lost_parts(const MaterialParameters &material,
                        Parameters               &parameters)
      {
        const auto [n_particles, n_crossing, n_outside] =
          Pack(parameters, material).count_losses();
        if (n_crossing > 0)
          parameters.notes.push_back(concatenate(
            n_crossing,
            " particle(s) of material ",
            quote(material.name),
            " cross a side and are cut off there. If the pack is periodic, set "
            "'Wrap particles = true' to wrap them round."));
        if (n_outside > 0)
          parameters.warnings.push_back(
            concatenate(n_outside,
                        " of the ",
                        n_particles,
                        " particles of material ",
                        quote(material.name),
                        " lie outside the box. Check the unit of length and "
                        "the corners of the mesh."));
      }
    } // namespace

    std::shared_ptr<const ParticleFile>
    read_particle_file(const Setting     &setting,
                       const unsigned int dim,
                       InputCache        &cache)
    {
      if (const auto given = cache.given_particles.find(setting.text());
          given != cache.given_particles.end())
        {
          check_given_particles(given->second->particles, dim, setting);
          return given->second;
        }

      const std::filesystem::path path = setting.input_path(setting.text());
      auto &file = cache.particle_files[concatenate(dim, path)];
      if (!file)
        {
          file =
            std::make_shared<ParticleFile>(Kerf::read_particle_file(path, dim));
          cache.particles[concatenate(dim, path)] = {file, &file->particles};
        }
      return file;
    }

    void
    place_particles(const Settings &settings, Parameters &parameters)
    {
      const unsigned int dim  = parameters.dimension;
      MeshParameters    &mesh = parameters.mesh;
      bool               box_is_free =
        !mesh.file && !parameters.image &&
        !settings.get({SectionKind::mesh}, "Lower corner").is_given() &&
        !settings.get({SectionKind::mesh}, "Upper corner").is_given();
      std::set<double> units;

      for (unsigned int m = 0; m < parameters.materials.size(); ++m)
        if (MaterialParameters &material = parameters.materials[m];
            material.particle_file)
          {
            const Setting name = settings.get({SectionKind::material, {m}},
                                              "Particles"),
                          wrap = settings.get({SectionKind::material, {m}},
                                              "Wrap particles");
            const auto &file   = material.particle_file;
            pass_on_messages(*file, parameters);
            if (parameters.image && parameters.image->voxel_size &&
                file->metres_per_length.value_or(1) != 1)
              parameters.warnings.push_back(
                name.origin() +
                ": the particles' unit is not converted to that of the voxel "
                "size. Kerf takes that from an image file in metres.");
            if (file->metres_per_length &&
                units.insert(*file->metres_per_length).second &&
                units.size() > 1)
              parameters.warnings.push_back(
                name.origin() +
                ": the file has another unit than the particles of an earlier "
                "material. Kerf converts neither.");
            if (!material.particles && !material.is_void() &&
                !parameters.interface(m, m).resistance.is_zero())
              parameters.warnings.push_back(
                "The fibres or ellipsoids of material " + quote(material.name) +
                " are one body where they touch. 'All interfaces' puts no "
                "resistance between them.");
            if (file->box && std::exchange(box_is_free, false))
              {
                std::copy_n(file->box->lower.begin(),
                            dim,
                            mesh.lower_corner.begin());
                std::copy_n(file->box->upper.begin(),
                            dim,
                            mesh.upper_corner.begin());
                parameters.notes.push_back("The box is that of the dump: " +
                                           describe(*file->box, dim) + ".");
              }
            const bool fills_box = Pack(parameters, material).fills_box();
            if (file->box && !fills_box && !mesh.file)
              parameters.warnings.push_back(
                name.origin() + ": the dump's box " +
                describe(*file->box, dim) + " is not that of the mesh.");

            if (wrap.choice<Switch>() == Switch::yes && mesh.file)
              throw wrap.error("particles wrap round a box, not a mesh file.");
            for (unsigned int d = 0; d < dim; ++d)
              material.wraps_particles[d] =
                wrap.choice<Switch>() == Switch::yes ||
                (wrap.choice<Switch>() == Switch::automatic && fills_box &&
                 file->box->periodic[d]);
          }

      for (unsigned int m = 0; m < parameters.materials.size(); ++m)
        if (const MaterialParameters &material = parameters.materials[m];
            material.particle_file && !mesh.file)
          {
            check_spans(settings.get({SectionKind::material, {m}}, "Particles"),
                        Pack(parameters, material));
            report_lost_parts(material, parameters);
          }
    }
  } // namespace Readers
} // namespace Kerf
