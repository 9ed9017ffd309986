#ifndef kerf_model_pack_h
#define kerf_model_pack_h

#include <kerf/model/parameters.h>

#include "formats/tables/particle_file.h"

namespace Kerf
{
  /**
   * The particles of one material in the box of the mesh. A pack refers to the
   * parameters and copies nothing, so it follows changes of the box.
   */
  class Pack
  {
  public:
    /** The @p material must have a MaterialParameters::particle_file. */
    Pack(const GeometryParameters &parameters,
         const MaterialParameters &material);

    /** The distance at which the particles repeat along axis @p d, or 0 if they
     * do not. */
    double
    period(unsigned int d) const;

    /** Whether the file is a dump whose box is that of the mesh. */
    bool
    fills_box() const;

    /** The axis along which a @p fibre runs on for ever, since it spans a
     * period. */
    std::optional<unsigned int>
    endless_axis(const Fibre &fibre) const;

    /**
     * The number of the first fibre or ellipsoid that spans more than
     * @p n_periods without being endless, and the axis along which it does.
     */
    std::optional<std::pair<std::size_t, unsigned int>>
    find_longer_than(double n_periods) const;

    /**
     * How many particles cross, or lie beyond, the sides at which they do not
     * wrap round.
     */
    struct Losses
    {
      std::size_t n_particles = 0, n_crossing = 0, n_outside = 0;
    };

    Losses
    count_losses() const;

    const ParticleFile &file;

  private:
    const unsigned int         dim;
    const MeshParameters      &mesh;
    const std::array<bool, 3> &wraps;
  };
} // namespace Kerf

#endif
