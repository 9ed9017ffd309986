#ifndef kerf_problems_elasticity_elastic_task_h
#define kerf_problems_elasticity_elastic_task_h

#include "output/report.h"
#include "physics/elasticity/elastic_field.h"
#include "physics/elasticity/elastic_system.h"

namespace Kerf
{
  /**
   * The Discretization of a run. In lean storage it is freed for the solve,
   * which needs its memory, and made anew for what is asked of the fields.
   */
  template <int dim>
  class MeshOnDemand
  {
  public:
    /** Refers to the @p parameters. Collective. */
    MeshOnDemand(const GeometryParameters &parameters,
                 MPI_Comm                  communicator,
                 Report                   &report);

    /** Collective. */
    const Discretization<dim> &
    get();

    void
    release()
    {
      elements.reset();
    }

  private:
    const GeometryParameters                  &parameters;
    const MPI_Comm                             communicator;
    std::shared_ptr<const Discretization<dim>> elements;
  };

  /** A displacement in single precision and half the memory. That will do to
   * weigh a residual, or to estimate an error. */
  class RoughSolution
  {
  public:
    /** The entries of @p u have about the size @p scale. */
    RoughSolution(const VectorType &u, const double scale)
      : scale(scale)
      , values(u.locally_owned_size())
    {
      for (unsigned int i = 0; i < values.size(); ++i)
        values[i] = static_cast<float>(u.local_element(i) / scale);
    }

    /** An owned entry. */
    double
    operator[](const unsigned int i) const
    {
      return scale * values[i];
    }

  private:
    double             scale;
    std::vector<float> values;
  };

  /** What each kind of problem in elasticity works with. Compare Task. */
  template <int dim>
  struct ElasticTask
  {
    /** The number of solutions that are needed after the solve. */
    std::size_t
    n_kept() const
    {
      if (parameters.keeps_fields())
        return std::numeric_limits<std::size_t>::max();
      return parameters.wants_pictures ? 1 : 0;
    }

    /** Whether the error needs EffectiveStiffness::roughness. */
    bool
    needs_roughness() const
    {
      return parameters.estimates_error && parameters.image_has_labels;
    }

    const Parameters   &parameters;
    const Domain       &domain;
    MeshOnDemand<dim>  &mesh;
    ElasticSystem<dim> &system;
    Report             &report;

    /** Where the driver leaves the first n_kept() solutions. */
    std::vector<ElasticSolution> &solutions;

    /** If needs_roughness(), where the driver leaves the solution for each
     * EffectiveStiffness::diagonal() that is not 0. */
    std::map<unsigned int, RoughSolution> &rough_solutions;
  };

  /** With the user's supports and loads. It yields errors and reactions. */
  template <int dim>
  void
  solve_supported_body(const ElasticTask<dim> &task);

  /**
   * For each mean strain E_k, the displacement u_k = E_k x + a periodic
   * function. It yields the tensor c_kl = a(u_k, u_l) / volume.
   */
  template <int dim>
  void
  solve_periodic_strains(const ElasticTask<dim> &task);

  /**
   * For each axis, the displacement u that stretches the sample by its length
   * between two frictionless sides. It yields Young's modulus a(u, u) / volume.
   */
  template <int dim>
  void
  solve_uniaxial_tests(const ElasticTask<dim> &task);
} // namespace Kerf

#endif
