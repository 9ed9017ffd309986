#include "problems/estimates/doubtful_cells.h"

#include <kerf/base/communication.h>
#include <kerf/base/interruption.h>

#include "geometry/medium/coefficient_survey.h"
#include "geometry/medium/lost_features.h"
#include "geometry/medium/pinches.h"
#include "problems/estimates/filled_cells.h"
#include "problems/estimates/rough_resistances.h"

namespace Kerf
{
  namespace
  {
    template <int dim>
    Point<dim>
    point_at(const Position &place)
    {
      return Point<dim>(
        Tensor<1, dim>(ArrayView<const double>(place.data(), dim)));
    }

    /** Whether linear elements of the width @p h converge too slowly at a
     * @p pinch for a trend to tell. */
    bool
    is_doubtful(const Pinch &pinch, const double h)
    {
      // Below these contrasts, the error falls at least like h.
      constexpr double junction_contrast = 4, contact_contrast = 10;
      if (pinch.kind == Pinch::Kind::junction)
        // A junction with a void needs no doubt, since the unknowns already
        // keep its sides apart.
        return pinch.contrast > junction_contrast &&
               std::isfinite(pinch.contrast) && pinch.resistance_length < h / 2;

      // The mesh may join what a resistance should part, or the reverse.
      const double contrast =
        std::max(pinch.contrast,
                 pinch.is_barrier ? pinch.resistance_length / h : 0);
      return contrast > (pinch.kind == Pinch::Kind::contact ?
                           contact_contrast :
                           junction_contrast);
    }

    /** The cells in doubt, the same on all ranks. */
    template <int dim>
    class DoubtfulCells
    {
    public:
      DoubtfulCells(const Parameters            &parameters,
                    const std::vector<Position> &thin_places,
                    const MPI_Comm               communicator)
        : medium(parameters)
        , communicator(communicator)
      {
        add_rough_coefficients();
        has_rough_coefficients = !cells.empty();
        std::vector<Point<dim>> in_features =
          find_lost_features(medium, communicator);
        for (const Position &place : thin_places)
          in_features.push_back(point_at<dim>(place));
        has_lost_features = !in_features.empty();
        for (const Point<dim> &point : in_features)
          {
            add(point, "a feature thinner than a cell");
            for (const std::size_t cell : medium.cells_near(point, 0))
              cells[cell] = point;
          }
        for (const Pinch &pinch : find_pinches(medium, communicator))
          if (is_doubtful(pinch, medium.width))
            {
              has_pinches = true;
              add(point_at<dim>(pinch.place),
                  pinch.kind == Pinch::Kind::contact ?
                    "a narrow contact" :
                    "a corner in which good conductors meet");
              if (!varying_materials.empty() &&
                  pinch.kind != Pinch::Kind::contact)
                for (const std::size_t cell :
                     medium.cells_near(point_at<dim>(pinch.place), 0.5))
                  at_corners.insert(cell);
            }
        resistances = find_rough_resistances(medium, communicator);
        if (cells.empty() && !resistances.empty())
          cause =
            concatenate("a jump or a narrow peak of a resistance at (",
                        medium.box(medium.cell(resistances[0].cell)).center(),
                        ')');
      }

      /**
       * Fill the cells in doubt of the problem of @p parameters with their
       * harmonic and their arithmetic means. Collective.
       */
      Doubts
      enclose(const Parameters &parameters) const
      {
        if (cells.empty() && resistances.empty())
          return {{}, variation};
        const std::vector<std::pair<std::size_t, std::optional<Point<dim>>>>
                               list(cells.begin(), cells.end());
        std::vector<CellMeans> means;
        collectively(communicator, [&]() {
          const auto share = share_of_rank(list.size(), communicator);
          for (std::size_t c = share[0]; c < share[1]; ++c)
            {
              InterruptionWatch::check();
              means.push_back(average(list[c].first, list[c].second));
            }
        });

        FillingsByCell harmonic, arithmetic;
        means = join_all(communicator, means);
        for (std::size_t c = 0; c < list.size(); ++c)
          {
            harmonic[list[c].first]   = means[c].poorer;
            arithmetic[list[c].first] = means[c].better;
          }
        EnclosingMedia media{parameters, parameters, cause};
        level_resistances(resistances, true, media.poorer);
        level_resistances(resistances, false, media.better);
        if (!cells.empty())
          {
            media.poorer =
              fill_cells(std::move(media.poorer), std::move(harmonic));
            media.better =
              fill_cells(std::move(media.better), std::move(arithmetic));
          }
        return {std::move(media),
                variation,
                has_lost_features,
                has_rough_coefficients || !resistances.empty(),
                has_pinches};
      }

