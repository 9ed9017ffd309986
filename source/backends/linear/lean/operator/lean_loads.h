#ifndef kerf_backends_linear_lean_operator_lean_loads_h
#define kerf_backends_linear_lean_operator_lean_loads_h

#include <kerf/solvers/equations/assembled_system.h>

#include "backends/linear/lean/operator/lean_operator.h"
#include "results/measured_fluxes.h"

namespace Kerf
{
  /**
   * A piece's face on a side of the box that is not insulated, as far as the
   * fluxes need it. The entries for the unknown 0 of the piece are left out,
   * since they act on the differences from that unknown.
   */
  struct SideFace
  {
    using Functional = std::array<float, 7>;

    /** For a function that has a Dirichlet value on the face: the integrals of
     * |phi| over the squared diameter of a cell, and of phi times the outward
     * flux density. */
    struct Trace
    {
      unsigned int dof;
      float        weight;
      Functional   outflow;
    };

    std::array<unsigned int, 8> dofs;

    /** An index into FormParameters::boundaries. */
    unsigned int boundary;

    /** The integral of the flux density, by components. */
    std::array<Functional, 3> density;

    /** Their weights are zero under any other condition. */
    std::array<Trace, 4> traces;
  };

  /**
   * What a boundary value problem adds to a LeanOperator, in whose unit all
   * currents are. It is the counterpart of an AssembledSystem without the
   * matrix. The lists hold this rank's terms, whose unknowns may be ghosts.
   */
  struct LeanLoads
  {
    explicit LeanLoads(const FormParameters &parameters)
    {
      given_fluxes.boundaries.resize(parameters.boundaries.size());
    }

    /** Give the vectors an entry for each of the @p dofs so far. */
    void
    resize(const LatticeDofs &dofs)
    {
      // Room that stays unused costs no memory, and growing would.
      const auto grow = [&](auto &values) {
        values.reserve(2 * dofs.brick.n_entries);
        values.resize(dofs.size());
      };
      grow(sources);
      grow(magnitudes);
      grow(masses);
    }

    /** Add a @p term, if possible to the one at the index @p last, which is the
     * last of its unknown. */
    void
    add_robin_term(const RobinTerm &term, unsigned int &last)
    {
      if (last < robin_terms.size() &&
          robin_terms[last].boundary_id == term.boundary_id &&
          robin_terms[last].ambient == term.ambient)
        robin_terms[last].conductance += term.conductance;
      else
        {
          last = robin_terms.size();
          robin_terms.push_back(term);
        }
    }

    /** The load (4), without the ambient values of the #robin_terms. */
    std::vector<double> sources;

    /** The sum of the absolute contributions to the load. */
    std::vector<float> magnitudes;

    /** The integral of each shape function, in volumes of a cell. */
    std::vector<float> masses;

    /** The owned unknowns that have one, with their values. */
    std::vector<std::pair<unsigned int, double>> dirichlet_values;

    /** Their rows are unknowns of the LatticeDofs. */
    std::deque<RobinTerm> robin_terms;

    std::vector<SideFace> side_faces;

    /** In a nonlinear problem, the solution at which all terms are taken, with
     * its ghosts. */
    std::vector<double> iterate;

    /** The part of each flux that does not depend on the solution. */
    Fluxes given_fluxes;
  };
} // namespace Kerf

#endif
