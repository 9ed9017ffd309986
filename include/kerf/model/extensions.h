#ifndef kerf_model_extensions_h
#define kerf_model_extensions_h

#include <kerf/model/parameters.h>
#include <kerf/model/registry.h>

#include <deal.II/lac/full_matrix.h>

#include <limits>

namespace Kerf
{
  class CoarseSpaces;
  class ConstrainedSystem;
  class Preconditioner;
  class Setting;
  struct PatchData;
  struct Stabilization;
  template <int dim>
  class LevelSetCollection;
  template <int dim>
  class ShapeValues;

  /**
   * A choice of <tt>Discretization/Method</tt>. The variants share the form
   * (3), which integrate_interface() computes, and differ in its weights beta_i
   * and its penalty gamma. They hold for any backend.
   */
  class NitscheMethod : public Extension
  {
  public:
    using Kind = NitscheMethod;
    using Key  = NitscheVariant;

    /**
     * The weights and the penalty on one patch of an interface. It is called
     * from several threads at once.
     */
    virtual Stabilization
    stabilize(const PatchData                &patch,
              const DiscretizationParameters &parameters) const = 0;

    /** Whether the form has the ghost penalty (10). */
    virtual bool
    has_ghost_penalty() const
    {
      return false;
    }

    /**
     * Whether each material has its own unknowns in a cut cell, as in section
     * 2.1. If not, there are no interface terms.
     */
    virtual bool
    is_enriched() const
    {
      return true;
    }

    /** Beyond this ratio of two coefficients, users are warned of round-off. */
    virtual double
    max_contrast() const
    {
      return std::numeric_limits<double>::infinity();
    }

    /** The variant to start again with, if the matrix turns out indefinite. */
    virtual std::optional<NitscheVariant>
    fallback(const DiscretizationParameters & /*parameters*/) const
    {
      return {};
    }
  };

  /** A choice of <tt>Solver/Preconditioner</tt>. */
  class PreconditionerMethod : public Extension
  {
  public:
    using Kind = PreconditionerMethod;
    using Key  = PreconditionerType;

    /**
     * A symmetric, positive definite approximation of the inverse of
     * <tt>system.matrix</tt>. It may refer to @p system. Collective.
     */
    virtual std::unique_ptr<Preconditioner>
    build(const ConstrainedSystem &system,
          const CoarseSpaces      &coarse_spaces,
          const SolverParameters  &parameters) const = 0;

    /** The name in the output. */
    virtual std::string
    title() const
    {
      return name;
    }

    /** The default of <tt>Solver/Maximum iterations</tt>. */
    virtual unsigned int
    max_iterations() const
    {
      return 1000;
    }

    /**
     * Whether the preconditioned residual B r is a fair estimate of the error
     * at any contrast. If not, the graded multigrid is built as well, to judge
     * the solution.
     */
    virtual bool
    estimates_errors(const SolverParameters & /*parameters*/) const
    {
      return false;
    }

    /**
     * Why the preconditioner cannot be used in this build, or nothing if it
     * can.
     */
    virtual std::optional<std::string>
    obstacle() const
    {
      return {};
    }
  };

  /**
   * A way to say where a material is. Its name is that of a parameter in the
   * subsection <tt>Material NAME</tt>. Derive from ShapeKindOfAnyDimension.
   */
  class ShapeKind : public Extension
  {
  public:
    using Kind = ShapeKind;

    /**
     * Cells are cut by the level sets of the kinds in this order. A new kind
     * needs no enumerator.
     */
    enum class Key
    {
      level_set,
      particles,
      grey_values,
      labels
    };

    /**
     * Check the value that the user gave, and store what it means. A new kind
     * has MaterialParameters::shape for that.
     */
    virtual void
    read(const Setting      &setting,
         unsigned int        dim,
         InputCache         &cache,
         MaterialParameters &material) const = 0;

    /** After read(), once the mesh and the boundaries are known: read the
     * kind's own parameters() for the material @p m, and add notes or warnings.
     */
    virtual void
    complete(const Settings & /*settings*/,
             unsigned int /*m*/,
             Parameters & /*parameters*/) const
    {
    }

    /** Add the level sets of all materials that have a shape of this kind. */
    virtual void
    add_level_sets(const GeometryParameters &parameters,
                   LevelSetCollection<2>    &collection) const = 0;

    /** Add the level sets of this kind in three dimensions. */
    virtual void
    add_level_sets(const GeometryParameters &parameters,
                   LevelSetCollection<3>    &collection) const = 0;

    /** Whether the value is a path, which is saved as an absolute one. */
    virtual bool
    names_file() const
    {
      return false;
    }
  };

  /**
   * Serves both dimensions by one static function template,
   * <tt>Derived::add(parameters, collection)</tt>.
   */
  template <typename Derived>
  class ShapeKindOfAnyDimension : public ShapeKind
  {
  public:
    void
    add_level_sets(const GeometryParameters &parameters,
                   LevelSetCollection<2>    &collection) const final
    {
      Derived::add(parameters, collection);
    }

    void
    add_level_sets(const GeometryParameters &parameters,
                   LevelSetCollection<3>    &collection) const final
    {
      Derived::add(parameters, collection);
    }
  };

  /**
   * A term of the weak form beside diffusion: an integral over the volume of a
   * material, in the operator, in the load, or in both. It acts in every finite
   * element backend. Derive from VolumeTermOfAnyDimension.
   *
   * Its Extension::parameters() are formulas in <tt>Material NAME</tt> and
   * <tt>All materials</tt>. It acts in the materials that set one of them.
   */
  class VolumeTerm : public Extension
  {
  public:
    using Kind = VolumeTerm;

    /**
     * A plain number, since no code asks for a term by its key.
     */
    using Key = unsigned int;

    /** What a term gives on one piece of a cell. Both start at zero. */
    struct Integrals
    {
      /**
       * The term's part of the operator. It must be symmetric and positive
       * semidefinite, and need not vanish for a constant.
       */
      FullMatrix<double> matrix;

      std::vector<double> load;
    };

    /** Add the integrals over one piece of a @p material. It is called from
     * several threads at once. */
    virtual void
    integrate(const MaterialParameters &material,
              const ShapeValues<2>     &shapes,
              Integrals                &integrals) const = 0;

    /** Add the integrals over one piece in three dimensions. */
    virtual void
    integrate(const MaterialParameters &material,
              const ShapeValues<3>     &shapes,
              Integrals                &integrals) const = 0;
  };

  /** Serves both dimensions by one static function template,
   * <tt>Derived::add(material, shapes, integrals)</tt>. */
  template <typename Derived>
  class VolumeTermOfAnyDimension : public VolumeTerm
  {
  public:
    void
    integrate(const MaterialParameters &material,
              const ShapeValues<2>     &shapes,
              Integrals                &integrals) const final
    {
      Derived::add(material, shapes, integrals);
    }

    void
    integrate(const MaterialParameters &material,
              const ShapeValues<3>     &shapes,
              Integrals                &integrals) const final
    {
      Derived::add(material, shapes, integrals);
    }
  };
} // namespace Kerf

#endif
