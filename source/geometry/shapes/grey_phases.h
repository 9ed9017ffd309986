#ifndef kerf_geometry_shapes_grey_phases_h
#define kerf_geometry_shapes_grey_phases_h

#include <kerf/model/parameters.h>

namespace Kerf
{
  /**
   * The thresholds of a grey image with three or more phases, voxel by voxel.
   *
   * An edge from dark to bright passes through the grey of the phases between.
   * Fixed thresholds would coat it with them. So where a phase is absent, its
   * two thresholds merge, halfway between the phases that are there.
   */
  class GreyPhases
  {
  public:
    static constexpr unsigned int max_phases = 16;

    /** The @p thresholds ascend. Phase j lies below threshold j. */
    GreyPhases(const GeometryParameters &parameters,
               std::vector<double>       thresholds);

    double
    threshold(unsigned int j, std::size_t voxel) const;

    /** The voxels whose grey is that of a phase only by blur. */
    std::size_t n_blurred = 0;

  private:
    /** One bit for each phase. */
    using Phases = std::uint16_t;

    std::optional<std::size_t>
    next_voxel(std::size_t voxel, unsigned int axis, int direction) const;

    /**
     * Whether a voxel lies within one edge from a darker phase to a brighter,
     * along an axis.
     */
    bool
    is_on_ramp(std::size_t voxel, unsigned int axis) const;

    void
    find_typical_values();

    /**
     * The union of the @p sets of a @p voxel and of its two neighbors along an
     * @p axis.
     */
    Phases
    around(const std::vector<Phases> &sets,
           std::size_t                voxel,
           unsigned int               axis) const;

    const Image              &image;
    const std::array<bool, 3> periodic;
    const std::vector<double> thresholds;
    std::vector<std::uint8_t> phase_of;
    std::vector<double>       typical_values;

    /** The phases that are truly present within one cell of each voxel. */
    std::vector<Phases> nearby;
  };
} // namespace Kerf

#endif
