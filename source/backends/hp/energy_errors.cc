#include "backends/hp/energy_errors.h"

#include <kerf/base/communication.h>
#include <kerf/base/parallel_loop.h>

#include <numeric>

#include "geometry/medium/coefficient_survey.h"
#include "geometry/medium/sheet.h"

namespace Kerf
{
  namespace
  {
    /** The error of the energy over the square of the residual indicator. On
     * arrays of discs, spheres and squares it is typically 0.3 at degree 1 and
     * 0.07 above, and seldom twice that. */
    constexpr double linear_constant = 0.8, higher_constant = 0.16;

    /** How much larger side 0 of a cut @p cell truly is, as a share of the
     * cell. The @p rules are better than those of the assembly. */
    template <int dim>
    double
    missing_fraction(const CutForest<dim> &mesh,
                     const unsigned int    cell,
                     ImmersedRules<dim>   &rules)
    {
      const CellGeometry<dim> &geometry = mesh.geometry[cell];
      const BoundingBox<dim>  &box      = mesh.forest.cells[cell].box;
      rules.reinit(geometry.level_set.get());
      const std::vector<double> &weights = rules.on_side(0).weights;
      double missing = std::accumulate(weights.begin(), weights.end(), 0.) -
                       geometry.fractions[0];

      // The true interface lies a little off the polynomial's zero set.
      const Sheet<dim> sheet(*mesh.layout.entry(geometry.number).level_set,
                             box);
      const SurfaceRule<dim> &surface = rules.on_interface();
      for (std::size_t q = 0; q < surface.points.size(); ++q)
        if (const auto tangent =
              sheet.tangent(box.unit_to_real(surface.points[q]));
            std::isfinite(tangent.distance))
          for (unsigned int d = 0; d < dim; ++d)
            missing -= tangent.distance * tangent.normal[d] /
                       box.side_length(d) * surface.weights[q][d];
      return missing;
    }
  } // namespace

  template <int dim>
  EnergyErrors<dim>::EnergyErrors(const CutForest<dim> &mesh)
    : mesh(mesh)
    , constants(mesh.geometry.size(),
                mesh.parameters.discretization.degree == 1 ? linear_constant :
                                                             higher_constant)
    , coefficient_defects(2 * mesh.geometry.size())
    , volume_defects(2 * mesh.geometry.size())
  {
    find_defects();
    for (const Pinch &pinch : mesh.pinches)
      if (pinch.kind == Pinch::Kind::junction && pinch.resistance_length == 0 &&
          std::isfinite(pinch.contrast))
        allow_for_singularity(pinch);
  }

  template <int dim>
  void
  EnergyErrors<dim>::find_defects()
  {
    const BoxForest<dim>        &forest = mesh.forest;
    const unsigned int           degree = mesh.parameters.discretization.degree;
    const CoefficientSurvey<dim> survey(degree + 1);
    const unsigned int           n_scattered =
      std::max(16U,
               scattered_points_per_cell(
                 forest.triangulation().n_global_active_cells()));

    const auto inspect = [&](const unsigned int  cell,
                             ImmersedRules<dim> &rules) {
      const double missing =
        mesh.geometry[cell].is_cut() ? missing_fraction(mesh, cell, rules) : 0;
      mesh.for_each_piece(cell, [&](const auto &piece) {
        volume_defects[piece.number()] =
          (piece.side == 0 ? missing : -missing) / mesh.fraction(piece);
        const Field &coefficient =
          mesh.parameters.materials[mesh.material(piece)].coefficient;
        if (mesh.geometry[cell].crowding != Crowding::none)
          coefficient_defects[piece.number()] = 1;
        else if (!coefficient.is_constant())
          coefficient_defects[piece.number()] =
            survey(coefficient, forest.cells[cell].box, n_scattered).error;
      });
    };
    collectively(forest.communicator, [&]() {
      parallel_loop(forest.cells.size(),
                    256,
                    [&](const std::size_t begin, const std::size_t end) {
                      ImmersedRules<dim> rules(degree + 1);
                      for (std::size_t cell = begin; cell < end; ++cell)
                        if (forest.cells[cell].is_owned)
                          inspect(cell, rules);
                      return nullptr;
                    });
    });
  }

  template <int dim>
  void
  EnergyErrors<dim>::allow_for_singularity(const Pinch &pinch)
  {
    // A line of junctions is known once per cell of the first mesh.
    const BoxForest<dim> &forest = mesh.forest;
    const double          reach =
      dim == 3 ? mesh.parameters.mesh.width_range(dim)[1] / 2 : 0;
    const auto is_near = [&](const BoundingBox<dim> &box) {
      for (unsigned int d = 0; d < dim; ++d)
        {
          double offset = box.center()[d] - pinch.place[d];
          if (forest.periodic[d])
            offset = std::remainder(offset, forest.domain.side_length(d));
          if (std::abs(offset) > 1.5 * box.side_length(d) + reach)
            return false;
        }
      return true;
    };

    // At a singularity r^lambda, halving the cells removes an error of the size
    // of their indicator, which is only a share of about lambda of the whole
    // error.
    for (unsigned int c = 0; c < constants.size(); ++c)
      if (is_near(forest.cells[c].box))
        constants[c] =
          std::max(constants[c], higher_constant / pinch.exponent());
  }

  template <int dim>
  std::vector<double>
  EnergyErrors<dim>::operator()(const Indicators &indicators) const
  {
    AssertDimension(indicators.energies.size(), volume_defects.size());

    const auto volume_defect = [&](const std::size_t c) {
      return volume_defects[2 * c] * indicators.energies[2 * c] +
             volume_defects[2 * c + 1] * indicators.energies[2 * c + 1];
    };

    // Most defects of the volume cancel. Their sum may do so by chance, so a
    // little of their size always counts.
    constexpr double    margin = 2, least_share = 0.02;
    std::vector<double> sums(2);
    for (std::size_t c = 0; c < constants.size(); ++c)
      {
        const double defect = volume_defect(c);
        sums[0] += defect;
        sums[1] += std::abs(defect);
      }
    sum_in_place(mesh.forest.communicator, sums);
    const double share =
      sums[1] > 0 ? std::max(std::abs(sums[0]) / sums[1], least_share) : 0;

    std::vector<double> errors(constants.size());
    for (std::size_t c = 0; c < errors.size(); ++c)
      {
        errors[c] = constants[c] * indicators.residual_squares[c] +
                    margin * share * std::abs(volume_defect(c)) +
                    margin * indicators.resistance_defects[c];
        for (const std::size_t piece : {2 * c, 2 * c + 1})
          errors[c] +=
            margin * coefficient_defects[piece] * indicators.energies[piece];
      }
    return errors;
  }

  template class EnergyErrors<2>;
  template class EnergyErrors<3>;
} // namespace Kerf
