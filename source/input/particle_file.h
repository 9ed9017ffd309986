#ifndef kerf_input_particle_file_h
#define kerf_input_particle_file_h

#include <kerf/input/parameters.h>
#include <kerf/input/settings.h>

namespace Kerf
{
  /** All that a table or a dump of particles says. */
  struct ParticleFile
  {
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

  namespace Readers
  {
    /** The file that @p setting names. */
    std::shared_ptr<const ParticleFile>
    read_particle_file(const Setting &setting,
                       unsigned int   dim,
                       InputCache    &cache);

    /** Fit the box to a dump's, and decide which particles wrap round it. This
     * follows read_boundaries(). */
    void
    place_particles(const Settings &settings,
                    InputCache     &cache,
                    Parameters     &parameters);
  } // namespace Readers
} // namespace Kerf

#endif
