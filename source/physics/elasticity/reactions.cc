#include "physics/elasticity/elastic_integrals.h"
#include "physics/elasticity/surface_terms.h"

namespace Kerf
{
  namespace
  {
    /** Finds this rank's part of the force of each boundary, by its id. */
    template <int dim>
    class ReactionMeter : public PieceWorker<dim>
    {
    public:
      ReactionMeter(const PieceSpace<dim>   &space,
                    const FormParameters    &form,
                    const ElasticField<dim> &field)
        : values(space.make_values(0))
        , layout(space.layout)
        , form(form)
        , field(field)
        , elastic(*values, form)
        , surface(*values, elastic, form)
      {
      }

      void
      on_piece(const CellPiece & /*piece*/) override
      {
      }

      /** At a void, the force is what Nitsche's terms give for a translation.
       */
      void
      on_patch(const PiecePair<dim> &patch) override
      {
        if (!patch.void_side)
          return;
        const BoundaryParameters &boundary =
          *form.surface_of(patch.void_material);
        const auto &condition =
          boundary.conditions[patch.pieces[0].material].elastic;
        if (!condition || !condition->holds_any() ||
            !values->evaluate_patch(patch))
          return;
        select(patch.pieces[0]);
        surface.integrate_support(patch, *condition);
        for (unsigned int i = 0; i < surface.matrix.m(); ++i)
          {
            double &force = forces[boundary.id][i % dim];
            force += surface.forces[i] + surface.thermal_forces[i];
            for (unsigned int j = 0; j < surface.matrix.n(); ++j)
              force -= surface.matrix(i, j) * u.coefficient(j / dim)[j % dim];
          }
      }

      /** Add the #shares of an owned @p face. */
      void
      on_face(const BoundaryFace &face)
      {
        const auto &condition = boundary_with_id(form, face.boundary_id)
                                  .conditions[face.piece.material]
                                  .elastic;
        if (!face.is_owned || !condition || !condition->holds_any())
          return;
        select(face.piece);
        const ShapeValues<dim> &shapes = values->evaluate_face(face);
        const LawValues<dim> &laws = elastic.evaluate_laws(face.piece, shapes);
        std::vector<Tensor<1, dim>> tractions(shapes.n_points());
        for (unsigned int q = 0; q < shapes.n_points(); ++q)
          tractions[q] =
            as_tensor<dim>(u.stress(shapes, q, laws[q])) * shapes.normals[q];
        for (const unsigned int i : face.functions)
          for (unsigned int d = 0; d < dim; ++d)
            if (condition->displacement[d])
              {
                Share share{face.boundary_id,
                            layout.local_index(functions.dofs[i]),
                            d};
                for (unsigned int q = 0; q < shapes.n_points(); ++q)
                  {
                    const double weight = shapes.value(i, q) * shapes.JxW[q];
                    share.area += std::abs(weight);
                    share.force += weight * tractions[q][d];
                  }
                shares.push_back(share);
              }
      }

      /** Deal the @p nodal_reactions out to the #shares. Collective. */
      void
      deal_out(const VectorType &nodal_reactions)
      {
        NodeVector rest(layout.partition, layout.ghosts, dim), areas = rest;
        std::copy(nodal_reactions.begin(), nodal_reactions.end(), rest[0]);
        for (const Share &share : shares)
          {
            rest[share.node][share.component] -= share.force;
            areas[share.node][share.component] += share.area;
          }
        for (NodeVector *const sums : {&rest, &areas})
          {
            sums->compress();
            sums->update_ghosts();
          }
        for (const auto &[id, node, d, area, force] : shares)
          if (area > 0)
            forces[id][d] += force + area / areas[node][d] * rest[node][d];
      }

      const std::unique_ptr<PieceValues<dim>> values;
      std::map<unsigned int, Tensor<1, dim>>  forces;

    private:
      /** The integrals over one face of a function, and of its traction. */
      struct Share
      {
        unsigned int boundary_id, node, component;
        double       area = 0, force = 0;
      };

      void
      select(const CellPiece &piece)
      {
        functions.clear();
        values->append(piece, {}, functions);
        u.reinit(field, functions);
      }

      const DofLayout         &layout;
      const FormParameters    &form;
      const ElasticField<dim> &field;
      ElasticValues<dim>       elastic;
      SurfaceTerms<dim>        surface;
      LocalFunctions<dim>      functions;
      LocalDisplacement<dim>   u;
      std::vector<Share>       shares;
    };
  } // namespace

  template <int dim>
  std::vector<Elasticity::Reaction>
  integrate_reactions(const PieceSpace<dim>   &space,
                      const FormParameters    &form,
                      const ElasticField<dim> &field,
                      const VectorType        &nodal_reactions)
  {
    const MPI_Comm     communicator = space.layout.partition.communicator;
    ReactionMeter<dim> meter(space, form, field);
    collectively(communicator, [&]() {
      meter.values->walk(0, space.n_items, meter);
      for (const BoundaryFace &face :
           meter.values->boundary_faces(0, space.n_items))
        meter.on_face(face);
    });
    meter.deal_out(nodal_reactions);

    std::vector<Elasticity::Reaction> reactions;
    for (const BoundaryParameters &boundary : form.boundaries)
      {
        // Faces in several groups of a mesh file count for each of them.
        Tensor<1, dim> force;
        bool           holds = false;
        for (const BoundaryParameters &part : form.boundaries)
          if (const auto found = meter.forces.find(part.id);
              found != meter.forces.end() &&
              (part.id == boundary.id ||
               std::count(part.groups.begin(), part.groups.end(), boundary.id) >
                 0))
            {
              force += found->second;
              holds = true;
            }
        force = Utilities::MPI::sum(force, communicator);
        if (on_any_rank(communicator, holds) && boundary.groups.empty())
          reactions.push_back({boundary.name, as_triple(force)});
      }
    return reactions;
  }

  KERF_INSTANTIATE(integrate_reactions);
} // namespace Kerf