    private:
      struct CellMeans
      {
        /** On a smooth slope, the first is the tensor of a laminate. */
        CellTensor poorer, better;
      };

      void
      add(const Point<dim> &point,
          const char *const what,
          const double      reach = 0.5)
      {
        if (cells.empty())
          cause = concatenate(what, " at (", point, ')');
        for (const std::size_t cell : medium.cells_near(point, reach))
          cells.try_emplace(cell);
      }

      bool
      reaches(const unsigned int material, const BoundingBox<dim> &box) const
      {
        for (const Point<dim> &point : scattered_points(box, 16))
          if (medium.material_at(point) == material)
            return true;
        return false;
      }

      /** Whether a material that reaches a cell has a rough coefficient there.
       * A smooth one counts toward the #variation. */
      bool
      survey_cell(const std::size_t cell, const unsigned int n_points)
      {
        const BoundingBox<dim> box = medium.box(medium.cell(cell));
        for (const unsigned int m : varying_materials)
          if (const auto finding = survey(
                medium.parameters.materials[m].coefficient, box, n_points);
              (finding.is_rough() || finding.variation > variation) &&
              reaches(m, box))
            {
              if (finding.is_rough())
                return true;
              variation = finding.variation;
            }
        return false;
      }

      void
      add_rough_coefficients()
      {
        const auto &materials = medium.parameters.materials;
        for (unsigned int m = 0; m < materials.size(); ++m)
          if (!materials[m].coefficient.is_constant())
            {
              varying_materials.push_back(m);
              if (const auto &alpha = materials[m].coefficient.components();
                  alpha.size() == 1)
                {
                  std::vector<Expression> gradient(dim);
                  for (unsigned int d = 0; d < dim; ++d)
                    gradient[d] = alpha[0].derivative(d);
                  gradients.emplace(m, Field(gradient));
                }
            }
        if (varying_materials.empty())
          return;

        std::vector<std::size_t> rough;
        collectively(communicator, [&]() {
          const auto share     = share_of_rank(medium.n_cells(), communicator);
          const unsigned int n = scattered_points_per_cell(medium.n_cells());
          for (std::size_t cell = share[0]; cell < share[1]; ++cell)
            {
              if (cell % 1024 == 0)
                InterruptionWatch::check();
              if (survey_cell(cell, n))
                rough.push_back(cell);
            }
        });

        // The points meet a narrow layer in only some of its cells. Follow the
        // layer from those cells to their neighbors, with more points.
        rough = join_all(communicator, rough);
        std::set<std::size_t> seen(rough.begin(), rough.end());
        const unsigned int    n = scattered_points_per_cell(rough.size() + 1);
        for (std::size_t r = 0; r < rough.size(); ++r)
          {
            const Point<dim> center =
              medium.box(medium.cell(rough[r])).center();
            add(center, "a jump or a narrow peak of a coefficient", 0);
            for (const std::size_t neighbor : medium.cells_near(center, 1))
              if (seen.insert(neighbor).second && survey_cell(neighbor, n))
                rough.push_back(neighbor);
          }
        variation = Utilities::MPI::max(variation, communicator);
      }

      /**
       * The direction in which the coefficient of a @p material rises
       * throughout a @p box, if it is a scalar and does so smoothly.
       */
      std::optional<Tensor<1, dim>>
      slope_direction(const unsigned int      material,
                      const BoundingBox<dim> &box,
                      const unsigned int      n_points) const
      {
        // The search for cells in doubt may have had only a few points here.
        const auto gradient = gradients.find(material);
        if (gradient == gradients.end() ||
            survey(medium.parameters.materials[material].coefficient,
                   box,
                   n_points)
              .has_jump)
          return {};

        constexpr unsigned int n_gradients     = 16;
        constexpr double       least_alignment = 0.99;
        Tensor<1, dim>         mean;
        for (const Point<dim> &point : scattered_points(box, n_gradients))
          {
            Tensor<1, dim> rise;
            gradient->second.evaluate_unchecked(&point, 1, &rise[0]);
            if (!std::isnormal(rise.norm()))
              return {};
            mean += rise / rise.norm() / n_gradients;
          }
        if (mean.norm() < least_alignment)
          return {};
        return mean / mean.norm();
      }

