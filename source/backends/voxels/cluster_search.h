#ifndef kerf_backends_voxels_cluster_search_h
#define kerf_backends_voxels_cluster_search_h

#include <kerf/base/disjoint_sets.h>

#include "base/connectivity.h"
#include "solvers/aggregation/brick.h"

namespace Kerf
{
  /** Finds the clusters of cells that are of one kind and share faces. It takes
   * a brick layer by layer, and its work goes by the runs of equal cells along
   * x. */
  class ClusterSearch
  {
  public:
    /** Some cells of a cluster, and the reach of the whole. */
    struct Part
    {
      double        n_cells;
      std::uint16_t kind;
      Reach::Bits   reach;
    };

    /** @p is_outside has an entry for each kind. */
    ClusterSearch(const Brick &brick, std::vector<char> is_outside);

    /** The @p kinds of the cells of the next layer, with x fastest. */
    void
    add_layer(const std::vector<std::uint16_t> &kinds);

    /** Returns the parts on this rank. Collective. */
    std::vector<Part>
    finish();

    /** For each axis, this rank's faces between the kinds a < b, as entry a n +
     * b. */
    std::array<std::vector<double>, 3> n_faces;

  private:
    static constexpr unsigned int no_part = numbers::invalid_unsigned_int;

    /**
     * Consecutive cells of one kind in a line. A run begins where the one
     * before it ends.
     */
    struct Run
    {
      unsigned int  end, part;
      std::uint16_t kind;
      Reach::Bits   reach;
    };
    using Line = std::vector<Run>;

    /** Call <tt>visit(a, b, length)</tt> for the runs of two lines that lie
     * side by side. */
    template <typename Function>
    static void
    overlay(Line &first, Line &second, const Function &visit);

    /** Record @p n faces between two kinds. */
    void
    count_faces(unsigned int a,
                unsigned int b,
                unsigned int axis,
                unsigned int n);

    /**
     * Join a new @p run to an @p older one that has its part, or count the
     * faces between them if their kinds differ.
     */
    void
    meet(Run &run, const Run &older, unsigned int axis, unsigned int length);

    /** As meet(), across a periodic side, where both runs have their parts. */
    void
    meet_image(Run         &upper,
               const Run   &lower,
               unsigned int axis,
               unsigned int length);

    /** Give the runs of a line their parts. */
    void
    add_line(unsigned int y);

    /** Join the highest layer to the next rank's lowest. Collective. */
    void
    cross_seam(std::set<Junction> &junctions);

    const Brick            &brick;
    const std::vector<char> is_outside;
    unsigned int            n_layers = 0;
    std::vector<Line>       lines, below, lowest;
    std::vector<Part>       parts;
    DisjointSets            clusters{0};

    /** An axis, and two parts that face each other across its periodic sides.
     */
    std::vector<std::array<unsigned int, 3>> wraps;
  };
} // namespace Kerf

#endif
