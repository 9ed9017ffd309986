#include <kerf/base/parallel_loop.h>
#include <kerf/physics/local_terms.h>

#include "backends/hp/hp_forms.h"
#include "geometry/medium/coefficient_survey.h"

namespace Kerf
{
  namespace
  {
    /** Integrates the indicators of estimate_errors(). Each thread has its own.
     */
    template <int dim>
    class ResidualEstimator
    {
    public:
      using Piece = typename CutForest<dim>::Piece;
      using Link  = typename CutForest<dim>::Link;

      /** @p divergences holds sum_i d(alpha_ij)/dx_i for each material. */
      ResidualEstimator(const HpSpace<dim>       &space,
                        const OutputField        &field,
                        const std::vector<Field> &divergences)
        : space(space)
        , mesh(space.mesh)
        , parameters(mesh.parameters)
        , field(field)
        , divergences(divergences)
        , rules(space.degree)
        , evaluator(space)
        , survey(space.degree + 1)
      {
      }

      /** The terms of a cell and of its links, which may reach an owned
       * neighbor. */
      void
      add_cell(const unsigned int cell)
      {
        if (mesh.forest.cells[cell].is_owned)
          {
            rules.reinit(mesh.geometry[cell].level_set.get());
            mesh.for_each_piece(cell,
                                [&](const Piece &piece) { add_volume(piece); });
            if (mesh.geometry[cell].is_cut())
              add_surface({{{cell, 0}, {cell, 1}}},
                          nullptr,
                          rules.on_interface());
            for_each_boundary_face(
              mesh,
              cell,
              rules,
              [&](const Piece            &piece,
                  const unsigned int      face,
                  const SurfaceRule<dim> &rule) {
                const BoundaryCondition &condition =
                  parameters.boundaries[face].conditions[mesh.material(piece)];
                // The unit differences of a conductivity are Dirichlet values
                // too.
                if (condition.type == BoundaryType::dirichlet ||
                    face / 2 == driven_axis())
                  return;
                evaluator.evaluate(piece, rule, shapes[0]);
                add_condition(piece,
                              condition,
                              trace(piece, shapes[0], 1, {}),
                              shapes[0]);
              });
          }
        for (unsigned int face = 0; face < 2 * dim; ++face)
          if (const std::optional<Link> link = mesh.forest.link(cell, face))
            for (const auto &contact : mesh.contacts_at(*link, rules))
              add_surface(contact.pieces, &*link, contact.rule);
      }

      /** The result: pairs of a cell and a term of its squared indicator. */
      std::vector<std::pair<unsigned int, double>> terms;

      /** Pairs of a piece's number and its energy. */
      std::vector<std::pair<unsigned int, double>> energies;

      /** Pairs of a cell and a term of its Indicators::resistance_defects. */
      std::vector<std::pair<unsigned int, double>> defects;

    private:
      /** The solution at the points of a surface. */
      struct Trace
      {
        /** u, the flux -alpha du/dn, and n . alpha n. */
        std::vector<double> values, fluxes, coefficients;
      };

      /** With insulated sides, the axis along which the field falls. */
      std::optional<unsigned int>
      driven_axis() const
      {
        if (parameters.homogenization != Homogenization::insulated_sides)
          return {};
        return field.suffix.back() - 'x';
      }

      /** The length h/p that scales the indicators of a @p cell. */
      double
      length(const unsigned int cell) const
      {
        return std::pow(mesh.forest.cells[cell].box.volume(), 1. / dim) /
               space.degree;
      }

      void
      select(const Piece            &piece,
             const ShapeValues<dim> &at,
             const Tensor<1, dim>   &shift)
      {
        functions.clear();
        space.append(piece, functions, shift);
        u.reinit(space, field, functions);

        // A coefficient may jump on a face, where each cell needs its own
        // value.
        const Point<dim> center = mesh.forest.cells[piece.cell].box.center();
        const double inward = 1e-9 + 1e-15 * center.norm() / length(piece.cell);
        inner_points        = at.points;
        for (Point<dim> &point : inner_points)
          point += inward * (center - point);
        coefficient.reinit(
          parameters.materials[mesh.material(piece)].coefficient, inner_points);
      }

      /**
       * The Trace of the field on a @p piece, along the normals of @p at times
       * @p sign.
       */
      Trace
      trace(const Piece            &piece,
            const ShapeValues<dim> &at,
            const double            sign,
            const Tensor<1, dim>   &shift)
      {
        select(piece, at, shift);
        Trace result;
        for (unsigned int q = 0; q < at.n_points(); ++q)
          {
            const Tensor<1, dim> conormal = coefficient.apply(q, at.normals[q]);
            result.values.push_back(u.value(at, q));
            result.fluxes.push_back(-sign * (conormal * u.gradient(at, q)));
            result.coefficients.push_back(conormal * at.normals[q]);
          }
        return result;
      }

