#include "geometry/medium/pinches.h"

#include <kerf/base/communication.h>
#include <kerf/base/interruption.h>

#include "geometry/medium/sampled_corners.h"
#include "geometry/medium/sectors.h"
#include "geometry/medium/sheet.h"
#include "geometry/particles/necks.h"

namespace Kerf
{
  namespace
  {
    /** Finds pinches by looking at each pair of sheets in a cell. */
    template <int dim>
    class PinchSearch
    {
    public:
      explicit PinchSearch(const ExactMedium<dim> &medium)
        : medium(medium)
        , layout(medium.layout)
        , h(medium.width)
      {
        for (unsigned int side = 0; side < 2 * dim; ++side)
          sides.emplace_back(medium.domain.vertex((side % 2) << side / 2),
                             Point<dim>::unit_vector(side / 2));
        for (const Neck<dim> &neck : layout.necks().necks)
          for (const unsigned int grain : neck.grains)
            necks.emplace(layout.necks().grains[grain].level_set, neck.center);
      }

      /** Search the cells of one @p layer along the last axis. */
      void
      search_layer(const unsigned int layer)
      {
        const std::array<Signatures, 2> planes = {
          {layer == next_layer ? std::move(next_plane) : signatures_of(layer),
           signatures_of(layer + 1)}};
        const std::size_t n = medium.n_cells() / medium.size[dim - 1];
        for (std::size_t number = layer * n; number < (layer + 1) * n; ++number)
          if (const Cell cell = medium.cell(number);
              is_crossed(cell, planes) || is_at_periodic_edge(cell))
            search_cell(cell);
        next_plane = planes[1];
        next_layer = layer + 1;
      }

      std::vector<Pinch> pinches;

    private:
      using Cell       = typename ExactMedium<dim>::Cell;
      using Signatures = std::vector<typename MaterialLayout<dim>::List>;

      /** A sheet, with its number in the layout unless it is a side. */
      struct NumberedSheet : Sheet<dim>
      {
        std::optional<unsigned int> number;

        /** Whether it is a side that is not periodic. */
        bool is_mirror;
      };

      /** The signatures at the vertices of a @p plane, with x fastest. */
      Signatures
      signatures_of(const unsigned int plane) const
      {
        std::vector<Point<dim>> points;
        for (unsigned int y = 0; y <= (dim == 3 ? medium.size[1] : 0); ++y)
          for (unsigned int x = 0; x <= medium.size[0]; ++x)
            {
              Cell vertex{{x, y}};
              vertex[dim - 1]   = plane;
              Point<dim> &point = points.emplace_back();
              for (unsigned int d = 0; d < dim; ++d)
                point[d] = std::min(medium.domain.lower_bound(d) +
                                      vertex[d] * medium.widths[d],
                                    medium.domain.upper_bound(d));
            }
        Signatures signatures;
        layout.find_signatures(points, signatures);
        return signatures;
      }

      bool
      is_crossed(const Cell                      &cell,
                 const std::array<Signatures, 2> &planes) const
      {
        const std::size_t row   = medium.size[0] + 1,
                          first = cell[0] + (dim == 3 ? cell[1] * row : 0);
        for (const Signatures &plane : planes)
          for (unsigned int v = 0; v < 1U << (dim - 1); ++v)
            if (plane[first + v % 2 + v / 2 * row] != planes[0][first])
              return true;
        return false;
      }

      /**
       * Whether @p cell lies where two periodic sides meet. Four sectors can
       * meet there without any sheet.
       */
      bool
      is_at_periodic_edge(const Cell &cell) const
      {
        unsigned int n_seams = 0;
        for (unsigned int d = 0; d < dim; ++d)
          if (cell[d] == 0 && medium.parameters.mesh.periodic[d])
            ++n_seams;
        return n_seams > 1;
      }

      void
      search_cell(const Cell &cell)
      {
        const BoundingBox<dim>           box    = medium.box(cell);
        const std::vector<NumberedSheet> sheets = sheets_near(cell, box);
        for (std::size_t a = 0; a < sheets.size(); ++a)
          for (std::size_t b = 0; b < a; ++b)
            {
              try_contact(sheets[a], sheets[b], box.center());
              try_junction(sheets[a], sheets[b], box);
              if (std::abs(sheets[a].sagitta) > std::abs(sheets[b].sagitta))
                try_tip(sheets[a], sheets[b], box);
              else
                try_tip(sheets[b], sheets[a], box);
            }
      }

