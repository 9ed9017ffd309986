#ifndef kerf_backends_linear_voxel_values_h
#define kerf_backends_linear_voxel_values_h

#include <kerf/backends/linear/enriched_space.h>
#include <kerf/physics/output_field.h>

#include "output/fields/vti_file.h"

namespace Kerf
{
  /** Where the centres of an image's voxels lie in its box mesh. */
  struct VoxelPlaces
  {
    explicit VoxelPlaces(const GeometryParameters &parameters);

    /** The first and the end of the voxels along the axis @p d that belong to
     * some layers of cells. */
    std::array<unsigned int, 2>
    voxels_in(unsigned int d, unsigned int begin, unsigned int end) const;

    /** A layer, and the reference coordinate in it. A centre on a face belongs
     * to the upper layer, at exactly 0. */
    struct Place
    {
      unsigned int layer;
      double       reference;
    };
    std::array<std::vector<Place>, 3> along;

    VtiGrid grid;
  };

  /** Visit the layers of a @p box of voxels, with the values and the fluxes at
   * their centres, and the materials there, in copies of the empty @p arrays. A
   * void has no value. */
  template <int dim>
  void
  visit_voxel_values(const EnrichedSpace<dim>       &space,
                     const MediumParameters         &medium,
                     const std::vector<OutputField> &fields,
                     const VoxelPlaces              &places,
                     const VtiBox                   &box,
                     const std::vector<VtkArray>    &arrays,
                     const VoxelVisitor             &visit);

  /** The voxels of this rank's cells. */
  template <int dim>
  VtiBox
  owned_voxels(const BackgroundMesh<dim> &mesh, const VoxelPlaces &places);

  /**
   * Write the values at the voxels of all ranks. Returns the name of the file
   * to open. Collective.
   */
  template <int dim>
  std::string
  write_vti(const EnrichedSpace<dim>       &space,
            const GeometryParameters       &parameters,
            const std::vector<OutputField> &fields,
            const std::filesystem::path    &directory,
            const std::string              &stem);
} // namespace Kerf

#endif
