#include "geometry/medium/sampled_corners.h"

#include <kerf/base/communication.h>
#include <kerf/base/interruption.h>

#include "geometry/medium/sectors.h"

namespace Kerf
{
  namespace
  {
    /** Whether a @p ring of conductivities, with no void, rises and falls twice
     * by a factor that makes a corner matter. */
    bool
    alternates(const std::vector<float> &ring)
    {
      constexpr float contrast = 4;
      const auto [least, greatest] =
        std::minmax_element(ring.begin(), ring.end());
      if (*least == 0 || *greatest <= contrast * *least)
        return false;
      unsigned int n_turns = 0;
      float        extreme = *greatest;
      for (std::size_t k = 1; k < ring.size(); ++k)
        {
          const float value = ring[(greatest - ring.begin() + k) % ring.size()];
          const bool  falls = n_turns % 2 == 0;
          if (falls ? value > contrast * extreme : contrast * value < extreme)
            {
              ++n_turns;
              extreme = value;
            }
          else
            extreme =
              falls ? std::min(extreme, value) : std::max(extreme, value);
        }
      return n_turns >= 2;
    }

    /** Looks for corners at the vertices, a layer at a time. */
    template <int dim>
    class CornerSearch
    {
    public:
      explicit CornerSearch(const ExactMedium<dim> &medium)
        : medium(medium)
        , layer_size(medium.n_cells() / medium.size[dim - 1])
      {
      }

      /** At the lowest vertices of the cells of a @p layer along the last axis.
       */
      void
      search_layer(const unsigned int layer)
      {
        const unsigned int n = medium.size[dim - 1];
        if (n > 4)
          conductivities.erase((layer + n - 3) % n);
        for (std::size_t c = layer * layer_size; c < (layer + 1) * layer_size;
             ++c)
          for (unsigned int a = 0; a < dim; ++a)
            for (unsigned int b = 0; b < a; ++b)
              // The small ring finds corners on the grid. Cells that a jump
              // cuts are in doubt anyway. The large ring finds the saddles of
              // an image, which lie anywhere.
              if (const Cell cell = medium.cell(c);
                  alternates(ring(cell, a, b, 1)) ||
                  (medium.parameters.image && alternates(ring(cell, a, b, 2))))
                if (const auto pinch =
                      close_in_on_corner<dim>(medium,
                                              medium.box(cell).vertex(0),
                                              {{Point<dim>::unit_vector(a),
                                                Point<dim>::unit_vector(b)}}))
                  pinches.push_back(*pinch);
      }

      std::vector<Pinch> pinches;

    private:
      using Cell = typename ExactMedium<dim>::Cell;

      /** The conductivities on the rim of the square of cells within @p reach
       * of the lowest vertex of a @p cell, in the plane of the axes @p a and @p
       * b. */
      const std::vector<float> &
      ring(const Cell        &cell,
           const unsigned int a,
           const unsigned int b,
           const int          reach)
      {
        values.clear();
        for (int side = 0, i = -reach, j = -reach; side < 4; ++side)
          for (int step = 1; step < 2 * reach; ++step)
            {
              Cell other = cell;
              other[a]   = moved(cell, a, i);
              other[b]   = moved(cell, b, j);
              values.push_back(conductivity(other));
              (side % 2 == 0 ? i : j) += side < 2 ? 1 : -1;
            }
        return values;
      }

      unsigned int
      moved(const Cell &cell, const unsigned int d, const int offset) const
      {
        const int n     = static_cast<int>(medium.size[d]),
                  place = static_cast<int>(cell[d]) + offset;
        return medium.parameters.mesh.periodic[d] ? (place + 2 * n) % n :
                                                    std::clamp(place, 0, n - 1);
      }

      /** At the center of a @p cell. */
      float
      conductivity(const Cell &cell)
      {
        std::vector<float> &layer = conductivities[cell[dim - 1]];
        if (layer.empty())
          {
            std::vector<Point<dim>> centers(layer_size);
            for (std::size_t c = 0; c < layer_size; ++c)
              centers[c] =
                medium.box(medium.cell(cell[dim - 1] * layer_size + c))
                  .center();
            const std::vector<unsigned int> materials =
              medium.materials_at(centers);
            for (std::size_t c = 0; c < layer_size; ++c)
              layer.push_back(static_cast<float>(
                trace(medium.coefficient(materials[c], centers[c]))));
          }
        return layer[cell[0] + (dim == 3 ? cell[1] * medium.size[0] : 0)];
      }

      const ExactMedium<dim> &medium;
      const std::size_t       layer_size;

      /** By layer, for the last few layers. */
      std::map<unsigned int, std::vector<float>> conductivities;
      std::vector<float>                         values;
    };
  } // namespace

  template <int dim>
  std::vector<Pinch>
  find_sampled_corners(const ExactMedium<dim> &medium,
                       const MPI_Comm          communicator)
  {
    // A large scan always has some saddles, of which none decides its
    // conductivity. Enclosing them would cost more than the run.
    constexpr std::size_t     most_cells = dim == 2 ? 1 << 19 : 1 << 15;
    const GeometryParameters &parameters = medium.parameters;
    if (parameters.image ?
          parameters.image_has_labels || medium.n_cells() > most_cells :
          std::all_of(parameters.materials.begin(),
                      parameters.materials.end(),
                      [](const MaterialParameters &material) {
                        return material.coefficient.is_constant();
                      }))
      return {};

    CornerSearch<dim> search(medium);
    collectively(communicator, [&]() {
      const auto layers = share_of_rank(medium.size[dim - 1], communicator);
      for (unsigned int layer = layers[0]; layer < layers[1]; ++layer)
        {
          InterruptionWatch::check();
          search.search_layer(layer);
        }
    });
    return join_all(communicator, search.pinches);
  }

  KERF_INSTANTIATE(find_sampled_corners);
} // namespace Kerf
