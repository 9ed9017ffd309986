#include "backends/hp/mesh/cell_geometry.h"

#include <numeric>

#include "backends/hp/mesh/immersed_rules.h"

namespace Kerf
{
  namespace
  {
    /** A piece is dropped if its volume over its interface is below this, in
     * cell widths. Moving the interface that far changes results by as much. */
    constexpr double negligible_depth = 3e-12;

    /** Normals that are nearer than 45 degrees to parallel belong to a gap. */
    constexpr double parallel_cosine = 0.7;

    /**
     * With more sheets than this, their signs are not tried in all
     * combinations, and the cell counts as a gap.
     */
    constexpr std::size_t max_open_sheets = 8;

    template <int dim>
    class CellClassifier
    {
    public:
      CellClassifier(const MaterialLayout<dim> &layout,
                     const unsigned int         last_material,
                     const BoundingBox<dim>    &box,
                     const unsigned int         degree)
        : layout(layout)
        , last_material(last_material)
        , box(box)
        , degree(degree)
      {
        for (unsigned int d = 0; d < dim; ++d)
          center[d] = 0.5;
        for (const unsigned int l : layout.level_sets_near(box))
          sort_in(l);
      }

      CellGeometry<dim>
      classify() const
      {
        unsigned int signs = 0;
        for (std::size_t s = 0; s < sheets.size() && s < max_open_sheets; ++s)
          signs |= (sheets[s].is_negative ? 1U : 0U) << s;

        CellGeometry<dim> geometry;
        geometry.materials.fill(material(signs));
        if (sheets.size() > max_open_sheets)
          {
            geometry.crowding = Crowding::gap;
            return geometry;
          }

        std::vector<std::size_t> crossing, touching;
        for (std::size_t s = 0; s < sheets.size(); ++s)
          if (matters(s, signs))
            (sheets[s].is_open ? crossing : touching).push_back(s);
        geometry.crowding = crowding(crossing, touching);
        if (crossing.size() == 1 && geometry.crowding == Crowding::none)
          {
            const unsigned int bit = 1U << crossing[0];
            cut(sheets[crossing[0]],
                {{material(signs | bit), material(signs & ~bit)}},
                geometry);
          }
        return geometry;
      }

    private:
      /** One zero set that reaches the cell. Several level sets may share it.
       */
      struct Sheet
      {
        std::shared_ptr<const CellLevelSet<dim>> function;

        /** The number of each level set, and its sign relative to #function. */
        std::vector<std::pair<unsigned int, int>> level_sets;

        /**
         * Whether CellLevelSet::is_resolved(), whether the sign may change
         * within the cell, and whether it is negative in most of the cell.
         */
        bool is_resolved, is_open, is_negative;
      };

      void
      sort_in(const unsigned int l)
      {
        // Two degrees more than the element keep the geometry's error below the
        // solution's. Most level sets are far away, and need no polynomial.
        const LevelSet<dim>      &level_set = *layout.entry(l).level_set;
        const std::vector<double> samples =
          CellLevelSet<dim>::sample(level_set, box, degree + 2);
        const auto [low, high] =
          std::minmax_element(samples.begin(), samples.end());
        if (std::max(*low, -*high) > *high - *low)
          {
            if (*high < 0)
              negative.push_back(l);
            return;
          }

        const auto function = std::make_shared<const CellLevelSet<dim>>(
          level_set, box, degree + 2, samples);
        const bool is_resolved = function->is_resolved(),
                   is_open     = function->may_cross() || !is_resolved;
        if (!is_open && !function->touches())
          {
            if (function->is_negative())
              negative.push_back(l);
            return;
          }
        for (Sheet &sheet : sheets)
          if (const int sign = function->multiple_of(*sheet.function);
              sign != 0)
            return sheet.level_sets.push_back({l, sign});
        sheets.push_back(
          {function,
           {{l, 1}},
           is_resolved,
           is_open,
           is_open ? function->value(center) < 0 : function->is_negative()});
      }

