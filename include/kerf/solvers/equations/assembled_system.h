#ifndef kerf_solvers_equations_assembled_system_h
#define kerf_solvers_equations_assembled_system_h

#include <kerf/lac/stencil_matrix.h>

#include <map>

namespace Kerf
{
  /** A linear function of the solution: #constant + sum_k terms_k u_k. */
  struct Functional
  {
    double    constant = 0;
    SparseRow terms;

    /**
     * For each term, an unknown nearby. The weights of the terms with the same
     * reference add up to zero, so they may be applied to the differences from
     * that unknown.
     */
    std::vector<GlobalIndex> references;
  };

  /**
   * One face's part of a Robin condition in one row, less the terms that vanish
   * for a constant: conductance (u_row - ambient). A value prescribed by
   * Nitsche's method has this form too, and so has the row sum of a VolumeTerm.
   */
  struct RobinTerm
  {
    /** The #boundary_id of a VolumeTerm. */
    static constexpr unsigned int in_volume = numbers::invalid_unsigned_int;

    GlobalIndex  row;
    unsigned int boundary_id;
    double       conductance, ambient;
  };

  /** What a part of a boundary has added to AssembledSystem::sources(). */
  struct Inflow
  {
    unsigned int boundary_id;
    double       value;
  };

  /** A matrix entry whose column lies some whole periods away from its row. */
  struct PeriodicEntry
  {
    GlobalIndex                row, column;
    std::array<std::int8_t, 3> periods;
    double                     value;
  };

  /**
   * The discrete problem A u = f of equation (19), before Dirichlet values are
   * imposed.
   */
  struct AssembledSystem
  {
    StencilMatrix matrix;
    VectorType    rhs;

    /** The integral of each shape function. */
    VectorType mass;

    /** The sum of the absolute contributions to #rhs. */
    VectorType rhs_magnitude;

    /** Nonzero for the unknowns on a Robin boundary. */
    VectorType robin_weight;

    /** Marks the owned unknowns whose rows have more than cell terms. */
    std::vector<char> is_at_interface;

    /** This rank's share of the flux from one material into another, by pair of
     * materials. */
    std::map<std::pair<unsigned int, unsigned int>, Functional>
      interface_fluxes;

    /**
     * For the periodic effective conductivity. With g_d the function that is
     * one period at the upper side of axis d and zero at all other vertices,
     * these are -a(g_d, v) and a(g_d, g_e).
     */
    std::vector<VectorType> period_loads;
    std::vector<double>     period_energies;

    /**
     * For the periodic effective conductivity: the owned rows that reach across
     * a periodic side, in ascending order, with the periodic images of a column
     * kept apart.
     */
    std::vector<PeriodicEntry> seam_rows;
    std::array<double, 3>      period = {{0, 0, 0}};

    /** The Robin terms of the owned rows, in ascending order. */
    std::vector<RobinTerm> robin_terms;

    /** #rhs without the ambient values of #robin_terms, which can swamp the
     * rest. */
    const VectorType &
    sources() const
    {
      return rhs_without_ambient ? *rhs_without_ambient : rhs;
    }

    std::optional<VectorType> rhs_without_ambient;

    /**
     * This rank's share of the inflows, except for the fluxes that are
     * prescribed at the mesh's own boundary.
     */
    std::vector<Inflow> inflows;
  };
} // namespace Kerf

#endif
