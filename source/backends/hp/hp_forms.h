#ifndef kerf_backends_hp_hp_forms_h
#define kerf_backends_hp_hp_forms_h

#include <kerf/solvers/equations/constrained_system.h>

#include "backends/hp/hp_space.h"
#include "physics/local_field.h"
#include "results/solution_sums.h"

namespace Kerf
{
  // What the backend 'hp' computes beside the shared loops over pieces. All
  // functions are collective unless they say otherwise. See Backend.

  /**
   * Interpolate the Dirichlet data at the nodes of each boundary face that a
   * material reaches.
   */
  template <int dim>
  DirichletValues
  interpolate_dirichlet_values(
    const HpSpace<dim>                    &space,
    const std::vector<BoundaryParameters> &boundaries);

  /** What estimate_errors() finds on the owned cells. */
  struct Indicators
  {
    /** The square of the residual indicator of each cell. */
    std::vector<double> residual_squares;

    /** The integral of grad u . alpha grad u, by CutForest::Piece::number(). */
    std::vector<double> energies;

    /** For each cell, the energy that the quadrature of a varying resistance
     * may miss. It is 0 but for a conductivity. */
    std::vector<double> resistance_defects;
  };

  /**
   * The squares of the residual indicators of a @p field, for each owned cell.
   * They bound the energy of the error, whatever the contrast:
   *
   *     pieces:            (h/p)^2 |f + div(alpha grad u)|^2 / alpha
   *     faces, interfaces: (h/p) |flux jump|^2 / (alpha_1 + alpha_2)
   *     interfaces:        |value jump|^2 / (R + h / (p^2 alpha_harmonic))
   *
   * Prescribed jumps are subtracted. Conditions at boundaries and voids have
   * the same terms.
   */
  template <int dim>
  Indicators
  estimate_errors(const HpSpace<dim> &space, const OutputField &field);

  /**
   * See Backend::add_solution_sums(). The range is taken over the quadrature
   * points of the pieces and the interface, and over degree + 1 equidistant
   * points per axis of each cell. Not collective.
   */
  template <int dim>
  void
  add_solution_sums(const HpSpace<dim>        &space,
                    const OutputField         &field,
                    std::vector<SolutionSums> &sums);

  /** Give some @p points the material and the functions of a @p piece. */
  template <int dim>
  void
  select_piece(const HpSpace<dim>                 &space,
               const typename HpSpace<dim>::Piece &piece,
               PiecePoints<dim>                   &points)
  {
    points.material = space.mesh.material(piece);
    points.functions.clear();
    space.append(piece, points.functions);
  }

  /**
   * Call <tt>visit(piece, face, rule)</tt> for the parts of the domain's
   * boundary that the conducting pieces of a @p cell have.
   */
  template <int dim, typename Function>
  void
  for_each_boundary_face(const CutForest<dim>     &mesh,
                         const unsigned int        cell,
                         const ImmersedRules<dim> &rules,
                         const Function           &visit)
  {
    for (unsigned int face = 0; face < 2 * dim; ++face)
      if (mesh.forest.is_at_boundary(cell, face))
        {
          const auto parts =
            rules.on_face(mesh.geometry[cell].level_set.get(), face);
          mesh.for_each_piece(cell, [&](const auto &piece) {
            if (!parts[piece.side].points.empty())
              visit(piece, face, parts[piece.side]);
          });
        }
  }
} // namespace Kerf

#endif