      /**
       * The material where exactly those sheets s are negative whose bit s is
       * set in @p signs.
       */
      unsigned int
      material(const unsigned int signs) const
      {
        std::vector<unsigned int> list = negative;
        for (std::size_t s = 0; s < sheets.size(); ++s)
          for (const auto &[l, sign] : sheets[s].level_sets)
            if ((s < max_open_sheets ? (signs >> s & 1) != 0 :
                                       sheets[s].is_negative) == (sign > 0))
              list.push_back(l);
        std::sort(list.begin(), list.end());
        return layout.material(list, {}, last_material).value();
      }

      /** Whether sheet @p s parts two materials, for any signs of the open
       * ones. */
      bool
      matters(const std::size_t s, const unsigned int usual_signs) const
      {
        unsigned int open = 0;
        for (std::size_t t = 0; t < sheets.size(); ++t)
          open |= (sheets[t].is_open ? 1U : 0U) << t;
        for (unsigned int signs = 0; signs < 1U << sheets.size(); ++signs)
          if (((signs ^ usual_signs) & ~open) == 0 &&
              material(signs) != material(signs ^ 1U << s))
            return true;
        return false;
      }

      Tensor<1, dim>
      normal(const Sheet &sheet) const
      {
        Tensor<1, dim> gradient = sheet.function->gradient(center);
        for (unsigned int d = 0; d < dim; ++d)
          gradient[d] /= box.side_length(d);
        return gradient.norm() > 0 ? gradient / gradient.norm() : gradient;
      }

      Crowding
      crowding(const std::vector<std::size_t> &crossing,
               const std::vector<std::size_t> &touching) const
      {
        for (const std::size_t s : crossing)
          {
            if (!sheets[s].is_resolved)
              return Crowding::gap;
            for (const auto *const others : {&crossing, &touching})
              for (const std::size_t t : *others)
                if (t != s && std::abs(normal(sheets[s]) * normal(sheets[t])) >
                                parallel_cosine)
                  return Crowding::gap;
          }
        return crossing.size() > 1 ? Crowding::corner : Crowding::none;
      }

      void
      cut(const Sheet                       &sheet,
          const std::array<unsigned int, 2> &materials,
          CellGeometry<dim>                 &geometry) const
      {
        ImmersedRules<dim> rules(degree);
        rules.reinit(sheet.function.get());
        std::array<double, 2> fractions{};
        for (unsigned int side = 0; side < 2; ++side)
          fractions[side] = std::accumulate(rules.on_side(side).weights.begin(),
                                            rules.on_side(side).weights.end(),
                                            0.);

        double area = 0;
        for (const Tensor<1, dim> &weight : rules.on_interface().weights)
          area += weight.norm();

        if (std::min(fractions[0], fractions[1]) <= negligible_depth * area ||
            area == 0 || materials[0] == materials[1])
          geometry.materials.fill(
            materials[fractions[0] > fractions[1] ? 0 : 1]);
        else
          geometry = {sheet.function,
                      materials,
                      fractions,
                      normal(sheet),
                      Crowding::none,
                      sheet.level_sets[0].first};
      }

      const MaterialLayout<dim> &layout;
      const unsigned int         last_material;
      const BoundingBox<dim>    &box;
      const unsigned int         degree;
      Point<dim>                 center;

      /** The level sets that are negative throughout the cell. */
      std::vector<unsigned int> negative;
      std::vector<Sheet>        sheets;
    };
  } // namespace

  template <int dim>
  CellGeometry<dim>
  classify_cell(const MaterialLayout<dim> &layout,
                const unsigned int         last_material,
                const BoundingBox<dim>    &box,
                const unsigned int         degree)
  {
    return CellClassifier<dim>(layout, last_material, box, degree).classify();
  }

  KERF_INSTANTIATE(classify_cell);
} // namespace Kerf
