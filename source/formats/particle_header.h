#ifndef kerf_formats_particle_header_h
#define kerf_formats_particle_header_h

#include "formats/number_table.h"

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

    /** The first of them are lengths. */
    std::size_t n_lengths       = 0;
    double      radius_per_size = 1;

    /** Of a header that seems to say more than was understood. */
    std::string doubt = {};
  };

  /** What a @p header says, unless it lacks x or y. Throws if it says something
   * else than Kerf needs. */
  std::optional<ParticleColumns>
  understand_sphere_header(const TableHeader &header, unsigned int dim);

  /** The same for any kind of particle. */
  std::optional<ParticleColumns>
  understand_header(const TableHeader &header, unsigned int dim);

  /** Throw if the @p texts of the columns, names or units, name different units
   * of length. */
  void
  check_units(const std::vector<std::string> &texts,
              const ParticleColumns          &columns,
              const std::string              &location);
} // namespace Kerf

#endif
