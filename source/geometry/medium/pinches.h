#ifndef kerf_geometry_medium_pinches_h
#define kerf_geometry_medium_pinches_h

#include "geometry/medium/exact_medium.h"

namespace Kerf
{
  /**
   * A place where two good conductors, or two poor ones, come closer than the
   * mesh can tell. The flux is concentrated there, so the error falls far more
   * slowly with the cell width than elsewhere, and erratically.
   */
  struct Pinch
  {
    enum class Kind
    {
      /** Four or more sectors meet in a point, as in a checkerboard. In 3D they
       * meet in a line. */
      junction,

      /** The sectors miss a common point by a small part of a cell. */
      near_junction,

      /** Two curved interfaces touch, to within the error of their linear
       * interpolation. */
      contact
    };

    /**
     * The least lambda for which the solution can behave like r^lambda here,
     *
     *     lambda = 4 / pi  atan(1 / sqrt(contrast))
     *
     * after Piccinini and Spagnolo (1972). The error falls like h^(2 lambda).
     */
    double
    exponent() const;

    Kind                  kind;
    std::array<double, 3> place;

    /**
     * The conductivity of the two good conductors divided by that of the
     * material between them. It is infinite for a void. For anisotropic
     * sectors, it is at least their anisotropy.
     */
    double contrast;

    /** The largest R alpha between two sectors. Within that distance, the
     * resistances keep the sectors apart, and the singularity ends. */
    double resistance_length;

    /** Whether voids or resistances part two conductors that would be in
     * perfect contact if a mesh let them touch. */
    bool is_barrier;
  };

  /**
   * The pinches between level sets, and between level sets and the sides of the
   * box, and those of find_sampled_corners(). A line of pinches is listed cell
   * by cell. Left out are level sets beside an image, and contacts of particles
   * that have a Neck. Collective.
   */
  template <int dim>
  std::vector<Pinch>
  find_pinches(const ExactMedium<dim> &medium, MPI_Comm communicator);
} // namespace Kerf

#endif