      /**
       * The means of the coefficient at scattered points of a @p cell. The
       * point @p in_feature counts like the others, so that no feature is too
       * thin to be met.
       */
      CellMeans
      average(const std::size_t                cell,
              const std::optional<Point<dim>> &in_feature) const
      {
        // A jump that follows the cells leaves each of them uniform. At a
        // corner, their means must mix the sectors all the same.
        BoundingBox<dim> box = medium.box(medium.cell(cell));
        if (at_corners.count(cell) > 0)
          box.extend(medium.width / 2);
        std::vector<Point<dim>> points = scattered_points(
          box, std::max(64U, scattered_points_per_cell(cells.size() / 2.)));
        for (Point<dim> &point : points)
          point = medium.fold(point);
        if (in_feature)
          points.push_back(*in_feature);

        SymmetricTensor<2, dim> mean, mean_of_inverse;
        std::set<unsigned int>  present;
        bool                    has_void  = false;
        const auto              materials = medium.materials_at(points);
        for (std::size_t q = 0; q < points.size(); ++q)
          {
            const auto alpha = medium.coefficient(materials[q], points[q]);
            present.insert(materials[q]);
            mean += alpha / static_cast<double>(points.size());
            if (determinant(alpha) > 0)
              mean_of_inverse +=
                invert(alpha) / static_cast<double>(points.size());
            else
              has_void = true;
          }

        // A path through the cell may cross each interface twice.
        for (const unsigned int a : present)
          for (const unsigned int b : present)
            mean_of_inverse += medium.resistance(a, b, points[0]) /
                               medium.parameters.mesh.width_range(dim)[0] *
                               unit_symmetric_tensor<dim>();

        SymmetricTensor<2, dim> harmonic =
          has_void ? SymmetricTensor<2, dim>() : invert(mean_of_inverse);

        // A cell on a smooth slope is a laminate, which has the arithmetic mean
        // along its layers. The harmonic mean there would overrate the error a
        // hundredfold.
        if (!has_void && present.size() == 1 && at_corners.count(cell) == 0)
          if (const auto normal =
                slope_direction(materials[0], box, points.size()))
            harmonic = mean - (mean[0][0] - harmonic[0][0]) *
                                symmetrize(outer_product(*normal, *normal));
        CellMeans means{};
        for (unsigned int c = 0; c < dim * dim; ++c)
          {
            means.poorer[c] = harmonic[c / dim][c % dim];
            means.better[c] = mean[c / dim][c % dim];
          }
        return means;
      }

      const ExactMedium<dim> medium;
      const MPI_Comm         communicator;

      /**
       * The quadrature rule of the backend 'linear' has two points per axis.
       */
      const CoefficientSurvey<dim> survey{2};
      std::vector<unsigned int>    varying_materials;

      /** Of the coefficient, for the #varying_materials in which it is a
       * scalar. */
      std::map<unsigned int, Field> gradients;

      /**
       * The cells in doubt, by their numbers. A cell with a thin feature has a
       * point that lies in the feature.
       */
      std::map<std::size_t, std::optional<Point<dim>>> cells;

      /** The #cells round a corner, if a coefficient varies. */
      std::set<std::size_t> at_corners;

      std::vector<RoughResistance> resistances;

      // See Doubts.
      double variation         = 0;
      bool   has_lost_features = false, has_rough_coefficients = false,
           has_pinches = false;

      /** Why the first cell is in doubt, for the warning. */
      std::string cause;
    };
  } // namespace

  Doubts
  find_doubts(const Parameters            &parameters,
              const std::vector<Position> &thin_places,
              const MPI_Comm               communicator)
  {
    if (parameters.dimension == 2)
      return DoubtfulCells<2>(parameters, thin_places, communicator)
        .enclose(parameters);
    return DoubtfulCells<3>(parameters, thin_places, communicator)
      .enclose(parameters);
  }
} // namespace Kerf
