#include "model/pack.h"

namespace Kerf
{
  namespace
  {
    const ParticleFile &
    particle_file_of(const MaterialParameters &material)
    {
      Assert(material.particle_file != nullptr, ExcNotInitialized());
      return *material.particle_file;
    }
  } // namespace

  Pack::Pack(const GeometryParameters &parameters,
             const MaterialParameters &material)
    : file(particle_file_of(material))
    , dim(parameters.dimension)
    , mesh(parameters.mesh)
    , wraps(material.wraps_particles)
  {
  }

  double
  Pack::period(const unsigned int d) const
  {
    const bool repeats = d < dim && (mesh.periodic[d] || wraps[d]);
    return repeats ? mesh.upper_corner[d] - mesh.lower_corner[d] : 0;
  }

  bool
  Pack::fills_box() const
  {
    if (!file.box || mesh.file)
      return false;

    // Dumps often print their box with six digits.
    constexpr double         tolerance = 1e-5;
    const ParticleFile::Box &box       = *file.box;
    for (unsigned int d = 0; d < dim; ++d)
      if (std::abs(mesh.lower_corner[d] - box.lower[d]) +
            std::abs(mesh.upper_corner[d] - box.upper[d]) >
          tolerance * (box.upper[d] - box.lower[d]))
        return false;
    return true;
  }

  std::optional<unsigned int>
  Pack::endless_axis(const Fibre &fibre) const
  {
    constexpr double round_off = 1e-9;
    const auto       span      = [&](const unsigned int d) {
      return std::abs(fibre.ends[1][d % 3] - fibre.ends[0][d % 3]);
    };
    for (unsigned int d = 0; d < 3; ++d)
      if (period(d) > 0 && span(d) >= (1 - round_off) * period(d) &&
          span(d + 1) + span(d + 2) <= round_off * span(d))
        return d;
    return {};
  }

  std::optional<std::pair<std::size_t, unsigned int>>
  Pack::find_longer_than(const double n_periods) const
  {
    const std::vector<ParticleExtent> extents = file.extents(dim);
    for (std::size_t p = file.particles.size(); p < extents.size(); ++p)
      for (unsigned int d = 0; d < dim; ++d)
        if (period(d) > 0 &&
            2 * extents[p].half_widths[d] > n_periods * period(d) &&
            (file.fibres.empty() || endless_axis(file.fibres[p]) != d))
          return std::pair(p, d);
    return {};
  }

  Pack::Losses
  Pack::count_losses() const
  {
    Losses losses;
    for (const ParticleExtent &particle : file.extents(dim))
      {
        // How far the centre lies beyond the box, in half widths.
        double beyond = -1;
        for (unsigned int d = 0; d < dim; ++d)
          if (period(d) == 0)
            beyond =
              std::max(beyond,
                       std::max(mesh.lower_corner[d] - particle.center[d],
                                particle.center[d] - mesh.upper_corner[d]) /
                         particle.half_widths[d]);
        ++losses.n_particles;
        losses.n_outside += beyond >= 1 ? 1 : 0;
        losses.n_crossing += beyond > -0.999 && beyond < 1 ? 1 : 0;
      }
    return losses;
  }
} // namespace Kerf
