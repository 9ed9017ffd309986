#ifndef kerf_model_scans_scan_h
#define kerf_model_scans_scan_h

#include <kerf/model/parameters.h>

#include <functional>

namespace Kerf
{
  /**
   * A cropped image, with the materials that its values belong to. A scan
   * refers to both and is cheap to make, so code that replaces
   * GeometryParameters::image makes a new one. The functions that go through
   * all voxels do not cache their results. A caller can, with fingerprint() as
   * the key.
   */
  class Scan
  {
  public:
    Scan(const Image &image, const std::vector<MaterialParameters> &materials);

    /** Write to @p result the materials of @p n voxels, from voxel @p first on.
     */
    void
    find_materials(std::size_t    first,
                   std::size_t    n,
                   std::uint16_t *result) const;

    /** Call @p visit with the index of each voxel of material @p m, ascending.
     */
    void
    for_each_voxel(unsigned int                            m,
                   const std::function<void(std::size_t)> &visit) const;

    /** What one material takes of the image. */
    struct Share
    {
      double n_voxels = 0;
      float  lowest   = std::numeric_limits<float>::max();
      float  highest  = std::numeric_limits<float>::lowest();

      /**
       * For the last material, which takes the rest of the image: a value that
       * it gets although its own grey values or labels leave that value out.
       */
      std::optional<float> stray;
    };

    /** The Share of each material. */
    std::vector<Share>
    count_shares() const;

    /** The faces between voxels of different materials. */
    struct Faces
    {
      /** See GeometryParameters::n_image_interface_faces. */
      std::array<double, 2> n_faces{};

      /**
       * The number of faces with at least two voxels on each side, and of the
       * sharp ones among them, where the two voxels on each side are equal.
       */
      std::size_t n_inner = 0, n_sharp = 0;
    };

    Faces
    count_faces() const;

    /**
     * Whether the image seems to hold labels. A grey image passes from one
     * material to the next in a ramp. Labels are few, or constant right up to
     * the step.
     */
    bool
    looks_labelled(const Faces &faces) const;

    /** The materials with smooth interfaces in place of steps. */
    struct Smoothing
    {
      /** See GeometryParameters::smooth_shapes. */
      std::map<unsigned int, std::vector<float>> shapes;

      /** For each material, the number of its parts that connect through faces.
       */
      std::vector<std::size_t> n_parts_before, n_parts_after;
    };

    /**
     * With the Gaussian mean g_m of each material's voxels, material m claims
     * the places where g_m / (g_m + g_m+1 + ...) exceeds a threshold. The
     * threshold is chosen to keep the material's volume, since a fixed 1/2
     * would shrink the material wherever it is convex. The @p width of the
     * Gaussian is in voxels.
     */
    Smoothing
    smooth(unsigned int               dim,
           const std::array<bool, 3> &periodic,
           double                     width) const;

    /** Two scans of one image have equal counts and smoothings if this text is
     * equal. */
    std::string
    fingerprint() const;

  private:
    /** The position of a @p value in the #table. */
    template <typename Number>
    std::size_t
    place(const Number value) const
    {
      if constexpr (std::is_integral_v<Number>)
        return value - static_cast<std::ptrdiff_t>(lowest);
      else
        return static_cast<int>(value - lowest);
    }

    const Image                           &image;
    const std::vector<MaterialParameters> &materials;

    /** material_of_grey_value() from the #lowest value on. Empty unless the
     * values are whole numbers. */
    std::vector<std::uint16_t> table;
    float                      lowest = 0;
  };

  /** The position of a @p point along axis @p d, in voxels of an @p image that
   * fills the box of the @p mesh. */
  template <int dim>
  double
  voxel_coordinate(const Image          &image,
                   const MeshParameters &mesh,
                   const Point<dim>     &point,
                   const unsigned int    d)
  {
    return (point[d] - mesh.lower_corner[d]) /
           (mesh.upper_corner[d] - mesh.lower_corner[d]) * image.size[d];
  }

  /** The value of the voxel nearest to a @p point, in an @p image that fills
   * the box of the @p mesh. */
  template <int dim>
  float
  voxel_value(const Image          &image,
              const MeshParameters &mesh,
              const Point<dim>     &point)
  {
    std::array<unsigned int, 3> voxel{};
    for (unsigned int d = 0; d < dim; ++d)
      voxel[d] = static_cast<unsigned int>(std::clamp(
        voxel_coordinate(image, mesh, point, d), 0., image.size[d] - 1.));
    return image(voxel[0], voxel[1], voxel[2]);
  }
} // namespace Kerf

#endif
