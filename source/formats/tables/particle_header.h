#ifndef kerf_formats_tables_particle_header_h
#define kerf_formats_tables_particle_header_h

#include "formats/tables/number_table.h"

namespace Kerf
{
  /** The place of the particles' data among the columns of a table. */
  struct ParticleColumns
  {
    /** What the #positions hold, in this order. */
    enum class Kind
    {
      /** The centre, and the size. */
      sphere,

      /** Both ends, and the size. */
      fibre_by_ends,

      /** The centre, the length, the size, and the direction. */
      fibre_by_center,

      /** The centre, the semi-axes, and what #orientation says. */
      ellipsoid
    } kind = Kind::sphere;

    enum class Orientation
    {
      none,
      angle,
      direction,
      quaternion
    } orientation = Orientation::none;

    std::vector<std::size_t> positions;

    /** How many of the #positions, from the first on, hold lengths. */
    std::size_t n_lengths       = 0;
    double      radius_per_size = 1;

    /** Whether the columns "R", "G" and "B" follow each other. */
    bool has_colours = false;

    /** Whether these are the superquadrics of LIGGGHTS. After the orientation,
     * the #positions then hold #n_blockiness exponents, and last the size of
     * the bounding sphere if #has_bounding_sphere. */
    bool        is_superquadric = false, has_bounding_sphere = false;
    std::size_t n_blockiness = 0;
  };

  /** What a @p header says, unless it lacks x or y. Throws if it says something
   * else than Kerf needs. */
  std::optional<ParticleColumns>
  understand_header(TableHeader header, unsigned int dim);

  /** Whether a column of this @p quantity is known to say nothing of the shape,
   * the size or the place of a particle, beyond what the other columns do. */
  bool
  is_harmless_for_particles(const std::string &quantity);

  /** Throw if the @p texts of the columns, names or units, name different units
   * of length. */
  void
  check_units(const std::vector<std::string> &texts,
              const ParticleColumns          &columns,
              const std::string              &location);
} // namespace Kerf

#endif
