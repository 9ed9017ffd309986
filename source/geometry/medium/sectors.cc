#include "geometry/medium/sectors.h"

#include <numeric>

namespace Kerf
{
  namespace
  {
    /** One of the materials that follow each other round a place, or a part of
     * one between jumps of its coefficient. */
    struct Sector
    {
      unsigned int material;

      /** The mean of the coefficient's eigenvalues, and the largest over the
       * least. */
      double conductivity, anisotropy;

      /** The share of a circle that the sector takes. */
      double share = 0;
    };

    /** Sectors look the same at any radius. Two thin walls that cross take less
     * than this share of a large circle, or else they fill a small one. */
    constexpr double wide_share = 1. / 16;

    template <int dim>
    Sector
    sector_at(const ExactMedium<dim> &medium, const Point<dim> &point)
    {
      const unsigned int material = medium.material_at(point);
      const auto values = eigenvalues(medium.coefficient(material, point));
      return {material,
              std::accumulate(values.begin(), values.end(), 0.) / dim,
              values.back() > 0 ? values.front() / values.back() : 1};
    }

    /** The sectors that take at least @p least_share of a circle. */
    template <int dim>
    std::vector<Sector>
    sectors_on_circle(const ExactMedium<dim>              &medium,
                      const Point<dim>                    &center,
                      const std::array<Tensor<1, dim>, 2> &axes,
                      const double                         radius,
                      const double                         least_share)
    {
      constexpr unsigned int n         = 48;
      const auto             on_circle = [&](const unsigned int i) {
        const double angle = 2 * numbers::PI * (i + 0.5) / n;
        return center +
               radius * (std::cos(angle) * axes[0] + std::sin(angle) * axes[1]);
      };
      std::array<unsigned int, n> materials{};
      std::array<double, n>       traces{};
      for (unsigned int i = 0; i < n; ++i)
        {
          materials[i] = medium.material_at(on_circle(i));
          if (!medium.parameters.materials[materials[i]]
                 .coefficient.is_constant())
            traces[i] = trace(medium.coefficient(materials[i], on_circle(i)));
        }
      const auto begins_sector = [&](const unsigned int k) {
        constexpr double   jump = 2;
        const unsigned int i = k % n, before = (k + n - 1) % n;
        return materials[i] != materials[before] ||
               std::max(traces[i], traces[before]) >
                 jump * std::min(traces[i], traces[before]);
      };

      std::vector<Sector> sectors;
      for (unsigned int first = 0; first < n; ++first)
        if (begins_sector(first))
          {
            unsigned int length = 1;
            while (!begins_sector(first + length))
              ++length;
            if (length < least_share * n)
              continue;
            sectors.push_back(sector_at(medium, on_circle(first + length / 2)));
            sectors.back().share = static_cast<double>(length) / n;
          }
      return sectors;
    }

    /** The pinch that @p sectors form, in their order round @p point. */
    template <int dim>
    std::optional<Pinch>
    pinch_of(const ExactMedium<dim>    &medium,
             const Pinch::Kind          kind,
             const Point<dim>          &point,
             const std::vector<Sector> &sectors)
    {
      const std::size_t n = sectors.size();
      if (n < 4)
        return {};
      Pinch pinch{kind, {}, 1, 0, false};
      for (unsigned int d = 0; d < dim; ++d)
        pinch.place[d] = point[d];

      // Going round, the sectors a and c are parted by b and by d.
      const auto compare = [&](const Sector &a,
                               const Sector &b,
                               const Sector &c,
                               const Sector &d) {
        const double good = std::min(a.conductivity, c.conductivity),
                     poor = std::max(b.conductivity, d.conductivity);
        if (good > poor * pinch.contrast)
          pinch.contrast =
            poor > 0 ? good / poor : std::numeric_limits<double>::infinity();
        const auto resistance = [&](const Sector &from, const Sector &to) {
          return medium.resistance(from.material, to.material, point);
        };
        const auto bars = [&](const Sector &middle) {
          return middle.conductivity == 0 ||
                 resistance(a, middle) + resistance(middle, c) > 0;
        };
        if (good > 0 && resistance(a, c) == 0 && bars(b) && bars(d))
          pinch.is_barrier = true;
      };
      for (std::size_t a = 0; a < n; ++a)
        {
          for (std::size_t b = a + 1; b < a + n; ++b)
            for (std::size_t c = b + 1; c < a + n; ++c)
              for (std::size_t d = c + 1; d < a + n; ++d)
                compare(sectors[a],
                        sectors[b % n],
                        sectors[c % n],
                        sectors[d % n]);

          const Sector &own = sectors[a], &next = sectors[(a + 1) % n];
          pinch.contrast = std::max(pinch.contrast, own.anisotropy);
          pinch.resistance_length =
            std::max(pinch.resistance_length,
                     medium.resistance(own.material, next.material, point) *
                       std::min(own.conductivity, next.conductivity));
        }
      if (pinch.contrast == 1 && !pinch.is_barrier)
        return {};
      return pinch;
    }
  } // namespace