      void
      add_volume(const Piece &piece)
      {
        const unsigned int     material = mesh.material(piece);
        const VolumeRule<dim> &rule     = rules.on_side(piece.side);
        ShapeValues<dim>      &at       = shapes[0];
        evaluator.evaluate(piece, rule, at);
        select(piece, at, {});
        const auto hessians =
          evaluator.hessians(piece, u.differences, rule.points);
        std::vector<double> residual, divergence;
        parameters.materials[material].source.value_list(at.points, residual);
        divergences[material].value_list(at.points, divergence);

        double sum = 0, energy = 0;
        for (unsigned int q = 0; q < at.n_points(); ++q)
          {
            const Tensor<2, dim> alpha    = coefficient.tensor(q);
            const Tensor<1, dim> gradient = u.gradient(at, q);
            energy += gradient * alpha * gradient * at.JxW[q];
            residual[q] += scalar_product(alpha, hessians[q]);
            for (unsigned int d = 0; d < dim; ++d)
              residual[q] += divergence[d * at.n_points() + q] * gradient[d];
            sum += residual[q] * residual[q] / (dealii::trace(alpha) / dim) *
                   at.JxW[q];
          }
        terms.emplace_back(piece.cell, std::pow(length(piece.cell), 2) * sum);
        energies.emplace_back(piece.number(), energy);
      }

      /**
       * Add the residual of the @p condition at a boundary or a void. The
       * normal of @p side points out of the piece.
       */
      void
      add_condition(const Piece             &piece,
                    const BoundaryCondition &condition,
                    const Trace             &side,
                    const ShapeValues<dim>  &at)
      {
        std::vector<double> value(at.n_points()), flux, transfer;
        if (condition.type != BoundaryType::flux)
          condition.value.value_list(at.points, value);
        condition.flux.value_list(at.points, flux);
        condition.transfer_coefficient.value_list(at.points, transfer);

        const double h   = length(piece.cell);
        double       sum = 0;
        for (unsigned int q = 0; q < at.n_points(); ++q)
          {
            const double alpha  = side.coefficients[q],
                         excess = side.values[q] - value[q];
            const double residual =
                           side.fluxes[q] + flux[q] - transfer[q] * excess,
                         penalty = alpha * space.degree / h;

            // A stiff Robin condition acts as a value. Its residual over the
            // transfer coefficient is the error in that value.
            if (condition.type == BoundaryType::dirichlet)
              sum += at.JxW[q] * penalty * excess * excess;
            else if (transfer[q] * h > stiff_biot_number(true) * alpha)
              sum += at.JxW[q] * penalty * std::pow(residual / transfer[q], 2);
            else
              sum +=
                at.JxW[q] * residual * residual / (alpha / h + transfer[q]);
          }
        terms.emplace_back(piece.cell, sum);
      }

      /**
       * Add the residual where two pieces touch: at an interface, at a void, or
       * across a face within one material.
       */
      void
      add_surface(const std::array<Piece, 2> &pieces,
                  const Link *const           link,
                  const SurfaceRule<dim>     &rule)
      {
        evaluator.evaluate(pieces, link, rule, shapes);
        for (unsigned int s = 0; s < 2; ++s)
          if (!mesh.conducts(pieces[1 - s]))
            {
              BoundaryCondition insulated;
              insulated.type = BoundaryType::flux;
              const BoundaryParameters *const surface =
                parameters.surface_of(mesh.material(pieces[1 - s]));
              if (mesh.conducts(pieces[s]))
                add_condition(pieces[s],
                              surface != nullptr ?
                                surface->conditions[mesh.material(pieces[s])] :
                                insulated,
                              trace(pieces[s], shapes[s], s == 0 ? 1 : -1, {}),
                              shapes[s]);
              return;
            }

        const Trace first = trace(pieces[0], shapes[0], 1, {}),
                    second =
                      trace(pieces[1],
                            shapes[1],
                            1,
                            link != nullptr ? link->shift : Tensor<1, dim>());
        const unsigned int a = mesh.material(pieces[0]),
                           b = mesh.material(pieces[1]),
                           n = shapes[0].n_points();
        std::vector<double> resistance(n), value_jump(n), flux_jump(n);
        if (a != b)
          {
            const InterfaceParameters &interface = parameters.interface(a, b);
            interface.resistance.value_list(shapes[0].points, resistance);
            interface.value_jump.value_list(shapes[0].points, value_jump);
            interface.flux_jump.value_list(shapes[0].points, flux_jump);
          }

        const double h   = length(pieces[0].cell);
        double       sum = 0;
        for (unsigned int q = 0; q < n; ++q)
          {
            // The poor conductor's flux is the accurate one, as in (11).
            const double alpha_1 = first.coefficients[q],
                         alpha_2 = second.coefficients[q],
                         beta    = alpha_2 / (alpha_1 + alpha_2);
            const double imbalance =
                           second.fluxes[q] - first.fluxes[q] - flux_jump[q],
                         flux = beta * first.fluxes[q] +
                                (1 - beta) * second.fluxes[q] +
                                (beta - 0.5) * flux_jump[q];
            const double jump = a == b ? 0 :
                                         first.values[q] - second.values[q] -
                                           value_jump[q] - resistance[q] * flux;
            sum +=
              shapes[0].JxW[q] *
              (h * imbalance * imbalance / (alpha_1 + alpha_2) +
               jump * jump /
                 (resistance[q] + h / (space.degree * 2 * alpha_1 * beta)));
          }
        for (const Piece &piece : pieces)
          terms.emplace_back(piece.cell, sum / 2);
        if (a != b && n > 0 &&
            parameters.homogenization != Homogenization::none &&
            !parameters.interface(a, b).resistance.is_constant())
          add_resistance_defect(pieces[0].cell,
                                parameters.interface(a, b).resistance,
                                resistance,
                                first,
                                second);
      }

