#include "input/readers/place_particles.h"

#include <kerf/base/text.h>

namespace Kerf
{
  const ParticleFile *
  particle_file_of(const MaterialParameters &material)
  {
    const auto *const file =
      std::any_cast<std::shared_ptr<const ParticleFile>>(&material.shape);
    return file != nullptr ? file->get() : nullptr;
  }

  std::array<double, 3>
  particle_periods(const GeometryParameters &parameters,
                   const MaterialParameters &material)
  {
    const MeshParameters &mesh = parameters.mesh;
    std::array<double, 3> periods{};
    for (unsigned int d = 0; d < parameters.dimension; ++d)
      if (mesh.periodic[d] || material.wraps_particles[d])
        periods[d] = mesh.upper_corner[d] - mesh.lower_corner[d];
    return periods;
  }

  std::optional<unsigned int>
  endless_axis(const Fibre &fibre, const std::array<double, 3> &periods)
  {
    constexpr double round_off = 1e-9;
    const auto       span      = [&](const unsigned int d) {
      return std::abs(fibre.ends[1][d % 3] - fibre.ends[0][d % 3]);
    };
    for (unsigned int d = 0; d < 3; ++d)
      if (periods[d] > 0 && span(d) >= (1 - round_off) * periods[d] &&
          span(d + 1) + span(d + 2) <= round_off * span(d))
        return d;
    return {};
  }

  namespace Readers
  {
    namespace
    {
      bool
      has_box(const MeshParameters    &mesh,
              const ParticleFile::Box &box,
              const unsigned int       dim)
      {
        // Dumps often print their box with six digits.
        constexpr double tolerance = 1e-5;
        for (unsigned int d = 0; d < dim; ++d)
          if (std::abs(mesh.lower_corner[d] - box.lower[d]) +
                std::abs(mesh.upper_corner[d] - box.upper[d]) >
              tolerance * (box.upper[d] - box.lower[d]))
            return false;
        return true;
      }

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
      check_spans(const Setting            &setting,
                  const MaterialParameters &material,
                  const Parameters         &parameters)
      {
        constexpr double    max_periods = 20;
        const ParticleFile &file        = *particle_file_of(material);
        const auto          periods = particle_periods(parameters, material);
        const auto          extents = file.extents(parameters.dimension);
        for (std::size_t p = file.particles.size(); p < extents.size(); ++p)
          for (unsigned int d = 0; d < parameters.dimension; ++d)
            if (periods[d] > 0 &&
                2 * extents[p].half_widths[d] > max_periods * periods[d] &&
                (file.fibres.empty() ||
                 endless_axis(file.fibres[p], periods) != d))
              throw setting.error(
                "particle ",
                p + 1,
                " spans more than the limit of ",
                max_periods,
                " periods along ",
                "xyz"[d],
                ". Check the unit of length and the corners of the mesh.");
      }

      /** Tell of the particles that the sides of the box cut off. */
      void
      report_lost_parts(const MaterialParameters &material,
                        Parameters               &parameters)
      {
        const MeshParameters &mesh       = parameters.mesh;
        std::size_t           n_crossing = 0, n_outside = 0;
        const auto            extents =
          particle_file_of(material)->extents(parameters.dimension);
        for (const ParticleExtent &particle : extents)
          {
            // How far the centre lies beyond the box, in half widths.
            double beyond = -1;
            for (unsigned int d = 0; d < parameters.dimension; ++d)
              if (!mesh.periodic[d] && !material.wraps_particles[d])
                beyond =
                  std::max(beyond,
                           std::max(mesh.lower_corner[d] - particle.center[d],
                                    particle.center[d] - mesh.upper_corner[d]) /
                             particle.half_widths[d]);
            n_outside += beyond >= 1 ? 1 : 0;
            n_crossing += beyond > -0.999 && beyond < 1 ? 1 : 0;
          }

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
                        extents.size(),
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
    place_particles(const Settings &settings,
                    InputCache     &cache,
                    Parameters     &parameters)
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
            particle_file_of(material) != nullptr)
          {
            const Setting name = settings.get({SectionKind::material, {m}},
                                              "Particles"),
                          wrap = settings.get({SectionKind::material, {m}},
                                              "Wrap particles");
            const auto file    = read_particle_file(name, dim, cache);
            parameters.notes.insert(parameters.notes.end(),
                                    file->notes.begin(),
                                    file->notes.end());
            parameters.warnings.insert(parameters.warnings.end(),
                                       file->warnings.begin(),
                                       file->warnings.end());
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
            const bool fills_box =
              file->box && !mesh.file && has_box(mesh, *file->box, dim);
            if (file->box && !fills_box && !mesh.file)
              parameters.warnings.push_back(
                name.origin() + ": the dump's box " +
                describe(*file->box, dim) + " is not that of the mesh.");

            enum class Wrap
            {
              automatic,
              no,
              yes
            };
            if (wrap.choice<Wrap>() == Wrap::yes && mesh.file)
              throw wrap.error("particles wrap round a box, not a mesh file.");
            for (unsigned int d = 0; d < dim; ++d)
              material.wraps_particles[d] =
                wrap.choice<Wrap>() == Wrap::yes ||
                (wrap.choice<Wrap>() == Wrap::automatic && fills_box &&
                 file->box->periodic[d]);
          }

      for (unsigned int m = 0; m < parameters.materials.size(); ++m)
        if (const MaterialParameters &material = parameters.materials[m];
            particle_file_of(material) != nullptr && !mesh.file)
          {
            check_spans(settings.get({SectionKind::material, {m}}, "Particles"),
                        material,
                        parameters);
            report_lost_parts(material, parameters);
          }
    }
  } // namespace Readers
} // namespace Kerf