      /**
       * The sheets near @p cell, with each zero set only once. Empty if fewer
       * than two level sets and sides come near.
       */
      std::vector<NumberedSheet>
      sheets_near(const Cell &cell, const BoundingBox<dim> &box) const
      {
        std::vector<unsigned int> candidates;
        for (const unsigned int l : layout.level_sets_near(widened(box, h)))
          if (layout.entry(l).part != LevelSetCollection<dim>::Part::bridge)
            candidates.push_back(l);

        std::vector<NumberedSheet> sheets;
        for (unsigned int side = 0; side < 2 * dim; ++side)
          if (cell[side / 2] == (side % 2) * (medium.size[side / 2] - 1))
            sheets.push_back({{sides[side], box},
                              std::nullopt,
                              !medium.parameters.mesh.periodic[side / 2]});
        if (candidates.size() + sheets.size() < 2)
          return {};

        for (const unsigned int l : candidates)
          {
            const NumberedSheet sheet{{*layout.entry(l).level_set, box},
                                      l,
                                      false};
            const auto          is_the_same = [&](const NumberedSheet &other) {
              const auto  &own = sheet.at_center, &theirs = other.at_center;
              const double sign = own.normal * theirs.normal < 0 ? -1 : 1;
              return (own.normal - sign * theirs.normal).norm() +
                       std::abs(own.distance - sign * theirs.distance) / h <
                     round_off;
            };
            if (std::abs(sheet.at_center.distance) < 1.5 * h &&
                std::none_of(sheets.begin(), sheets.end(), is_the_same))
              sheets.push_back(sheet);
          }
        return sheets;
      }

      /**
       * The material of the particle that @p sheet bounds, or nothing if it
       * bounds no particle.
       */
      std::optional<unsigned int>
      claimant(const NumberedSheet &sheet) const
      {
        if (!sheet.number || layout.entry(*sheet.number).particle_radius == 0)
          return {};
        return layout.entry(*sheet.number).material;
      }

      void
      try_junction(const NumberedSheet    &a,
                   const NumberedSheet    &b,
                   const BoundingBox<dim> &box)
      {
        // A particle covers two of the four sectors, and so leaves three.
        constexpr double least_sine = 0.05;
        if ((claimant(a) && (claimant(b) || !b.number)) ||
            (claimant(b) && !a.number))
          return;

        // Newton's method for the nearest point of both sheets
        Point<dim> point = box.center();
        auto       first = a.at_center, second = b.at_center;
        for (unsigned int step = 0;; ++step)
          {
            const double cosine = first.normal * second.normal,
                         square = 1 - cosine * cosine;
            if (!(square > least_sine * least_sine) || step == 8)
              return;
            const Tensor<1, dim> change =
              ((first.distance - cosine * second.distance) * first.normal +
               (second.distance - cosine * first.distance) * second.normal) /
              square;
            point -= change;
            if (!(point.distance(box.center()) < 0.6 * medium.widths.norm()))
              return;
            if (step > 0 && change.norm() < round_off * h)
              break;
            first  = a.tangent(point);
            second = b.tangent(point);
          }

        Tensor<1, dim> across =
          second.normal - (first.normal * second.normal) * first.normal;
        if (auto pinch = inspect_junction<dim>(
              medium, point, {{first.normal, across / across.norm()}}))
          {
            // A conductor and its mirror image cannot touch.
            pinch->is_barrier =
              pinch->is_barrier && !a.is_mirror && !b.is_mirror;
            pinches.push_back(*pinch);
          }
      }

      bool
      has_neck(const NumberedSheet &sheet, const Point<dim> &point) const
      {
        if (!sheet.number)
          return false;
        const auto [begin, end] = necks.equal_range(*sheet.number);
        return std::any_of(begin, end, [&](const auto &neck) {
          return point.distance(neck.second) < 3 * h;
        });
      }

      void
      try_contact(const NumberedSheet &a,
                  const NumberedSheet &b,
                  const Point<dim>    &center)
      {
        // Concentric sheets move together. For others, the gap grows by four
        // sagittas within a cell, and the normals turn by 8 sagittas / h.
        const Tensor<1, dim> normal = a.at_center.normal;
        const double         sign   = normal * b.at_center.normal < 0 ? -1 : 1,
                     sagitta        = std::abs(a.sagitta - sign * b.sagitta),
                     gap            = std::abs(a.at_center.distance -
                                    sign * b.at_center.distance),
                     angle = (normal - sign * b.at_center.normal).norm();
        if (!(sagitta > round_off * h && gap < 3 * sagitta &&
              angle < std::min(12 * sagitta / h, 1.)))
          return;

        const auto between = [&](const Point<dim> &point) {
          return Point<dim>((a.project(point) + b.project(point)) / 2);
        };
        const Point<dim> point = between(center);
        if (!(point.distance(center) < 2 * h) || has_neck(a, point) ||
            has_neck(b, point))
          return;

        // The material that parts the two bodies shows a little to the side,
        // where the gap has opened.
        const double depth = std::min(gap + sagitta, h);
        for (unsigned int d = 0; d < 2 * dim; ++d)
          {
            const Tensor<1, dim> along =
              Point<dim>::unit_vector(d / 2) - normal[d / 2] * normal;
            if (along.norm() < 0.5)
              continue;
            const Point<dim> aside =
              between(point + (d % 2 == 0 ? 2 : -2) * h * along);
            if (!(aside.distance(point) < 4 * h))
              continue;
            if (const auto pinch = inspect_contact<dim>(
                  medium,
                  point,
                  {{point + depth * normal, point - depth * normal}},
                  aside))
              return pinches.push_back(*pinch);
          }
      }

