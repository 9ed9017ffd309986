#ifndef kerf_geometry_medium_material_layout_h
#define kerf_geometry_medium_material_layout_h

#include <kerf/geometry/level_sets/level_set_collection.h>
#include <kerf/geometry/scans/image_sampler.h>

#include <deal.II/base/bounding_box.h>

#include <memory>

namespace Kerf
{
  /**
   * Where the materials are: the paper's Heaviside functions (2), for any
   * number of subdomains.
   *
   * The shapes are numbered smooth level sets from all kinds of ShapeKind, and
   * a point belongs to the first material that claims it. The layout answers by
   * the signs of the level sets alone, so that CellCutter can ask for a whole
   * tile.
   */
  template <int dim>
  class MaterialLayout
  {
  public:
    using List = std::vector<unsigned int>;

    /** Particles have necks only if the largest @p cell_width is given. */
    MaterialLayout(const GeometryParameters &parameters,
                   const BoundingBox<dim>   &domain,
                   std::optional<double>     cell_width = {});

    ~MaterialLayout();

    double
    value(const unsigned int level_set, const Point<dim> &point) const
    {
      return entry(level_set).level_set->value(point);
    }

    unsigned int
    n_level_sets() const
    {
      return collection.entries.size();
    }

    const typename LevelSetCollection<dim>::Entry &
    entry(const unsigned int level_set) const
    {
      AssertIndexRange(level_set, n_level_sets());
      return collection.entries[level_set];
    }

    /** The level sets that can be negative in @p box, ascending. */
    List
    level_sets_near(const BoundingBox<dim> &box) const;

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

    /**
     * Like find_signatures(), but list only the level sets that are negative.
     */
    void
    find_negatives(const std::vector<Point<dim>> &points,
                   std::vector<List>             &negatives) const;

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

    /**
     * The material at @p point by the exact level sets rather than their
     * interpolants. Bridges and the @p ignored level sets do not count.
     */
    unsigned int
    material_at(const Point<dim> &point, const List &ignored = {}) const;

    /** The value of the labelled image at @p point. */
    float
    label(const Point<dim> &point) const
    {
      return labels.value().nearest(point);
    }

    const Necks<dim> &
    necks() const
    {
      return *contacts;
    }

    /** What the user should know of the layout. */
    const std::vector<std::string> &
    notes() const
    {
      return collection.notes;
    }

  private:
    using Part = typename LevelSetCollection<dim>::Part;

    struct BoxIndex;

    /** Sort the level sets into #unbounded and #bounded. */
    void
    index_level_sets();

    /** Find the necks between the particles, and add their level sets. */
    void
    add_necks();

    /** Fill #regions_by_level_set and #other_regions. */
    void
    index_regions();

    void
    add_bounded_signatures(const ArrayView<const Point<dim>> &points,
                           List                              *signatures) const;

    const GeometryParameters        &parameters;
    std::optional<ImageSampler<dim>> labels;
    std::unique_ptr<Necks<dim>>      contacts;
    LevelSetCollection<dim>          collection;

    /**
     * A region that is an intersection is empty where its first level set is
     * positive. So each such region is listed under that level set, and all
     * others in #other_regions.
     */
    std::vector<List> regions_by_level_set;
    List              other_regions;

    /** The level sets to evaluate everywhere, and an R-tree of the others. The
     * planes of the necks are in neither. */
    List                      unbounded;
    std::unique_ptr<BoxIndex> bounded;
  };
} // namespace Kerf

#endif
