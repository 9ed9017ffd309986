#ifndef kerf_formats_tables_particles_h
#define kerf_formats_tables_particles_h

#include <kerf/base/config.h>

#include <array>
#include <filesystem>
#include <vector>

namespace Kerf
{
  /** A disc or sphere. */
  struct Particle
  {
    std::array<double, 3> center;
    double                radius;
  };

  /**
   * Read a table with the columns x, y, (z,) radius. A header may give them in
   * any order, among other columns. Commas, semicolons, tabs, bars or blanks
   * separate the values.
   */
  std::vector<Particle>
  read_particles(const std::filesystem::path &path, unsigned int dim);
} // namespace Kerf

#endif
