#ifndef kerf_geometry_material_layout_h
#define kerf_geometry_material_layout_h

#include <kerf/geometry/image_sampler.h>
#include <kerf/geometry/region.h>

#include <deal.II/base/bounding_box.h>

#include <memory>

namespace Kerf
{
  /**
   * Where the materials are, in terms of numbered smooth level sets: the parts
   * of the users' expressions, the thresholds of a grey image, and one distance
   * function per particle.
   */
  template <int dim>
  class MaterialLayout
  {
  public:
    using List = std::vector<unsigned int>;

    MaterialLayout(const Parameters       &parameters,
                   const BoundingBox<dim> &domain);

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

  private:
    struct Threshold
    {
      double value, sign;
    };

    struct ParticleIndex;

    void
    add_particles(unsigned int material, const BoundingBox<dim> &domain);

    void
    add_particle_signatures(const Point<dim> *points,
                            std::size_t       n_points,
                            List             *signatures) const;

    const Parameters                &parameters;
    std::optional<ImageSampler<dim>> image;

    /** The level sets, in the order of their numbers. */
    std::vector<Threshold>                     thresholds;
    std::vector<Field>                         functions;
    std::vector<std::pair<Point<dim>, double>> particles;

    unsigned int                                 first_particle = 0;
    std::unique_ptr<ParticleIndex>               particle_index;
    std::vector<std::pair<unsigned int, Region>> regions;
    List                                         particle_materials;
  };
} // namespace Kerf

#endif
