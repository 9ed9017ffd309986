#ifndef kerf_backends_linear_interface_surface_h
#define kerf_backends_linear_interface_surface_h

#include <kerf/geometry/cutting/cut_mesh.h>

#include "output/fields/vtu_file.h"

namespace Kerf
{
  /** Writes the interfaces in a box to STEM.vtp. Each facet has the two
   * materials that it parts, and its normal points from the earlier to the
   * later. */
  template <int dim>
  class InterfaceWriter
  {
  public:
    InterfaceWriter(const GeometryParameters    &parameters,
                    MPI_Comm                     communicator,
                    const std::filesystem::path &directory,
                    const std::string           &stem);

    /** Add the CutMesh::surfaces of the owned cells. */
    void
    add(const CutMesh<dim> &cut_mesh);

    /** Call this before the points of a facet get their numbers. Returns true
     * if a new part has begun, in which the earlier numbers are void. */
    bool
    start_facet();

    /** Returns the number of the new point. */
    unsigned int
    add_point(const std::array<double, 3> &position)
    {
      return file.add_point(position);
    }

    /** Add a facet whose @p corners give it a normal from the first of the @p
     * materials to the second. */
    void
    add_facet(const ArrayView<const unsigned int> &corners,
              const std::array<unsigned int, 2>   &materials);

    /** Write the remaining facets. Collective. */
    void
    finish()
    {
      file.finish();
    }

  private:
    VtuFile file;
  };
} // namespace Kerf

#endif
