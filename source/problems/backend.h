#ifndef kerf_problems_backend_h
#define kerf_problems_backend_h

#include <kerf/results/result.h>
#include <kerf/solvers/equations/constrained_system.h>
#include <kerf/solvers/krylov/coarse_spaces.h>

#include "lac/precise_vector.h"
#include "model/form_changes.h"
#include "model/partition.h"
#include "output/fields/vti_file.h"
#include "results/measured_fluxes.h"
#include "results/solution_sums.h"

namespace Kerf
{
  class Progress;
  class Report;

  /** The body that a backend has meshed. */
  struct Domain
  {
    /** The sides of its bounding box, one for each dimension. */
    std::vector<double> lengths;

    /** The volume of each material, as the mesh sees it. */
    std::vector<double> volumes;

    /** False if the backend has put a resistance of its own anywhere. */
    bool has_perfect_contact = true;

    /** The lower corner of its bounding box. */
    Position origin = {};

    /** Points in the features that the backend has found to be too thin for its
     * mesh. */
    std::vector<Position> thin_places = {};

    /** The conducting materials that touch. */
    MaterialPairs touching = {};
  };

  /** A discretization, as the rest of Kerf sees it. Its constructor meshes the
   * domain, finds the materials and numbers the unknowns. */
  class Backend
  {
  public:
    virtual ~Backend() = default;

    virtual const Domain &
    domain() const = 0;

    /** Whether nothing conducts. */
    virtual bool
    is_empty() const = 0;

    /** Solve the problem of the @p parameters by the driver that suits this
     * backend, and report its figures. Collective. */
    virtual void
    solve(const Parameters &parameters, Report &report) = 0;

    /** Whether solve() has kept only the last field along which anything
     * conducts. */
    virtual bool
    keeps_one_field() const
    {
      return false;
    }

    /** Write the kept fields, and return the file to open. Collective. */
    virtual std::filesystem::path
    write_fields(const std::filesystem::path &directory,
                 const std::string           &stem,
                 Progress                    &progress) const = 0;

    /**
     * Evaluate a field, counted in the order of the solves, at the same
     * @p points on all ranks. There is no value in a void or outside the
     * domain. Collective.
     */
    virtual std::vector<std::optional<Sample>>
    sample(unsigned int field, const std::vector<Position> &points) const = 0;

    /** The counterpart of sample() for elasticity, whose fields are those of
     * Elasticity::loads. */
    virtual std::vector<std::optional<ElasticSample>>
    sample_solid(unsigned int /*load*/,
                 const std::vector<Position> & /*points*/) const
    {
      AssertThrow(false, ExcNotImplemented());
    }

    /** Add this rank's part of a field to the @p sums of each material. */
    virtual void
    add_solution_sums(unsigned int               field,
                      std::vector<SolutionSums> &sums) const = 0;

    /** Show this rank's layers of an image's voxels, as a VTI file has a field.
     * Returns false if only sample() can give them. */
    virtual bool
    visit_voxels(unsigned int /*field*/, const VoxelVisitor & /*visit*/) const
    {
      return false;
    }
  };

  /** The w in a mass matrix (w u, v). */
  enum class MassWeight
  {
    capacity,
    one,

    /** The capacitance of an electrode, on its walls alone. */
    walls
  };

  /**
   * Whether a mass matrix is replaced by its row sums. At degree 1 that keeps
   * the order of convergence, needs no ghost penalty, and spares short steps
   * the overshoots beside a jump.
   */
  inline bool
  lumps_mass(const FormParameters &form)
  {
    return form.discretization.degree == 1;
  }

  /**
   * Whether cut cells are spared most of lumps_mass(), which there moves mass
   * to nodes beyond the interface. That takes a fifth off the error of a thin
   * boundary layer. Lean storage and the Enthalpy need a diagonal matrix, so 3D
   * and nonlinear problems go without.
   */
  inline bool
  keeps_cut_cell_mass(const FormParameters &form)
  {
    return lumps_mass(form) && form.time && form.dimension == 2 &&
           !form.is_nonlinear;
  }

  /** What AssemblingBackend::fit_initial_values() finds for the owned unknowns.
   */
  struct InitialValues
  {
    VectorType values;

    /**
     * How much an unknown shows in the solution, from 0 to 1. It is small if
     * the shape function nearly vanishes on its pieces, as beyond a sliver.
     */
    std::vector<float> visibility;

    /** The material of each unknown. Without enrichment, one of them. */
    std::vector<std::uint16_t> materials = {};
  };

  /**
   * A backend that turns the form into equations, and vectors into results. It
   * knows neither the kind of problem nor the solver.
   *
   * All functions are collective, but for is_empty(), n_dofs() and
   * coarse_spaces().
   */
  class AssemblingBackend : public Backend
  {
  public:
    /** The fluxes of the solution high + low. */
    using FluxFunction =
      std::function<Fluxes(const VectorType &high, const VectorType &low)>;

    bool
    is_empty() const override
    {
      return n_dofs() == 0;
    }

