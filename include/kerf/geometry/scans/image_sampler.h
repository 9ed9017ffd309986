#ifndef kerf_geometry_scans_image_sampler_h
#define kerf_geometry_scans_image_sampler_h

#include <kerf/model/parameters.h>

#include <deal.II/base/point.h>

namespace Kerf
{
  /** An image as a function of position. Its values belong to the voxel
   * centres. */
  template <int dim>
  class ImageSampler
  {
  public:
    explicit ImageSampler(const GeometryParameters &parameters);

    /** The value of the voxel that holds @p point. */
    float
    nearest(const Point<dim> &point) const;

    /** Multilinear between the centres, and constant or periodic beyond the
     * outer ones. */
    double
    interpolate(const Point<dim> &point) const;

    /**
     * Interpolate any function @p at_voxel of a voxel's index, in place of the
     * image's values.
     */
    double
    interpolate(const Point<dim>                         &point,
                const std::function<double(std::size_t)> &at_voxel) const;

    /**
     * The thresholds below and above a @p range of grey values. Each lies
     * halfway to the next value that the image could hold, or, if the image is
     * segmented, does hold. A threshold is infinite if the image has no value
     * beyond that end of the range.
     */
    std::array<double, 2>
    thresholds(const std::array<double, 2> &range) const;

  private:
    template <typename Function>
    double
    interpolate_values(const Point<dim> &point, const Function &at_voxel) const;

    const Image          &image;
    const MeshParameters &box;
    float                 lowest = 0, highest = 0;
    bool                  holds_integers = false;
  };
} // namespace Kerf

#endif