      /** Whether a vertex round a @p cell lies behind both sheets. The @p signs
       * turn their normals outward. */
      bool
      share_a_vertex(const std::array<const NumberedSheet *, 2> &sheets,
                     const std::array<double, 2>                &signs,
                     const BoundingBox<dim>                     &cell) const
      {
        for (unsigned int v = 0; v < 1U << 2 * dim; ++v)
          {
            Point<dim> vertex = cell.vertex(0);
            for (unsigned int d = 0; d < dim; ++d)
              vertex[d] += ((v >> 2 * d & 3) - 1.) * medium.widths[d];
            if (signs[0] * sheets[0]->value(vertex) < 0 &&
                signs[1] * sheets[1]->value(vertex) < 0)
              return true;
          }
        return false;
      }

      /** The contact of a @p tip, whose normal turns so fast that the center of
       * the
       * @p cell tells try_contact() nothing. */
      void
      try_tip(const NumberedSheet    &tip,
              const NumberedSheet    &other,
              const BoundingBox<dim> &cell)
      {
        const auto is_sharp = [&](const NumberedSheet &sheet) {
          return std::abs(sheet.sagitta) > h / 12;
        };
        if (!is_sharp(tip) || has_neck(tip, cell.center()) ||
            has_neck(other, cell.center()))
          return;

        // Alternating projections end where the sheets meet, or come nearest.
        constexpr unsigned int n_turns = 6;
        Point<dim>             on_tip, on_other = cell.center();
        for (unsigned int turn = 0; turn < n_turns; ++turn)
          {
            on_tip   = tip.project(on_other);
            on_other = other.project(on_tip);
            if (!(on_other.distance(cell.center()) < 2 * h))
              return;
          }
        if (!(on_tip.distance(on_other) <
              std::abs(tip.sagitta) + std::abs(other.sagitta)))
          return;

        // The body behind a sharp sheet is on its convex side. The body behind
        // any other sheet is taken to face the tip.
        const double         tip_sign = std::copysign(1., tip.sagitta);
        const Tensor<1, dim> outward  = tip_sign * tip.tangent(on_tip).normal,
                             normal   = other.tangent(on_other).normal;
        const double sign =
          std::copysign(1.,
                        is_sharp(other) ? other.sagitta : -(normal * outward));
        if (!(sign * normal * outward < (is_sharp(other) ? 0.5 : -0.5)) ||
            share_a_vertex({{&tip, &other}}, {{tip_sign, sign}}, cell))
          return;

        Tensor<1, dim> aside = outward + sign * normal;
        for (unsigned int d = 0; d < dim && aside.norm() < 0.5; ++d)
          aside = Point<dim>::unit_vector(d) - outward[d] * outward;
        if (const auto pinch = inspect_contact<dim>(
              medium,
              on_tip,
              {{on_tip - h / 8 * outward, on_other - h / 8 * sign * normal}},
              (on_tip + on_other) / 2 + h / 2 * aside / aside.norm()))
          pinches.push_back(*pinch);
      }

      /** The round-off in a length, relative to the cell width. */
      static constexpr double round_off = 1e-8;

      const ExactMedium<dim>         &medium;
      const MaterialLayout<dim>      &layout;
      const double                    h;
      std::vector<PlaneLevelSet<dim>> sides;

      /** The centers of the necks, by the level sets of their particles. */
      std::multimap<unsigned int, Point<dim>> necks;

      /** The upper plane of a layer is the lower one of the next. */
      Signatures   next_plane;
      unsigned int next_layer = numbers::invalid_unsigned_int;
    };
  } // namespace

  double
  Pinch::exponent() const
  {
    return 4 / numbers::PI * std::atan(1 / std::sqrt(contrast));
  }

  template <int dim>
  std::vector<Pinch>
  find_pinches(const ExactMedium<dim> &medium, const MPI_Comm communicator)
  {
    std::vector<Pinch> pinches = find_sampled_corners(medium, communicator);
    if (medium.parameters.image || medium.layout.n_level_sets() == 0)
      return pinches;
    PinchSearch<dim> search(medium);
    collectively(communicator, [&]() {
      const auto layers = share_of_rank(medium.size[dim - 1], communicator);
      for (unsigned int layer = layers[0]; layer < layers[1]; ++layer)
        {
          InterruptionWatch::check();
          search.search_layer(layer);
        }
    });
    for (const Pinch &pinch : join_all(communicator, search.pinches))
      pinches.push_back(pinch);
    return pinches;
  }

  KERF_INSTANTIATE(find_pinches);
} // namespace Kerf
