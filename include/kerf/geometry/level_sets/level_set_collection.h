#ifndef kerf_geometry_level_sets_level_set_collection_h
#define kerf_geometry_level_sets_level_set_collection_h

#include <kerf/geometry/level_sets/level_set.h>
#include <kerf/geometry/level_sets/region.h>
#include <kerf/model/extensions.h>

namespace Kerf
{
  template <int dim>
  class Necks;

  /**
   * The numbered level sets of all materials, and what each material claims in
   * terms of them. Each ShapeKind adds its own.
   */
  template <int dim>
  class LevelSetCollection
  {
  public:
    /** The part that a level set has in the model of Necks. */
    enum class Part
    {
      none,
      grain,
      bridge,
      plane
    };

    /** One level set, and what it stands for. */
    struct Entry
    {
      std::unique_ptr<const LevelSet<dim>> level_set;

      /**
       * The material that claims all points where the level set is negative, if
       * any.
       */
      unsigned int material = numbers::invalid_unsigned_int;

      Part part = Part::none;

      /** The number of its grain or neck. */
      unsigned int index = 0;

      /** The least radius of a convex particle, which is to keep its volume on
       * the mesh. Its level set must have a slope of at most 1. */
      double particle_radius = 0;
    };

    explicit LevelSetCollection(Necks<dim> &necks)
      : necks(necks)
    {
    }

    /** Add a level set, and return its number for use in a Region. */
    unsigned int
    add(Entry entry)
    {
      Assert(entry.level_set != nullptr, ExcNotInitialized());
      entries.push_back(std::move(entry));
      return entries.size() - 1;
    }

    std::vector<Entry> entries;

    /**
     * The claims that Entry::material cannot express: a material, and the
     * Region that it takes.
     */
    std::vector<std::pair<unsigned int, Region>> regions;

    /** The particles with their periodic images. */
    Necks<dim> &necks;

    /** What the user should know of the shapes. */
    std::vector<std::string> notes;
  };
} // namespace Kerf

#endif
