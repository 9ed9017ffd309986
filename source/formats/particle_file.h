#ifndef kerf_formats_particle_file_h
#define kerf_formats_particle_file_h

#include <kerf/base/exceptions.h>
#include <kerf/formats/particles.h>

#include <optional>
#include <string>


namespace Kerf
{
  /** All that a table or a dump of particles says. */
  struct ParticleFile
  {
    /** Its corners, and the axes along which it repeats. */
    struct Box
    {
      std::array<double, 3> lower, upper;
      std::array<bool, 3>   periodic;
    };

    std::vector<Particle> particles;

    /** The box of a dump's simulation. */
    std::optional<Box> box;

    std::vector<std::string> notes;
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

  /** The place of the particles' data among the columns of a table. */
  struct ParticleColumns
  {
    /** The columns of the coordinates, then that of the size. */
    std::vector<std::size_t> positions;
    double                   radius_per_size = 1;
  };

  /** What the @p names of a header say, unless they lack x or y. Throws if they
   * say something else than Kerf needs. */
  std::optional<ParticleColumns>
  understand_header(const std::vector<std::string> &names,
                    unsigned int                    dim,
                    const std::string              &location);

  /** Throw if the @p texts of the columns, names or units, name different
   * units. */
  void
  check_units(const std::vector<std::string> &texts,
              const ParticleColumns          &columns,
              const std::string              &location);

  /** Whether @p text is nothing but a unit of length, as in "[mm]". */
  bool
  is_length_unit(const std::string &text);


} // namespace Kerf

#endif