      /** Add the energy of an interface in a @p cell, times the share of a @p
       * resistance that its @p values at the points of the rule may miss. */
      void
      add_resistance_defect(const unsigned int         cell,
                            const Field               &resistance,
                            const std::vector<double> &values,
                            const Trace               &first,
                            const Trace               &second)
      {
        // What is far below the resistance of the cell itself does not matter.
        const double own    = length(cell) / std::min(first.coefficients[0],
                                                   second.coefficients[0]);
        double       energy = 0;
        for (unsigned int q = 0; q < values.size(); ++q)
          energy += shapes[0].JxW[q] * first.fluxes[q] * second.fluxes[q] *
                    (values[q] + own);

        // Interfaces take few of the cells, and so can have many points.
        const double n_cells =
          mesh.forest.triangulation().n_global_active_cells();
        defects.emplace_back(cell,
                             std::abs(energy) *
                               survey(resistance,
                                      mesh.forest.cells[cell].box,
                                      scattered_points_per_cell(
                                        std::pow(n_cells, (dim - 1.) / dim)),
                                      own)
                                 .error);
      }

      const HpSpace<dim>       &space;
      const CutForest<dim>     &mesh;
      const FormParameters     &parameters;
      const OutputField        &field;
      const std::vector<Field> &divergences;

      ImmersedRules<dim>              rules;
      PieceEvaluator<dim>             evaluator;
      const CoefficientSurvey<dim>    survey;
      std::array<ShapeValues<dim>, 2> shapes;
      CoefficientValues<dim>          coefficient;
      std::vector<Point<dim>>         inner_points;
      LocalFunctions<dim>             functions;
      LocalField<dim>                 u;
    };

    Field
    divergence_of(const Coefficient &coefficient, const unsigned int dim)
    {
      std::vector<Expression> sums(dim);
      for (unsigned int j = 0; j < dim; ++j)
        for (unsigned int i = 0; i < dim; ++i)
          sums[j] = sums[j] + coefficient.entry(i, j).derivative(i);
      return {sums, coefficient.origin()};
    }
  } // namespace

  template <int dim>
  Indicators
  estimate_errors(const HpSpace<dim> &space, const OutputField &field)
  {
    const BoxForest<dim> &forest = space.mesh.forest;
    std::vector<Field>    divergences;
    for (const MaterialParameters &material : space.mesh.parameters.materials)
      divergences.push_back(divergence_of(material.coefficient, dim));

    Indicators found{std::vector<double>(forest.cells.size()),
                     std::vector<double>(2 * forest.cells.size()),
                     std::vector<double>(forest.cells.size())};
    collectively(forest.communicator, [&]() {
      parallel_loop(forest.cells.size(),
                    256,
                    [&](const std::size_t begin, const std::size_t end) {
                      ResidualEstimator<dim> estimator(space,
                                                       field,
                                                       divergences);
                      for (std::size_t cell = begin; cell < end; ++cell)
                        estimator.add_cell(cell);
                      return [&,
                              terms    = std::move(estimator.terms),
                              energies = std::move(estimator.energies),
                              defects  = std::move(estimator.defects)]() {
                        for (const auto &[cell, defect] : defects)
                          found.resistance_defects[cell] +=
                            forest.cells[cell].is_owned ? defect : 0;
                        for (const auto &[cell, square] : terms)
                          found.residual_squares[cell] +=
                            forest.cells[cell].is_owned ? square : 0;
                        for (const auto &[piece, energy] : energies)
                          found.energies[piece] = energy;
                      };
                    });
    });
    return found;
  }

  KERF_INSTANTIATE(estimate_errors);
} // namespace Kerf
