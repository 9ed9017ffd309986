#ifndef kerf_backends_voxels_voxel_backend_h
#define kerf_backends_voxels_voxel_backend_h

#include <kerf/base/text.h>

#include <variant>

#include "problems/backend.h"

namespace Kerf
{
  /** A potential of CellEquations, in the precision of its solve. */
  struct Potential
  {
    /** The solution at the entry @p i of the #values. */
    double
    solution(const std::size_t i) const
    {
      return std::visit([&](const auto &u) { return shift + scale * u[i]; },
                        values);
    }

    /** What the names of its arrays end in. */
    std::string
    suffix() const
    {
      return axis ? concatenate('_', "xyz"[*axis]) : "";
    }

    /** The axis of space along which it is driven. A boundary value problem
     * has none. */
    std::optional<unsigned int> axis;

    /** The solution is shift + scale * value. It rises like the coordinate in
     * a periodic cell, and else falls from 1 to 0. */
    double                                                shift, scale;
    std::variant<std::vector<float>, std::vector<double>> values;

    /** See OutputField::remainders. */
    std::vector<double> remainders = {};
  };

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

  protected:
    VoxelBackend(GeometryParameters parameters, const MPI_Comm communicator)
      : parameters(std::move(parameters))
      , communicator(communicator)
    {
    }

    /** Add the @p values of the potential along the axis @p d to #potentials.
     */
    template <typename Number>
    void
    keep(const unsigned int d, std::vector<Number> values)
    {
      const double lower  = parameters.mesh.lower_corner[d],
                   length = parameters.mesh.upper_corner[d] - lower;
      if (parameters.homogenization == Homogenization::periodic)
        potentials.push_back(
          {d, lower + length / 2, -length, std::move(values)});
      else
        potentials.push_back({d, 0.5, 1, std::move(values)});
    }

    /** The field_arrays() for the #potentials. */
    std::vector<VtkArray>
    empty_arrays() const
    {
      Assert(!potentials.empty(), ExcMessage("The solve has kept no fields."));
      std::vector<std::string> suffixes;
      suffixes.reserve(potentials.size());
      for (const Potential &potential : potentials)
        suffixes.push_back(potential.suffix());
      return field_arrays(suffixes);
    }

    /** Only set_time() changes them. */
    GeometryParameters parameters;
    const MPI_Comm     communicator;
    Domain             body;
    std::uint64_t      n_unknowns = 0;

    /** The fields, which solve_cell_problems() keeps if they are wanted. */
    std::vector<Potential> potentials;
  };
} // namespace Kerf

#endif
