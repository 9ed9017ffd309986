#include "geometry/shapes/grey_phases.h"

namespace Kerf
{
  namespace
  {
    /** A blurred edge spends no more voxels than this within one phase's range.
     */
    constexpr unsigned int max_ramp_length = 5;
  } // namespace

  GreyPhases::GreyPhases(const GeometryParameters &parameters,
                         std::vector<double>       ascending)
    : image(*parameters.image)
    , periodic(parameters.mesh.periodic)
    , thresholds(std::move(ascending))
    , phase_of(image.n_voxels())
    , nearby(image.n_voxels())
  {
    AssertIndexRange(thresholds.size(), max_phases);
    for (std::size_t v = 0; v < nearby.size(); ++v)
      phase_of[v] =
        std::lower_bound(thresholds.begin(), thresholds.end(), image[v]) -
        thresholds.begin();

    std::vector<std::size_t> blurred;
    for (std::size_t v = 0; v < nearby.size(); ++v)
      if (phase_of[v] > 0 && phase_of[v] < thresholds.size() &&
          !image.is_segmented() &&
          (is_on_ramp(v, 0) || is_on_ramp(v, 1) || is_on_ramp(v, 2)))
        blurred.push_back(v);
      else
        nearby[v] = 1U << phase_of[v];
    n_blurred = blurred.size();
    find_typical_values();

    // A blurred voxel is a mixture of the phases on either side.
    for (unsigned int step = 0; step < max_ramp_length; ++step)
      {
        const std::vector<Phases> before = nearby;
        for (const std::size_t v : blurred)
          nearby[v] = (around(before, v, 0) | around(before, v, 1) |
                       around(before, v, 2)) &
                      ~(1U << phase_of[v]);
      }

    // The thresholds must merge at all vertices of a cell on the edge.
    const MeshParameters &mesh = parameters.mesh;
    for (unsigned int d = 0; d < parameters.dimension; ++d)
      {
        const double voxels_per_cell =
          std::ldexp(double(image.size[d]) / mesh.subdivisions[d],
                     -static_cast<int>(mesh.refinements));
        for (unsigned int step = 0;
             step < (mesh.half_end_cells ? 1 : voxels_per_cell + 1);
             ++step)
          {
            const std::vector<Phases> before = nearby;
            for (std::size_t v = 0; v < nearby.size(); ++v)
              nearby[v] = around(before, v, d);
          }
      }
  }

  std::optional<std::size_t>
  GreyPhases::next_voxel(const std::size_t  voxel,
                         const unsigned int axis,
                         const int          direction) const
  {
    const std::size_t stride = std::size_t(axis > 0 ? image.size[0] : 1) *
                               (axis > 1 ? image.size[1] : 1),
                      n = image.size[axis], position = voxel / stride % n;
    if (!periodic[axis] && position == (direction > 0 ? n - 1 : 0))
      return {};
    return voxel - position * stride +
           (position + (direction > 0 ? 1 : n - 1)) % n * stride;
  }

  GreyPhases::Phases
  GreyPhases::around(const std::vector<Phases> &sets,
                     const std::size_t          voxel,
                     const unsigned int         axis) const
  {
    return sets[voxel] | sets[next_voxel(voxel, axis, -1).value_or(voxel)] |
           sets[next_voxel(voxel, axis, 1).value_or(voxel)];
  }

  bool
  GreyPhases::is_on_ramp(const std::size_t voxel, const unsigned int axis) const
  {
    // Walk both ways until the phase changes.
    std::array<int, 2> phase_changes{};
    double             least_inner_step = std::numeric_limits<double>::max(),
           least_outer_step             = least_inner_step;
    unsigned int length                 = 1;
    for (const int direction : {-1, 1})
      for (std::size_t last = voxel;; ++length)
        {
          const auto next = next_voxel(last, axis, direction);
          if (!next || length > max_ramp_length)
            return false;
          const int change = phase_changes[direction > 0 ? 1 : 0] =
            phase_of[*next] - phase_of[voxel];
          double &least = change == 0 ? least_inner_step : least_outer_step;
          least = std::min<double>(least, std::abs(image[*next] - image[last]));
          if (change != 0)
            break;
          last = *next;
        }

    // One edge is steepest in its middle. A true layer has two edges, and is
    // flatter between them.
    return phase_changes[0] * phase_changes[1] < 0 &&
           least_inner_step >= 0.5 * least_outer_step;
  }

  void
  GreyPhases::find_typical_values()
  {
    // A phase's typical value is its median, which the voxels at its edges
    // hardly affect.
    std::vector<std::vector<float>> values(thresholds.size() + 1);
    for (std::size_t v = 0; v < nearby.size(); ++v)
      if (nearby[v] != 0)
        values[phase_of[v]].push_back(image[v]);
    for (std::vector<float> &list : values)
      {
        const auto middle = list.begin() + (list.end() - list.begin()) / 2;
        std::nth_element(list.begin(), middle, list.end());
        typical_values.push_back(list.empty() ? 0 : *middle);
      }
  }

  double
  GreyPhases::threshold(const unsigned int j, const std::size_t voxel) const
  {
    const auto is_present = [&](const unsigned int phase) {
      return (nearby[voxel] >> phase & 1) != 0;
    };
    unsigned int darker = j, brighter = j + 1;
    while (darker > 0 && !is_present(darker))
      --darker;
    while (brighter < thresholds.size() && !is_present(brighter))
      ++brighter;
    if (brighter == darker + 1 || !is_present(darker) || !is_present(brighter))
      return thresholds[j];
    return std::clamp((typical_values[darker] + typical_values[brighter]) / 2,
                      thresholds[darker],
                      thresholds[brighter - 1]);
  }
} // namespace Kerf
