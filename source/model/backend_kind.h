#ifndef kerf_model_backend_kind_h
#define kerf_model_backend_kind_h

#include <kerf/model/parameters.h>
#include <kerf/model/registry.h>

#include <mpi.h>

#include <variant>

namespace Kerf
{
  class Backend;
  class Report;
  template <int dim>
  class Discretization;

  /** A Discretization in the dimension of a run. */
  using AnyDiscretization =
    std::variant<std::shared_ptr<const Discretization<2>>,
                 std::shared_ptr<const Discretization<3>>>;

  /**
   * A choice of <tt>Discretization/Backend</tt>: what it takes, how much memory
   * it needs, and how its Backend is made. Outside <tt>backends/</tt>, code
   * asks for the Traits of a backend, and never for its name.
   */
  class BackendKind : public Extension
  {
  public:
    using Kind = BackendKind;
    using Key  = BackendType;

    /** How a backend treats the geometry. */
    struct Traits
    {
      /**
       * Whether the backend cuts cells along the linear interpolant of each
       * level set. It is made for any shape, models necks, and corrects the
       * volumes of particles.
       */
      bool interpolates_level_sets = false;

      /**
       * Whether the backend gives each cell to one material, and so reads any
       * image as labels.
       */
      bool fills_whole_cells = false;

      /**
       * Whether the backend has degrees above 1, refines its own mesh, and
       * estimates its own error.
       */
      bool is_adaptive = false;
    };

    virtual Traits
    traits() const = 0;

    /**
     * Why the backend cannot take the @p parameters, or nothing if it can. The
     * error names the setting, and the way out.
     */
    virtual std::optional<Error>
    obstacle(const Settings &settings, const Parameters &parameters) const = 0;

    /**
     * Why the backend will refuse the shapes, as far as that shows without a
     * mesh. Collective.
     */
    virtual std::optional<std::string>
    obstacle_in_geometry(const GeometryParameters & /*parameters*/,
                         MPI_Comm /*communicator*/) const
    {
      return {};
    }

    /** Throw if the mesh surely does not fit into memory. Collective. */
    virtual void
    check_size(const Parameters &parameters, MPI_Comm communicator) const = 0;

    /** Create the Backend for one run of diffusion. Collective. */
    virtual std::unique_ptr<Backend>
    make(const Parameters &parameters,
         MPI_Comm          communicator,
         Report           &report) const = 0;

    /** The finite elements for any other physics. They refer to the @p
     * parameters. A backend that Traits::fills_whole_cells has none.
     * Collective. */
    virtual AnyDiscretization
    discretize(const GeometryParameters & /*parameters*/,
               MPI_Comm /*communicator*/,
               Report & /*report*/) const
    {
      AssertThrow(false, ExcNotImplemented());
      return {};
    }

    /** The relative error that the backend's own solver and storage may leave
     * in a conductivity, whatever the tolerance. */
    virtual double
    least_algebraic_error(const Parameters & /*parameters*/) const
    {
      return 0;
    }

    /**
     * Write into the @p parameters what the backend would choose for their
     * mesh, so that runs on other meshes get the same choices.
     */
    virtual void
    fix_choices(Parameters & /*parameters*/) const
    {
    }

    /**
     * If the backend has another way after the @p failure of a run, change the
     * @p parameters to it, add a note, and return true. Collective.
     */
    virtual bool
    recover(const Error & /*failure*/,
            Parameters & /*parameters*/,
            MPI_Comm /*communicator*/) const
    {
      return false;
    }
  };

  /** The first backend that has a @p trait, leaving out <tt>automatic</tt>. */
  BackendType
  backend_that(bool BackendKind::Traits::*trait);
} // namespace Kerf

#endif
