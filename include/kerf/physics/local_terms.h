#ifndef kerf_physics_local_terms_h
#define kerf_physics_local_terms_h

#include <kerf/nitsche/nitsche.h>
#include <kerf/physics/dof_layout.h>
#include <kerf/physics/shape_values.h>
#include <kerf/solvers/equations/assembled_system.h>

#include <deal.II/base/bounding_box.h>

namespace Kerf
{
  /** The @p values of a @p field at some @p points. A negative one is refused.
   */
  template <int dim>
  void
  evaluate_non_negative(const Field                   &field,
                        const std::vector<Point<dim>> &points,
                        std::vector<double>           &values,
                        const std::vector<double>     &solution = {});

  /** What a range of cells or contacts contributes, ready to be added. Indices
   * are those of DofLayout::local_index(). */
  struct Contributions
  {
    /** A dense matrix on distinct, ascending unknowns. It takes the next
     * stretches of #block_dofs and #block_entries. */
    struct Block
    {
      unsigned int size;
      bool         is_cell_term;

      /** Whether its entries are also in #periodic_entries. */
      bool wraps = false;

      /** Whether it is a cell term that no stencil holds. */
      bool is_beyond_stencils = false;
    };

    /**
     * What one function adds to AssembledSystem::rhs and AssembledSystem::mass.
     */
    struct Load
    {
      unsigned int index;
      double       rhs, mass;

      /** Whether it is the ambient value's part of #robin_terms. */
      bool is_ambient = false;
    };

    std::vector<Block>                                          blocks;
    std::vector<GlobalIndex>                                    block_dofs;
    std::vector<double>                                         block_entries;
    std::vector<Load>                                           loads;
    std::vector<std::pair<unsigned int, double>>                robin_weights;
    std::array<std::vector<std::pair<unsigned int, double>>, 3> period_loads;
    std::array<double, 9> period_energies{};
    std::map<std::pair<unsigned int, unsigned int>, Functional>
                               interface_fluxes;
    std::vector<RobinTerm>     robin_terms;
    std::vector<PeriodicEntry> periodic_entries;

    /** See AssembledSystem::inflows. */
    std::vector<Inflow> inflows;
  };

  /**
   * The terms of the weak form, for any element. A backend selects #functions,
   * evaluates them, and calls for a term. Each thread has its own object.
   */
  template <int dim>
  class LocalTerms
  {
  public:
    LocalTerms(const DofLayout        &layout,
               const FormParameters   &parameters,
               const BoundingBox<dim> &domain,
               Contributions          &result)
      : layout(layout)
      , parameters(parameters)
      , domain(domain)
      , result(result)
    {
    }

    /** Record a matrix for #functions, and sum the functions that share an
     * unknown. What the matrix gives for a constant must be recorded too, as
     * add_volume_terms() does. */
    void
    add_matrix(const FullMatrix<double> &local_matrix, bool is_cell_term);

    /**
     * Add (f, v) of equation (4) for the functions with the unknowns @p dofs,
     * given f at the quadrature points.
     */
    void
    add_load(const GlobalIndex      *dofs,
             const ShapeValues<dim> &shapes,
             const double           *source);

    /** All MaterialParameters::terms of a @p material, on the piece of
     * #functions. */
    void
    add_volume_terms(const MaterialParameters &material,
                     const ShapeValues<dim>   &shapes);

    /**
     * (flux, v), and for a Robin condition (h (u - ambient), v), where a @p
     * material meets a @p boundary.
     */
    void
    add_boundary(const BoundaryParameters &boundary,
                 unsigned int              material,
                 const ShapeValues<dim>   &shapes);

    /**
     * The Nitsche terms between two @p materials, and their part in the flux
     * from one to the other. A given @p resistance takes the place of the
     * interface's.
     */
    void
    add_interface(const std::array<unsigned int, 2> &materials,
                  const PatchData                   &patch,
                  const std::vector<Point<dim>>     &points,
                  std::optional<double>              resistance = {});

    /**
     * The condition that a @p material has at the surface of a void. A value g
     * is imposed by Nitsche's method, as in deal.II's step-85:
     *
     *     - (alpha du/dn, v) - (u - g, alpha dv/dn) + gamma (u - g, v)
     *
     * So is a Robin condition above the stiff_biot_number(), with one over the
     * transfer coefficient as its resistance.
     *
     * See Nitsche::stabilize_at_void() for @p mirrored.
     */
    void
    add_void_surface(const BoundaryParameters &boundary,
                     unsigned int              material,
                     const PatchData          &mirrored,
                     const ShapeValues<dim>   &shapes);

    LocalFunctions<dim> functions;

    /** The matrix of the term that was computed last. */
    const FullMatrix<double> &
    last_matrix() const
    {
      return matrix;
    }

  private:
    /**
     * Record the periodic entries, loads and energies of @p local_matrix.
     * Returns whether it reaches across a periodic side.
     */
    bool
    add_period_terms(const FullMatrix<double> &local_matrix);

    /** Add <tt>conductance (u_i - ambient) - inflow</tt> to the row of function
     * @p i. */
    void
    add_exchange(unsigned int i,
                 unsigned int boundary_id,
                 double       conductance,
                 double       ambient,
                 double       inflow);

    const DofLayout       &layout;
    const FormParameters  &parameters;
    const BoundingBox<dim> domain;
    Contributions         &result;

    FullMatrix<double>  matrix;
    std::vector<double> rhs;
  };
} // namespace Kerf

#endif
