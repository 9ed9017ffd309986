#ifndef kerf_geometry_particles_constriction_h
#define kerf_geometry_particles_constriction_h

#include <array>

namespace Kerf
{
  /** Two balls that touch or nearly do, as heat sees them. A wall is a ball of
   * infinite radius and coefficient. */
  struct Constriction
  {
    /** The distance between the surfaces, at the distance @p rho from the axis.
     * Negative in an overlap. */
    double
    separation(double rho) const;

    /**
     * The resistance, times its area, that a disc of radius @p b between the
     * two bodies must have to conduct like all that lies within that radius:
     * the neck, and the film round it.

     */
    double
    disc_resistance(double b) const;

    unsigned int          dim;
    std::array<double, 2> radii;

    /** The separation on the axis. */
    double gap;

    /** The radius of the circle where the surfaces meet, or 0. */
    double neck_radius;

    /** The coefficients of the two balls. */
    std::array<double, 2> coefficients = {};

    /** The resistance of the interface within the circle of #neck_radius. */
    double contact_resistance = 0;

    /**
     * The coefficient of the film, which is the material round the neck, and
     * the sum of the resistances at the film's two surfaces.
     */
    double film_coefficient = 0, film_resistance = 0;
  };
} // namespace Kerf

#endif
