#ifndef kerf_backends_voxels_voxel_backend_h
#define kerf_backends_voxels_voxel_backend_h

#include "backends/voxels/voxel_fields.h"
#include "problems/backend.h"

namespace Kerf
{
  /** What finite volumes and the lean storage have in common. */
  class VoxelBackend : public MatrixFreeBackend
  {
  public:
    const Domain &
    domain() const override
    {
      return body;
    }

    bool
    is_empty() const override
    {
      return n_unknowns == 0;
    }

    std::filesystem::path
    write_fields(const std::filesystem::path &directory,
                 const std::string           &stem) const override
    {
      Assert(fields != nullptr, ExcMessage("The solve has kept no fields."));
      return fields->write(directory, stem);
    }

    std::vector<std::optional<Sample>>
    sample(const unsigned int           field,
           const std::vector<Position> &points) const override
    {
      Assert(fields != nullptr, ExcMessage("The solve has kept no fields."));
      return fields->sample(field, points);
    }

    void
    add_solution_sums(const unsigned int         field,
                      std::vector<SolutionSums> &sums) const override
    {
      Assert(fields != nullptr, ExcMessage("The solve has kept no fields."));
      fields->add_solution_sums(field, sums);
    }

    bool
    visit_voxels(const unsigned int  field,
                 const VoxelVisitor &visit) const override
    {
      Assert(fields != nullptr, ExcMessage("The solve has kept no fields."));
      return fields->visit_voxels(field, visit);
    }

  protected:
    Domain        body;
    std::uint64_t n_unknowns = 0;

    /** The solutions, which solve_cell_problems() sets if they are wanted. */
    std::unique_ptr<VoxelFields> fields;
  };
} // namespace Kerf

#endif