    void
    solve(const Parameters &parameters, Report &report) override;

    virtual GlobalIndex
    n_dofs() const = 0;

    virtual const CoarseSpaces &
    coarse_spaces() const = 0;

    /**
     * The operator and the loads of equation (19). One pass yields both, since
     * the quadrature of cut cells is most of its cost.
     */
    virtual AssembledSystem
    assemble() const = 0;

    /**
     * Replace the loads of a @p system by those of a @p form, which differs
     * from the backend's own in its sources, boundary data and jumps alone.
     * The operator is neither integrated nor changed.
     */
    virtual void
    assemble_loads(const FormParameters &form,
                   AssembledSystem      &system) const = 0;

    /** The unknowns that @p boundaries prescribe, with their values. */
    virtual DirichletValues
    constrain(const std::vector<BoundaryParameters> &boundaries) const = 0;

    /** A function that measures fluxes. It refers to @p system, and to the @p
     * form that has given the system its loads. */
    virtual FluxFunction
    flux_meter(const FormParameters  &form,
               const AssembledSystem &system) const = 0;

    /** The errors of @p solution. The materials must have exact solutions. */
    virtual ErrorNorms
    measure_errors(const VectorType &solution) const = 0;

    /** The integral of the exact solution times each shape function. */
    virtual VectorType
    exact_moments() const = 0;

    /**
     * Keep a solution for write_fields() and sample(). Its name ends in @p
     * suffix. Along a @p growth_axis, it grows by one period per period.
     */
    virtual void
    add_field(const std::string          &suffix,
              const PreciseVector        &solution,
              std::optional<unsigned int> growth_axis) = 0;

    virtual void
    clear_fields() = 0;

    /** From now on, all functions take the data at this @p time. */
    virtual FormChanges
    set_time(double time) = 0;

    /** From now on, u in the formulas stands for this @p solution. */
    virtual void
    set_iterate(const VectorType &solution) = 0;

    /** A point in a piece that has an owned unknown. It is not collective. */
    virtual Position
    locate(unsigned int row) const = 0;

    /** The backend's own form, at the time that is set. */
    virtual const FormParameters &
    present_form() const = 0;

    /**
     * The mass matrix with its ghost penalty. For the @p weight one, the load
     * is that of the initial values. If lumps_mass(), the load holds the row
     * sums. There is a matrix then only if keeps_cut_cell_mass(), and it holds
     * the rest.
     */
    virtual AssembledSystem
    assemble_mass(MassWeight weight) const = 0;

    /**
     * Fit the initial values piece by piece. If lumps_mass(), the fit has their
     * integral, and stays within their range if their formula may jump.
     * Otherwise it is exact for constants alone.
     */
    virtual InitialValues
    fit_initial_values() const = 0;
  };

  /** The solutions that a MatrixFreeBackend keeps. */
  enum class KeptFields
  {
    none,

    /**
     * The last solution along whose axis anything conducts. Keeping it adds
     * nothing to the peak of the memory.
     */
    one,
    all
  };

  /** A backend that has no memory to spare for a matrix, and so brings its own
   * solver. */
  class MatrixFreeBackend : public Backend
  {
  public:
    /** Solve for an effective conductivity. */
    void
    solve(const Parameters &parameters, Report &report) override;

    bool
    keeps_one_field() const final
    {
      return kept_fields != KeptFields::all;
    }

    /** a(u_d, u_e), by rows, for the solutions that fall by 1 across the box
     * along each axis. It is 0 for the axes that are not asked for. Collective.
     */
    virtual std::vector<double>
    solve_cell_problems(const SolverParameters &solver,
                        KeptFields              kept,
                        Report                 &report) = 0;

    /** Enter the lower bounds that solve_cell_problems() has found on its way,
     * if any. The upper ones are infinite until add_voxel_bounds() finds them.
     */
    virtual void
    add_lower_bounds(EffectiveConductivity & /*k*/) const
    {
    }

  protected:
    KeptFields kept_fields = KeptFields::none;
  };

  /** A backend that can improve its mesh. All functions are collective. */
  class AdaptiveBackend : public AssemblingBackend
  {
  public:
    /**
     * Solve, estimate and refine in turn. Without adaptive cycles, only solve
     * and estimate. Throws if a given accuracy is not met.
     */
    void
    solve(const Parameters &parameters, Report &report) final;

    /** What the residual tells of one field. */
    struct Estimate
    {
      /** The square of the residual estimate in the energy norm. */
      double residual_square;

      /**
       * For a conductivity, the error of a(u, u) from all its sources.
       * Otherwise it equals #residual_square.
       */
      double error;
    };

    virtual std::vector<Estimate>
    estimate_errors() = 0;

    /** Refine where the sum of the fields' errors times @p weights is large,
     * and drop the fields. Returns false, and changes nothing, if the cells
     * that matter cannot be split. */
    virtual bool
    refine(const std::vector<double> &weights, Report &report) = 0;
  };
} // namespace Kerf

#endif
