#ifndef kerf_geometry_material_layout_h
#define kerf_geometry_material_layout_h

#include <kerf/geometry/image_sampler.h>
#include <kerf/geometry/region.h>

#include <deal.II/base/bounding_box.h>

#include <memory>

namespace Kerf
{
  class GreyPhases;
  template <int dim>
  class Necks;

  /**
   * Where the materials are, in terms of numbered smooth level sets: the parts
   * of the users' expressions, the thresholds of a grey image, one distance
   * function per particle, and then the bridges and the planes of the Necks.
   */
  template <int dim>
  class MaterialLayout
  {
  public:
    using List = std::vector<unsigned int>;

    /** Particles have necks only if the largest @p cell_width is given. */
    MaterialLayout(const Parameters       &parameters,
                   const BoundingBox<dim> &domain,
                   std::optional<double>   cell_width = {});

    ~MaterialLayout();

    double
    value(unsigned int level_set, const Point<dim> &point) const;

    /** Set in an entry of a signature whose level set is zero, not negative. */
    static constexpr unsigned int zero_flag = 1U << 31;

    /**
     * The signature of a point lists the level sets that are not positive
     * there, ascending. Points that are near in @p points should be near in
     * space.
     */
    void
    find_signatures(const std::vector<Point<dim>> &points,
                    std::vector<List>             &signatures) const;

    /** The first material that claims the label at @p point. Without a labelled
     * image, the last material. */
    unsigned int
    labelled_material(const Point<dim> &point) const;

    /**
     * The material where the level sets in @p negative are negative and those
     * in neither list are not, unless that depends on the @p undecided ones.
     * Both lists ascend.
     */
    std::optional<unsigned int>
    material(const List  &negative,
             const List  &undecided,
             unsigned int labelled_material) const;

    /** By the level sets themselves, without bridges and without the @p ignored
     * particles. */
    unsigned int
    material_at(const Point<dim> &point, const List &ignored = {}) const;

    /** The value of a labelled image. */
    float
    label(const Point<dim> &point) const
    {
      return image->nearest(point);
    }

    /** The parts of the users' expressions. */
    const std::vector<Field> &
    smooth_functions() const
    {
      return functions;
    }

    const Necks<dim> &
    necks() const
    {
      return *contacts;
    }

    /** The numbers of the first level set of each kind. Particles go by their
     * grains, and the others by their necks. */
    unsigned int first_particle = 0, first_bridge = 0, first_plane = 0;

    /** What the user should know of the layout. */
    std::vector<std::string> notes;

  private:
    struct Threshold
    {
      double value, sign;

      /** Its place among the distinct thresholds. */
      unsigned int index = 0;
    };
    struct ParticleIndex;

    void
    find_grey_phases();
    void
    add_particles(const BoundingBox<dim> &domain,
                  std::optional<double>   cell_width);
    void
    index_balls();

    void
    add_particle_signatures(const Point<dim> *points,
                            std::size_t       n_points,
                            List             *signatures) const;

    const Parameters                &parameters;
    std::optional<ImageSampler<dim>> image;
    std::unique_ptr<GreyPhases>      phases;
    std::unique_ptr<Necks<dim>>      contacts;

    /** The level sets, in the order of their numbers. */
    std::vector<Threshold>                     thresholds;
    std::vector<Field>                         functions;
    std::vector<std::pair<Point<dim>, double>> balls;

    std::unique_ptr<ParticleIndex>               particle_index;
    std::vector<std::pair<unsigned int, Region>> regions;
  };
} // namespace Kerf

#endif
