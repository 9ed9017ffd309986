#ifndef kerf_geometry_particles_necks_h
#define kerf_geometry_particles_necks_h

#include <kerf/geometry/medium/material_layout.h>

#include "geometry/particles/constriction.h"

namespace Kerf
{
  /** A particle, a periodic image of one, or the wall at a neck. */
  template <int dim>
  struct Grain
  {
    Point<dim> center;

    /** The radius, or 0 for a wall. */
    double radius;

    unsigned int material;

    /** The images of one particle share this number, and differ by their
     * periods. */
    unsigned int       source;
    std::array<int, 3> periods;

    /** The number of its level set in the MaterialLayout. A wall has none. */
    unsigned int level_set = numbers::invalid_unsigned_int;
  };

  /**
   * A contact at which two grains keep their own unknowns, and meet in a plane.
   *
   * A mesh makes a neck about a cell too wide, or misses it. So a bridge, a
   * ball that the mesh does resolve, widens the neck to a disc. The disc gets
   * the resistance with which it conducts like the true neck.
   */
  template <int dim>
  struct Neck
  {
    std::array<unsigned int, 2> grains;

    /**
     * The center and the normal of the plane. The normal points to the second
     * grain.
     */
    Point<dim>     center;
    Tensor<1, dim> normal;

    Constriction constriction;

    /**
     * The radius of the bridge. It is 0 for a contact that the mesh resolves,
     * and that is a Neck only for its resistance.
     */
    double bridge_radius = 0;

    /** The share of the true neck that lies in the domain. */
    double share = 1;

    /** A number that the neck shares with its images across periodic sides. */
    unsigned int id = 0;

    /** The numbers of its two level sets in the MaterialLayout. */
    unsigned int bridge = 0, plane = 0;
  };

  /** How two grains are related, if the mesh lets them touch. */
  struct Relation
  {
    enum Kind
    {
      joined,
      neck,
      apart
    } kind;

    /** For a neck, its index in Necks::necks. */
    unsigned int index = 0;
  };

  /** The grains of all particle files, and the necks between them. */
  template <int dim>
  class Necks
  {
  public:
    /**
     * @p cell_width is the largest width of a cell. Without it there are no
     * necks.
     */
    Necks(const GeometryParameters &parameters,
          const BoundingBox<dim>   &domain,
          std::optional<double>     cell_width);

    /** The material at a point, if two grains were not there. */
    using Background =
      std::function<unsigned int(const Point<dim> &,
                                 const std::array<unsigned int, 2> &)>;

    /** The particles that meet a box. */
    using Search =
      std::function<std::vector<unsigned int>(const BoundingBox<dim> &)>;

    /**
     * Fill #necks from the pairs of grains, and of a grain and a wall, that are
     * within a cell of each other.
     */
    void
    find_necks(const Search &search, const Background &background);

    /**
     * The Relation between grain @p a and the periodic image of grain @p b that
     * lies @p shift away from @p b.
     */
    Relation
    relation(unsigned int a, unsigned int b, const Tensor<1, dim> &shift) const;

    /** The resistance of the bridge of a neck, whose disc has the given @p area
     * in the mesh. */
    double
    resistance(const Neck<dim> &neck, double area) const;

    const BoundingBox<dim> domain;

    /** The particles in the order of their materials, and then the walls. */
    std::vector<Grain<dim>> grains;
    unsigned int            n_particles = 0;

    std::vector<Neck<dim>> necks;
    unsigned int           n_ids = 0;

    /** In elasticity, which has no bridges: the necks that would need one. */
    std::vector<Point<dim>> unresolved_places;

    /** The index in #necks for a pair of grains, the lower number first. */
    std::map<std::array<unsigned int, 2>, unsigned int> neck_of;

  private:
    /**
     * Add a particle as a grain, and those of its periodic images that can
     * reach the domain.
     */
    void
    add_images(const Particle &particle,
               unsigned int    material,
               unsigned int    source);

    /**
     * Add the neck between two grains, if it needs a bridge or has a
     * resistance.
     */
    void
    try_pair(unsigned int a, unsigned int b, const Background &background);

    /**
     * Add the neck between a grain and a @p side with prescribed values, if it
     * needs a bridge.
     */
    void
    try_wall(unsigned int a, unsigned int side, const Background &background);

    /** Whether a neck between stiff grains is under two cells in radius, or a
     * gap so narrow that the mesh changes it. */
    bool
    is_unresolved(const Neck<dim> &neck, const Background &background) const;

    /** Complete a neck whose geometry is set, and return whether it needs a
     * bridge. */
    bool
    plan_bridge(Neck<dim>                         &neck,
                const std::array<unsigned int, 2> &materials,
                const Background                  &background) const;

    /**
     * The share that lies in the domain of a disc with this @p radius, in the
     * plane of @p neck and round its center.
     */
    double
    share_in_domain(const Neck<dim> &neck, double radius) const;

    /**
     * Store @p neck, and give it its Neck::id. @p partner is the source of the
     * second grain, or a number for a side of the box.
     */
    void
    add(Neck<dim>                 neck,
        unsigned int              partner,
        const std::array<int, 3> &partner_periods);

    const GeometryParameters   &parameters;
    const std::optional<double> cell_width;

    /** The grains of each source. */
    std::vector<std::vector<unsigned int>> images;

    std::map<std::tuple<unsigned int,
                        unsigned int,
                        std::array<int, 3>,
                        std::array<int, 3>>,
             unsigned int>
      ids;
  };
} // namespace Kerf

#endif
