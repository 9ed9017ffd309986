#include <kerf/base/text.h>
#include <kerf/formats/tables/particles.h>

#include <boost/algorithm/string/predicate.hpp>

#include <algorithm>
#include <cmath>

#include "formats/tables/particle_file.h"
#include "formats/tables/particle_layout.h"

namespace Kerf
{
  ParticleExtent
  extent_of(const Fibre &fibre)
  {
    ParticleExtent extent{{}, {}, fibre.radius};
    for (unsigned int d = 0; d < 3; ++d)
      {
        extent.center[d] = (fibre.ends[0][d] + fibre.ends[1][d]) / 2;
        extent.half_widths[d] =
          std::abs(fibre.ends[0][d] - extent.center[d]) + fibre.radius;
      }
    return extent;
  }

  ParticleExtent
  extent_of(const Ellipsoid &ellipsoid, const unsigned int dim)
  {
    const auto    &radii = ellipsoid.semi_axes;
    ParticleExtent extent{ellipsoid.center,
                          {},
                          *std::min_element(radii.begin(),
                                            radii.begin() + dim)};
    for (unsigned int d = 0; d < dim; ++d)
      for (unsigned int a = 0; a < dim; ++a)
        extent.half_widths[d] =
          std::hypot(extent.half_widths[d],
                     radii[a] * ellipsoid.directions[a][d]);
    return extent;
  }

  std::vector<ParticleExtent>
  ParticleFile::extents(const unsigned int dim) const
  {
    std::vector<ParticleExtent> all;
    all.reserve(particles.size() + fibres.size() + ellipsoids.size());
    for (const auto &[center, radius] : particles)
      all.push_back({center, {{radius, radius, radius}}, radius});
    for (const Fibre &fibre : fibres)
      all.push_back(extent_of(fibre));
    for (const Ellipsoid &ellipsoid : ellipsoids)
      all.push_back(extent_of(ellipsoid, dim));
    return all;
  }

  ParticleFile
  read_particle_file(const std::filesystem::path &path, const unsigned int dim)
  {
    const std::string text = read_text_file(path, max_table_megabytes);
    if (boost::starts_with(text, "ITEM:") || boost::contains(text, "\nITEM:"))
      return read_particle_dump(text, path.string(), dim);
    ParticleLayout    layout(dim);
    const NumberTable table = read_number_table(text, path.string(), layout);
    return make_particles(table, layout);
  }

  std::vector<Particle>
  read_particles(const std::filesystem::path &path, const unsigned int dim)
  {
    ParticleFile file = read_particle_file(path, dim);
    if (file.particles.empty())
      throw input_error(path.string(), ": these particles are not round.");
    return std::move(file.particles);
  }
} // namespace Kerf
