#include "voxels/voxel_census.h"

#include <kerf/base/communication.h>

#include "analysis/winding.h"

namespace Kerf
{
  namespace
  {
    /** Labels the clusters of one slab, layer by layer. */
    class ClusterSearch
    {
    public:
      ClusterSearch(const VoxelMedium &medium, const Slab &slab)
        : medium(medium)
        , slab(slab)
        , labels(std::size_t(slab.size[0]) * slab.size[1], none)
        , below(labels)
      {
      }

      void
      add_layer(const unsigned int            layer,
                const VoxelMedium::Materials &materials)
      {
        below.swap(labels);
        const std::size_t nx = slab.size[0], n = labels.size();
        for (std::size_t start = 0; start < n; start += nx)
          {
            // Along a run of cells, each neighboring run is joined once.
            std::array<unsigned int, 2> joined{};
            for (std::size_t i = start; i < start + nx; ++i)
              if (!medium.conducts(materials[i]))
                labels[i] = none;
              else
                {
                  if (i == start || labels[i - 1] == none)
                    {
                      parents.push_back(parents.size());
                      joined.fill(none);
                    }
                  labels[i] = parents.size() - 1;
                  if (start > 0 && labels[i - nx] != joined[0])
                    unite(labels[i], joined[0] = labels[i - nx]);
                  if (below[i] != joined[1])
                    unite(labels[i], joined[1] = below[i]);
                }
            face_each_other(0, labels[start + nx - 1], labels[start]);
          }
        for (std::size_t x = 0; x < nx && slab.has_axis(1); ++x)
          face_each_other(1, labels[n - nx + x], labels[x]);
        if (layer == 0)
          lowest = labels;
      }

      /** See VoxelCensus::percolates. Collective. */
      std::array<bool, 3>
      finish()
      {
        // A cluster is known by its rank and its root.
        const std::uint64_t rank =
          Utilities::MPI::this_mpi_process(slab.communicator);
        const auto name = [&](const unsigned int label) {
          return label == none ? nameless : rank << 32U | root(label);
        };
        std::vector<std::uint64_t> bottom(labels.size(), nameless),
          above(bottom);
        std::transform(lowest.begin(), lowest.end(), bottom.begin(), name);
        slab.exchange<std::uint64_t>({{bottom, {}}}, {{{}, above}});

        std::set<Junction> junctions;
        for (const auto &[axis, upper, lower] : ends)
          join_ends(axis, name(upper), name(lower), junctions);
        const bool is_top =
          slab.owned[2] > 0 && slab.first_layer + slab.owned[2] == slab.size[2];
        for (std::size_t i = 0; i < labels.size(); ++i)
          {
            if (is_top)
              join_ends(2, name(labels[i]), above[i], junctions);
            else if (labels[i] != none && above[i] != nameless)
              junctions.insert({name(labels[i]), above[i], {}});
            if (slab.first_layer == 0 && !slab.is_periodic)
              join_ends(2, nameless, bottom[i], junctions);
          }
        const std::vector<Junction> all =
          join_all(slab.communicator,
                   std::vector(junctions.begin(), junctions.end()));
        if (slab.is_periodic)
          return find_windings(all);

        // A path from end to end closes a loop through the two terminals. Those
        // of other axes must not help.
        std::array<bool, 3> percolates{};
        for (unsigned int axis = 0; axis < 3; ++axis)
          {
            std::vector<Junction> own;
            std::copy_if(all.begin(),
                         all.end(),
                         std::back_inserter(own),
                         [&](const Junction &junction) {
                           return junction.to < terminal(0) ||
                                  junction.to == terminal(axis);
                         });
            percolates[axis] = find_windings(own)[axis];
          }
        return percolates;
      }

    private:
      static constexpr unsigned int  none = numbers::invalid_unsigned_int;
      static constexpr std::uint64_t nameless =
        std::numeric_limits<std::uint64_t>::max();

      /** Stands for both ends of an axis that is not periodic. */
      static std::uint64_t
      terminal(const unsigned int axis)
      {
        return nameless - 3 + axis;
      }

      void
      face_each_other(const unsigned int axis,
                      const unsigned int upper,
                      const unsigned int lower)
      {
        if (const std::array<unsigned int, 3> end = {{axis, upper, lower}};
            ends.empty() || ends.back() != end)
          ends.push_back(end);
      }

      /** For the clusters at the @p upper and the @p lower end of a line. */
      void
      join_ends(const unsigned int  axis,
                const std::uint64_t upper,
                const std::uint64_t lower,
                std::set<Junction> &junctions) const
      {
        std::array<int, 3> period{};
        period[axis] = 1;
        if (upper != nameless && (!slab.is_periodic || lower != nameless))
          junctions.insert(
            {upper, slab.is_periodic ? lower : terminal(axis), period});
        if (lower != nameless && !slab.is_periodic)
          junctions.insert({lower, terminal(axis), {}});
      }

      unsigned int
      root(unsigned int label)
      {
        while (parents[label] != label)
          label = parents[label] = parents[parents[label]];
        return label;
      }

      void
      unite(const unsigned int label, const unsigned int other)
      {
        if (other == none)
          return;
        const unsigned int a = root(label), b = root(other);
        parents[std::max(a, b)] = std::min(a, b);
      }

      const VoxelMedium &medium;
      const Slab        &slab;

      /** The runs of the last layer, of the one below it, and of the first. */
      std::vector<unsigned int> labels, below, lowest;
      std::vector<unsigned int> parents;

      /** The arguments of face_each_other(). */
      std::vector<std::array<unsigned int, 3>> ends;
    };
  } // namespace

  VoxelCensus::VoxelCensus(const VoxelMedium &medium,
                           const MPI_Comm     communicator)
    : n_cells(medium.parameters.materials.size())
  {
    const Slab  slab = medium.slab(communicator);
    const auto &all  = medium.parameters.materials;
    const bool  has_void =
      std::any_of(all.begin(),
                  all.end(),
                  std::mem_fn(&MaterialParameters::is_void));
    ClusterSearch search(medium, slab);
    collectively(communicator, [&]() {
      VoxelMedium::Materials materials;
      for (unsigned int layer = 0; layer < slab.owned[2]; ++layer)
        {
          medium.find_materials(slab.first_layer + layer, materials);
          for (auto run = materials.begin(), end = run; run != materials.end();
               run = end)
            {
              end =
                std::find_if(run, materials.end(), [&](const std::uint16_t m) {
                  return m != *run;
                });
              n_cells[*run] += static_cast<double>(end - run);
            }
          if (has_void)
            search.add_layer(layer, materials);
        }
    });
    sum_in_place(communicator, n_cells);
    if (has_void)
      percolates = search.finish();
  }
} // namespace Kerf