  template <int dim>
  std::optional<Pinch>
  inspect_junction(const ExactMedium<dim>              &medium,
                   const Point<dim>                    &point,
                   const std::array<Tensor<1, dim>, 2> &axes)
  {
    const auto on_circle = [&](const Pinch::Kind kind,
                               const double      n_cells,
                               const double      least_share) {
      return pinch_of(medium,
                      kind,
                      point,
                      sectors_on_circle(medium,
                                        point,
                                        axes,
                                        n_cells * medium.width,
                                        least_share));
    };
    if (const auto pinch = on_circle(Pinch::Kind::junction, 1e-6, 0))
      return pinch;

    if (!on_circle(Pinch::Kind::near_junction, 1. / 8, wide_share))
      return {};
    return on_circle(Pinch::Kind::near_junction, 1, wide_share);
  }

  template <int dim>
  std::optional<Pinch>
  close_in_on_corner(const ExactMedium<dim>              &medium,
                     Point<dim>                           point,
                     const std::array<Tensor<1, dim>, 2> &axes)
  {
    // The pinch on a circle, and the share of its narrowest sector
    const auto inspect = [&](const Point<dim> &center, const double n_cells) {
      const std::vector<Sector> sectors = sectors_on_circle(
        medium, center, axes, n_cells * medium.width, wide_share);
      std::optional<Pinch> pinch = pinch_of(medium,
                                            Pinch::Kind::near_junction,
                                            medium.fold(center),
                                            sectors);
      double               narrowest =
        pinch && std::isfinite(pinch->contrast) && !pinch->is_barrier ? 1 : 0;
      for (const Sector &sector : sectors)
        narrowest = std::min(narrowest, sector.share);
      return std::pair(narrowest > 0 ? pinch : std::nullopt, narrowest);
    };
    constexpr double     tiny = 1e-6, near = 1. / 8;
    std::optional<Pinch> found  = inspect(point, tiny).first;
    double               radius = found ? tiny : 1;
    if (!found && !inspect(point, radius).first)
      return {};

    // Halve the circle, and move it to where its sectors are most alike. In 3D
    // that would be too slow for each cell along a line of corners.
    while (radius > (dim == 2 ? tiny : near))
      {
        const Point<dim> last = point;
        double           best = 0;
        for (const int i : {0, -1, 1})
          for (const int j : {0, -1, 1})
            {
              const Point<dim> center =
                last + radius / 2 * medium.width * (i * axes[0] + j * axes[1]);
              if (const auto [pinch, narrowest] = inspect(center, radius / 2);
                  narrowest > best)
                std::tie(found, best, point) =
                  std::tuple(pinch, narrowest, center);
            }
        if (best == 0)
          break;
        radius /= 2;
      }
    if (!found || radius > near)
      return {};
    if (radius <= tiny)
      found->kind = Pinch::Kind::junction;
    return found;
  }

  template <int dim>
  std::optional<Pinch>
  inspect_contact(const ExactMedium<dim>          &medium,
                  const Point<dim>                &point,
                  const std::array<Point<dim>, 2> &in_bodies,
                  const Point<dim>                &in_gap)
  {
    const Sector gap = sector_at(medium, in_gap),
                 a   = sector_at(medium, in_bodies[0]),
                 b   = sector_at(medium, in_bodies[1]);
    if (a.material == gap.material || b.material == gap.material)
      return {};
    return pinch_of(medium, Pinch::Kind::contact, point, {a, gap, b, gap});
  }

  KERF_INSTANTIATE(inspect_junction);
  KERF_INSTANTIATE(close_in_on_corner);
  KERF_INSTANTIATE(inspect_contact);
} // namespace Kerf
