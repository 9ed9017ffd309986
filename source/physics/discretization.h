#ifndef kerf_physics_discretization_h
#define kerf_physics_discretization_h

#include "physics/piece_points.h"
#include "physics/piece_values.h"
#include "problems/backend.h"

namespace Kerf
{
  /**
   * A cut mesh with a space of scalar finite elements: all that a physics needs
   * of the backends <tt>linear</tt> and <tt>hp</tt>. A vector field takes that
   * space for each component, and calls its unknowns nodes.
   */
  template <int dim>
  class Discretization
  {
  public:
    virtual ~Discretization() = default;

    virtual const Domain &
    domain() const = 0;

    virtual PieceSpace<dim>
    pieces() const = 0;

    virtual const CoarseSpaces &
    coarse_spaces() const = 0;

    /** The unknowns that @p boundaries prescribe, with their values.
     * Collective. */
    virtual DirichletValues
    constrain(const std::vector<BoundaryParameters> &boundaries) const = 0;

    /** Where the function of each owned unknown is 1. Of periodic images, it is
     * the point on the lower sides. */
    virtual std::vector<Point<dim>>
    nodes() const = 0;

    /** If the elements are multilinear on the boxes of a lattice, its planes
     * along each axis. */
    virtual std::vector<std::vector<double>>
    lattice_planes() const
    {
      return {};
    }

    /** Move @p found to a @p point, and return true, if a piece of this rank
     * has unknowns there. */
    virtual bool
    locate(const Point<dim> &point, PiecePoints<dim> &found) const = 0;

    virtual VtuLoop<dim>
    vtu_cells() const = 0;

    /** The least extent of a whole one of the vtu_cells() along each axis. */
    virtual Tensor<1, dim>
    smallest_cell() const = 0;

    /** If GeometryParameters::writes_vti, all voxels and those of this rank. */
    virtual std::pair<VtiGrid, VtiBox>
    voxels() const
    {
      AssertThrow(false, ExcNotImplemented());
      return {};
    }

    /** If GeometryParameters::writes_vti, write STEM.vtp. Collective. */
    virtual void
    write_interfaces(const std::filesystem::path & /*directory*/,
                     const std::string & /*stem*/) const
    {
      AssertThrow(false, ExcNotImplemented());
    }
  };
} // namespace Kerf

#endif
