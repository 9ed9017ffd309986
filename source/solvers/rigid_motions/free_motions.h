#ifndef kerf_solvers_rigid_motions_free_motions_h
#define kerf_solvers_rigid_motions_free_motions_h

#include "lac/blocks/block_matrix.h"
#include "solvers/rigid_motions/node_cloud.h"
#include "solvers/rigid_motions/solid_clusters.h"

namespace Kerf
{
  /** One component of the displacement is prescribed at a point near an owned
   * node. */
  template <int dim>
  struct HeldPoint
  {
    unsigned int   node, component;
    Tensor<1, dim> from_node = {};
  };

  /**
   * The rigid motions of each cluster that neither a support nor a periodic
   * side prevents. They are the null space of the stiffness matrix. A loose
   * cluster has all 3 or 6, and a periodic fibre can slide and turn.
   *
   * All functions are collective. Vectors have dim values for each owned node.
   */
  template <int dim>
  class FreeMotions
  {
  public:
    /** Refers to the first three arguments. The inertia comes from the sizes of
     * the @p masses, which keeps it definite. */
    FreeMotions(const SolidClusters<dim>          &clusters,
                const std::vector<Point<dim>>     &positions,
                const std::vector<double>         &masses,
                const std::vector<HeldPoint<dim>> &supports,
                MPI_Comm                           communicator);

    /** The number of clusters that have a free motion. It is not collective. */
    unsigned int
    n_floating() const;

    /**
     * For each free motion, an owned unknown on some rank. Weak anchors at
     * these make the @p matrix definite, and carry nothing under a balanced
     * load.
     */
    std::vector<unsigned int>
    choose_anchors(const BlockMatrix<dim> &matrix) const;

    /** How far a load is from balance. */
    struct Imbalance
    {
      /** The work in a free motion, over that of the load's magnitudes. */
      double share = 0;

      /** The centre of the cluster, and whether that motion turns it. */
      Point<dim> place;
      bool       turns = false;
    };

    /** The worst of all free motions. */
    Imbalance
    imbalance(const VectorType &load) const;

    /** Balance a @p load by the inertia of the floating clusters. */
    void
    balance(VectorType &load) const;

    /** Add to @p displacement the free motion whose inertia comes nearest to
     * some @p moments, which are masses times displacements. */
    void
    add_fit(const VectorType &moments, VectorType &displacement) const;

  private:
    static constexpr int n = n_rigid_motions<dim>;

    /** A free motion, as a combination of rigid_motions_at(). */
    using Motion = std::array<double, n>;

    /** The rigid motions at a point that lies @p from_node away from an owned
     * @p node. Rotations go by the centre and the radius of the cluster. */
    Block<dim, n>
    motions_at(unsigned int node, const Tensor<1, dim> &from_node = {}) const;

    /** The displacement of an owned @p node in a @p motion. */
    Tensor<1, dim>
    displacement_in(const Motion &motion, unsigned int node) const;

    void
    find_centers();

    void
    find_free_motions(const std::vector<HeldPoint<dim>> &supports);

    /** Make the motions of each cluster orthonormal in its mass. */
    void
    orthonormalize();

    /** The work of a @p load in each motion, at n times the cluster plus the
     * number of the motion. */
    std::vector<double>
    works(const VectorType &load, bool of_magnitudes = false) const;

    /** Call <tt>visit(node, displacement)</tt> with the sum of the motions
     * times their @p factors, which are laid out like works(). */
    void
    for_each_displacement(
      const std::vector<double>                                      &factors,
      const std::function<void(std::size_t, const Tensor<1, dim> &)> &visit)
      const;

    const SolidClusters<dim>      &clusters;
    const std::vector<Point<dim>> &positions;
    const std::vector<double>     &masses;
    const MPI_Comm                 communicator;

    // For each cluster
    std::vector<Point<dim>>          centers;
    std::vector<double>              radii;
    std::vector<std::vector<Motion>> motions;
  };
} // namespace Kerf

#endif
