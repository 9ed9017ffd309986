#ifndef kerf_physics_elasticity_elastic_system_h
#define kerf_physics_elasticity_elastic_system_h

#include <kerf/model/voigt.h>

#include "physics/discretization.h"
#include "solvers/rigid_motions/free_motions.h"

namespace Kerf
{
  /**
   * In a periodic cell, a displacement grows by its mean strain times a period
   * from one side to the other. With g_k the function that has the growth of
   * the unit engineering_strain() k at the upper sides, and is zero at all
   * other nodes, this is -a(g_k, v) at one node.
   */
  template <int dim>
  struct SeamForce
  {
    GlobalIndex                   row;
    std::array<Tensor<1, dim>, 6> by_strain;
  };

  /** The integrals of elasticity that belong to no node. */
  struct ElasticTotals
  {
    void
    add(const ElasticTotals &other);

    /** Collective. */
    void
    sum_over_ranks(MPI_Comm communicator);

    /** a(g_k, g_l), and the work of the thermal forces in g_k. See SeamForce.
     */
    VoigtMatrix seam_energies{};
    Voigt       seam_works{};

    /** The integrals of the stiffness, and of its inverse with the springs. */
    VoigtMatrix stiffness{}, compliance{};
  };

  /**
   * The equations of elasticity, before displacements are prescribed at the
   * mesh's boundary. They need no mesh. Vectors have dim values for each owned
   * node.
   */
  template <int dim>
  struct ElasticSystem
  {
    /** Integrate the @p form. Collective. */
    ElasticSystem(const Discretization<dim> &elements,
                  const GeometryParameters  &form,
                  const Tensor<1, dim>      &periods);

    BlockMatrix<dim>   matrix;
    IndexPartition     unknowns;
    NodeCloud<dim>     nodes;
    SolidClusters<dim> clusters;

    /** The integral of each node's function. Above degree 1, it may be
     * negative. */
    std::vector<double> masses;

    /** Marks the nodes whose rows have more than the terms of whole cells. */
    std::vector<char> is_at_interface;

    /** Where displacements are prescribed at voids. */
    std::vector<HeldPoint<dim>> held_points;

    /** Of body forces, tractions and pressures. An effective stiffness leaves
     * the vector empty. */
    VectorType forces;

    /** Of thermal stresses, and of the displacements at voids. Neither does
     * work in a free motion. An effective stiffness without expansion leaves
     * the vector empty. */
    VectorType balanced_forces;

    /** For a periodic cell. A node may have several. */
    std::vector<SeamForce<dim>> seam_forces;

    /** For an effective stiffness, over all ranks. */
    ElasticTotals totals;
  };
} // namespace Kerf

#endif
