#ifndef kerf_geometry_particles_volume_correction_h
#define kerf_geometry_particles_volume_correction_h

#include <kerf/geometry/medium/material_layout.h>

namespace Kerf
{
  /** The level set of a fibre or an ellipsoid. */
  template <int dim>
  class ElongatedLevelSet : public LevelSet<dim>
  {
  public:
    /** The unit vector along a slender fibre. Zero for other particles. */
    Tensor<1, dim> fibre_axis;

    /** Whether the particle is several times as long as it is thick. */
    bool is_slender = false;
  };

  /**
   * Replace the level sets of the particles in the @p collection of a @p layout
   * by an UnbiasedLevelSet, as far as that improves the result. Returns whether
   * any was replaced.
   *
   * The periodic images of a particle are treated alike. The images of a fibre
   * or an ellipsoid must share their material and
   * LevelSetCollection::Entry::index.
   */
  template <int dim>
  bool
  correct_particle_volumes(const GeometryParameters  &parameters,
                           const MaterialLayout<dim> &layout,
                           LevelSetCollection<dim>   &collection);
} // namespace Kerf

#endif
