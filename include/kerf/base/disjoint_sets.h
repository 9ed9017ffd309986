#ifndef kerf_base_disjoint_sets_h
#define kerf_base_disjoint_sets_h

#include <kerf/base/config.h>

#include <algorithm>
#include <numeric>
#include <vector>

namespace Kerf
{
  /**
   * Union-find in which the smallest member represents its set. Numberings that
   * derive from it are thus independent of the order of the unions.
   */
  class DisjointSets
  {
  public:
    explicit DisjointSets(const std::size_t size)
    {
      reinit(size);
    }

    /** Start again with @p size members, each in a set of its own. */
    void
    reinit(const std::size_t size)
    {
      parent.resize(size);
      std::iota(parent.begin(), parent.end(), 0U);
    }

    /** Returns a new member, in a set of its own. */
    unsigned int
    add()
    {
      return parent.emplace_back(parent.size());
    }

    unsigned int
    find(unsigned int i)
    {
      while (parent[i] != i)
        i = parent[i] = parent[parent[i]];
      return i;
    }

    void
    unite(unsigned int i, unsigned int j)
    {
      i                      = find(i);
      j                      = find(j);
      parent[std::max(i, j)] = std::min(i, j);
    }

  private:
    std::vector<unsigned int> parent;
  };
} // namespace Kerf

#endif
