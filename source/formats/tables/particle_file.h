#ifndef kerf_formats_tables_particle_file_h
#define kerf_formats_tables_particle_file_h

#include <kerf/base/exceptions.h>
#include <kerf/formats/tables/particles.h>

#include <optional>
#include <string>

namespace Kerf
{
  /** All points within #radius of the line between the #ends: a capsule. */
  struct Fibre
  {
    std::array<std::array<double, 3>, 2> ends;
    double                               radius;
  };

  /** In 2D, an ellipse. */
  struct Ellipsoid
  {
    std::array<double, 3> center, semi_axes;

    /** The unit vector of each semi-axis. */
    std::array<std::array<double, 3>, 3> directions;
  };

  /** The box round a particle of any kind, and the particle's least radius. */
  struct ParticleExtent
  {
    std::array<double, 3> center, half_widths;
    double                least_radius;
  };

  ParticleExtent
  extent_of(const Fibre &fibre);

  ParticleExtent
  extent_of(const Ellipsoid &ellipsoid, unsigned int dim);

  /** All that a table or a dump of particles says. */
  struct ParticleFile
  {
    /** A box: its corners, and the axes along which it repeats. */
    struct Box
    {
      std::array<double, 3> lower, upper;
      std::array<bool, 3>   periodic;
    };

    std::vector<ParticleExtent>
    extents(unsigned int dim) const;

    /** The discs or spheres. A file has these, or #fibres, or #ellipsoids. */
    std::vector<Particle> particles;

    /** The box of a dump's simulation. */
    std::optional<Box> box;

    std::vector<std::string> notes;
    std::vector<std::string> warnings = {};

    std::vector<Fibre>     fibres     = {};
    std::vector<Ellipsoid> ellipsoids = {};

    /** The unit that the file names. The lengths are not converted. */
    std::optional<double> metres_per_length = {};
  };

  /** Read a table or a dump, known by its content. */
  ParticleFile
  read_particle_file(const std::filesystem::path &path, unsigned int dim);

  /** Read the last frame of a LAMMPS or LIGGGHTS text dump. @p file names it in
   * messages. */
  ParticleFile
  read_particle_dump(const std::string &text,
                     const std::string &file,
                     unsigned int       dim);

} // namespace Kerf

#endif
