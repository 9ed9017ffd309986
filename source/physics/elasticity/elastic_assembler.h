#ifndef kerf_physics_elasticity_elastic_assembler_h
#define kerf_physics_elasticity_elastic_assembler_h

#include "physics/elasticity/elastic_system.h"
#include "physics/elasticity/row_summation.h"
#include "physics/elasticity/surface_terms.h"

namespace Kerf
{
  /** What a chunk of items adds to an ElasticSystem. Nodes go by
   * DofLayout::local_index(). */
  template <int dim>
  struct ElasticContributions
  {
    /** What one function adds to the vectors. */
    struct Load
    {
      unsigned int   node;
      double         mass;
      Tensor<1, dim> force, balanced_force;
    };

    /** One component is prescribed at a point near the node of a @p row. The
     * point lies in the same period as Discretization::nodes() has that node.
     */
    struct Support
    {
      GlobalIndex  row;
      unsigned int component;
      Point<dim>   point;
    };

    std::shared_ptr<LocalMatrices<dim>> matrices =
      std::make_shared<LocalMatrices<dim>>();
    std::vector<Load> loads;

    /** The nodes of each piece that lie in one period, and the piece's c_1111.
     */
    RaggedArray<unsigned int> bonds;
    std::vector<double>       bond_moduli;

    /** What else is connected: across patches, and across periodic sides. */
    std::vector<Junction> junctions;

    std::vector<unsigned int>   interface_nodes;
    std::vector<Support>        supports;
    std::vector<SeamForce<dim>> seam_forces;
    ElasticTotals               totals;
  };

  /**
   * Integrates the form of elasticity for any backend:
   *
   *     (c : epsilon(u), epsilon(v)) + SurfaceTerms + ghost penalty
   *       = (f, v) + (tau, epsilon(v)) + (traction, v)
   *
   * The ghost penalty is the scalar one, with the acoustic tensor n . c n of
   * the face in place of the coefficient. Each thread has its own object.
   */
  template <int dim>
  class ElasticAssembler : public PieceWorker<dim>
  {
  public:
    /** See SurfaceTerms::integrate_springs() for the @p normals. */
    ElasticAssembler(const PieceSpace<dim>     &space,
                     const FormParameters      &form,
                     const SmoothNormals<dim>  *normals,
                     ElasticContributions<dim> &result);

    /** Assemble all terms of the items from @p begin to @p end. */
    void
    assemble(std::size_t begin, std::size_t end);

    void
    on_piece(const CellPiece &piece) override;

    void
    on_patch(const PiecePair<dim> &patch) override;

    void
    on_passage(const PiecePair<dim> &passage) override;

  private:
    using Term = typename LocalMatrices<dim>::Term;

    /** What a piece gives without its body force. */
    struct PieceIntegrals
    {
      const FullMatrix<double> *stiffness = nullptr;
      std::vector<double>       masses, thermal_forces;
      double                    modulus = 0;

      /** Its ElasticTotals::stiffness and compliance. */
      ElasticTotals totals;

      /** The number of cells that have shared these integrals. */
      double n_uses = 0;
    };

    /** Take the functions of a @p piece. */
    void
    select(const CellPiece &piece);

    /** Take the functions of two pieces. */
    void
    select(const PiecePair<dim> &pair);

    /** The whole cells of one shape and law share their integrals. */
    PieceIntegrals &
    integrals_of(const CellPiece &piece);

    PieceIntegrals
    integrate_piece(const ShapeValues<dim>   &shapes,
                    const LawValues<dim>     &laws,
                    const FullMatrix<double> &stiffness);

    std::vector<double>
    integrate_body_force(const CellPiece           &piece,
                         const std::vector<double> &masses);

    /** Record a @p matrix of the #result for the selected functions. See
     * LocalMatrices::Term for the @p factor. */
    void
    add_term(const FullMatrix<double> &matrix,
             const Block<dim>         *factor = nullptr);

    /** See SeamForce. */
    void
    add_seam_forces(const Term &term);

    /** Each of the lists may be empty. */
    void
    add_loads(const std::vector<double> &forces,
              const std::vector<double> &balanced_forces,
              const std::vector<double> &masses = {});

    /** Record the selected functions as a piece with this @p modulus. */
    void
    add_bonds(double modulus);

    /** Record that the selected functions @p i and @p j are connected. */
    void
    add_junction(unsigned int i, unsigned int j);

    /** Add @p factor times a speck_guard() for each speck of the selected @p
     * pair. The @p local matrix has @p width rows for each function. */
    void
    guard_specks(const PiecePair<dim>     &pair,
                 const FullMatrix<double> &local,
                 double                    factor,
                 unsigned int              width);

    void
    on_void(const PiecePair<dim> &patch);

    const std::unique_ptr<PieceValues<dim>> values;
    const DofLayout                        &layout;
    const FormParameters                   &form;
    const SmoothNormals<dim> *const         normals;
    const BoundingBox<dim>                  domain;
    ElasticContributions<dim>              &result;
    ElasticValues<dim>                      elastic;
    SurfaceTerms<dim>                       surface;

    // The selected functions, their local indices, the number that the first
    // piece has, and whether they lie in several periods.
    LocalFunctions<dim>       functions;
    std::vector<unsigned int> nodes;
    unsigned int              n_first = 0;
    bool                      wraps   = false;

    /** By the law and the PieceValues::shape_class(), in the order of their
     * first use. */
    std::map<std::pair<const Hooke *, unsigned int>, std::size_t>
                               shared_numbers;
    std::deque<PieceIntegrals> shared;
    PieceIntegrals             latest;
  };
} // namespace Kerf

#endif
