#ifndef kerf_physics_elasticity_surface_terms_h
#define kerf_physics_elasticity_surface_terms_h

#include "geometry/medium/smooth_normals.h"
#include "physics/elasticity/elastic_values.h"

namespace Kerf
{
  /**
   * The terms of elasticity on the patch that some PieceValues have evaluated.
   *
   * The normal and the tangential part of an interface are each the scalar form
   * of integrate_interface(), with the traction as the flux and the compliance
   * as the resistance. For an isotropic solid their coefficients are lambda + 2
   * mu and mu. So each Nitsche variant carries over, with its own factors.
   */
  template <int dim>
  class SurfaceTerms
  {
  public:
    /** Refers to all arguments. */
    SurfaceTerms(PieceValues<dim>     &values,
                 ElasticValues<dim>   &elastic,
                 const FormParameters &form)
      : values(values)
      , elastic(elastic)
      , form(form)
    {
    }

    /** The terms between two solids, for the functions of the first piece and
     * then the second.
     *
     * Along the kinked normals of flat facets, a stiff tangential spring would
     * block a soft normal one, and the reverse. So the springs follow the @p
     * smooth normals, unless that pointer is null.
     */
    void
    integrate_springs(const PiecePair<dim>     &patch,
                      const SmoothNormals<dim> *smooth);

    /** The displacement that a @p condition prescribes at a void, by Nitsche's
     * method. */
    void
    integrate_support(const PiecePair<dim>   &patch,
                      const ElasticCondition &condition);

    FullMatrix<double> matrix;

    /** The loads of a prescribed displacement, and of the thermal stresses. */
    std::vector<double> forces, thermal_forces;

    /** What the springs add to the complementary energy of a uniform stress,
     * as a compliance times a volume. */
    VoigtMatrix compliance{};

  private:
    /** Orthonormal directions at a point: the first #size of the #axes. */
    struct Directions
    {
      std::array<Tensor<1, dim>, dim> axes;
      unsigned int                    size = 0;
    };

    /** Evaluate the laws, and clear the results. */
    void
    start(const PiecePair<dim> &patch);

    /** Set #part and #thermal_tractions for the components of the displacement
     * along some @p directions. Each counts as a point of its own. */
    void
    describe_part(const PiecePair<dim>          &patch,
                  const std::vector<Directions> &directions);

    /** Add the terms of the #part with springs of these @p compliances. */
    void
    add_spring_part(const PiecePair<dim>          &patch,
                    const std::vector<Directions> &directions,
                    const Field                   &compliances);

    /** Take back what the volume's thermal load leaves on the @p side. */
    void
    subtract_thermal_traction(unsigned int side, unsigned int first);

    PieceValues<dim>             &values;
    ElasticValues<dim>           &elastic;
    const FormParameters         &form;
    std::array<LawValues<dim>, 2> laws;
    bool                          expands = false;

    PatchData part;

    /** e . tau n on each side, at the points of the #part. */
    std::array<std::vector<double>, 2> thermal_tractions;

    FullMatrix<double>  part_matrix;
    std::vector<double> part_rhs;
  };

  /** Set the @p forces of the traction and the pressure of a @p condition. Its
   * prescribed components get none. */
  template <int dim>
  void
  integrate_tractions(const ElasticCondition &condition,
                      const ShapeValues<dim> &shapes,
                      std::vector<double>    &forces);
} // namespace Kerf

#endif
