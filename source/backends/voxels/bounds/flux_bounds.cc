#include "backends/voxels/bounds/flux_bounds.h"

namespace Kerf
{
  template <typename Number>
  double
  bound_from_currents(const VoxelMedium            &medium,
                      const LatticeNetwork<Number> &network,
                      const EnergyMinimum<Number>  &solution,
                      const EnergyGoal             &goal)
  {
    // For the currents a and b through opposite faces of a cell, the network's
    // energy has (a^2 + b^2) / 2 where C has (a^2 + ab + b^2) / 3. So it
    // overrates C by a sum of (a - b)^2 / 6.
    const Brick &brick  = network.brick;
    const double excess = network.chunks.sum(
      brick.communicator,
      [&](const unsigned int begin, const unsigned int end) {
        LayerChunks::Sums                  sums{};
        VoxelMedium::Materials             materials;
        std::array<std::vector<double>, 3> halves;
        const std::ptrdiff_t               nx = brick.size[0];
        for (unsigned int layer = begin; layer < end; ++layer)
          {
            medium.find_materials(brick.first[2] + layer, materials);
            medium.find_half_resistances(brick.first[2] + layer,
                                         materials,
                                         halves);
            for (unsigned int axis = 0; axis < 3; ++axis)
              for (unsigned int y = 0;
                   y < brick.size[1] && brick.has_axis(axis);
                   ++y)
                {
                  const auto step =
                    static_cast<std::ptrdiff_t>(brick.stride[axis]);
                  const std::size_t          start = brick.index(0, y, layer);
                  const Number *const        u     = &solution.potential[start],
                                      *const c    = &network.links[axis][start];
                  const double *const        half = &halves[axis][y * nx];
                  double                     sum  = 0;
#pragma omp simd reduction(+ : sum)
                  for (std::ptrdiff_t x = 0; x < nx; ++x)
                    {
                      // A void has no current, and an infinite resistance.
                      constexpr double finite =
                        std::numeric_limits<double>::max();
                      const double change = c[x] * (u[x] - u[x + step]) -
                                            c[x - step] * (u[x - step] - u[x]);
                      sum +=
                        change * change * (half[x] < finite ? half[x] : finite);
                    }
                  sums[0] += sum / 3;
                }
          }
        return sums;
      })[0];

    // The network's exact solution has no divergence, and its current equals
    // its energy. Its currents differ from the given ones by a field whose
    // energy is the error, and whose excess is at most 2/3 of the error.
    const double error = 2 * goal.allowed_error(solution.energy);
    const double least_excess =
      std::pow(std::max(0., std::sqrt(excess) - std::sqrt(2 * error / 3)), 2);
    const double least_current = solution.energy - error;
    return least_current * least_current / (solution.energy - least_excess);
  }

  template double
  bound_from_currents(const VoxelMedium &,
                      const LatticeNetwork<float> &,
                      const EnergyMinimum<float> &,
                      const EnergyGoal &);
  template double
  bound_from_currents(const VoxelMedium &,
                      const LatticeNetwork<double> &,
                      const EnergyMinimum<double> &,
                      const EnergyGoal &);
} // namespace Kerf
