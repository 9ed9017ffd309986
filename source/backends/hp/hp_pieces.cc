#include "backends/hp/hp_pieces.h"

#include "backends/hp/hp_forms.h"

namespace Kerf
{
  namespace
  {
    template <int dim>
    class HpPieceValues : public PieceValues<dim>
    {
    public:
      HpPieceValues(const HpSpace<dim> &space,
                    const unsigned int  n_extra_points)
        : PieceValues<dim>(space, space.mesh.parameters)
        , space(space)
        , mesh(space.mesh)
        , evaluator(space)
        , rules(space.degree, n_extra_points)
      {
        this->patch_data.degree = space.degree;
      }

      void
      walk(const std::size_t begin,
           const std::size_t end,
           PieceWorker<dim> &worker) override
      {
        const std::size_t n_cells   = mesh.geometry.size(),
                          n_patches = mesh.face_patches.size();
        for (std::size_t item = begin; item < end; ++item)
          {
            if (item < n_cells)
              {
                walk_cell(item, worker);
                continue;
              }

            // A face belongs to the owner of its first cell.
            const bool is_patch = item < n_cells + n_patches;
            contact = is_patch ? &mesh.face_patches[item - n_cells] :
                                 &mesh.passages[item - n_cells - n_patches];
            if (!mesh.forest.cells[contact->link.cells[0]].is_owned)
              continue;
            const PiecePair<dim> pair({{describe(contact->pieces[0]),
                                        describe(contact->pieces[1])}},
                                      contact->link.shift);
            if (is_patch)
              worker.on_patch(pair);
            else if (has_ghost_penalty(pair))
              worker.on_passage(pair);
          }
      }

      std::vector<BoundaryFace>
      boundary_faces(const std::size_t begin, const std::size_t end) override
      {
        std::vector<BoundaryFace> faces;
        for (std::size_t cell = begin;
             cell < std::min(end, mesh.geometry.size());
             ++cell)
          for_each_boundary_face(
            mesh,
            cell,
            rules,
            [&](const Piece &piece, const unsigned int face, const auto &) {
              faces.push_back({describe(piece),
                               face,
                               face,
                               mesh.forest.cells[cell].is_owned,
                               space.functions_on_face(piece, face)});
            });
        return faces;
      }

      void
      append(const CellPiece      &piece,
             const Tensor<1, dim> &shift,
             LocalFunctions<dim>  &functions) const override
      {
        space.append(side_of(piece), functions, shift);
      }

      Point<dim>
      cell_center(const CellPiece &piece) const override
      {
        return mesh.forest.cells[piece.cell].box.center();
      }

      Tensor<1, dim>
      passage_normal() const override
      {
        return Point<dim>::unit_vector(contact->link.face / 2);
      }

      const ShapeValues<dim> &
      evaluate_face(const BoundaryFace &face) override
      {
        const Piece piece = side_of(face.piece);
        evaluator.evaluate(piece,
                           rules.on_face(level_set(piece.cell),
                                         face.face)[piece.side],
                           face_shapes);
        this->evaluate_iterate(face.piece, face_shapes);
        return face_shapes;
      }

      bool
      evaluate_patch(const PiecePair<dim> &patch) override
      {
        if (const unsigned int cell = patch.pieces[0].cell; contact == nullptr)
          {
            rules.reinit(level_set(cell));
            evaluator.evaluate({{{cell, 0}, {cell, 1}}},
                               nullptr,
                               rules.on_interface(),
                               this->patch_shapes);
          }
        else
          evaluator.evaluate(contact->pieces,
                             &contact->link,
                             contact->rule,
                             this->patch_shapes);

        const auto support = [&](const CellPiece &piece) {
          return
            typename PieceValues<dim>::Support{mesh.forest.mapping(piece.cell),
                                               mesh.fraction(side_of(piece)),
                                               mesh.backing[piece.number],
                                               mesh.n_patches[piece.number]};
        };
        return this->complete_patch(
          patch, {{support(patch.pieces[0]), support(patch.pieces[1])}});
      }

      const FullMatrix<double> &
      ghost_penalty() override
      {
        return penalty =
                 hp_ghost_penalty(space, *contact, rules, evaluator, false);
      }

      const FullMatrix<double> &
      mass_penalty() override
      {
        return penalty =
                 hp_ghost_penalty(space, *contact, rules, evaluator, true);
      }

    private:
      using Piece = typename CutForest<dim>::Piece;

      CellPiece
      describe(const Piece &piece) const
      {
        return {piece.cell,
                piece.number(),
                mesh.material(piece),
                mesh.conducts(piece) ? space.dofs(piece).begin() : nullptr,
                space.degree > 1 && mesh.backing[piece.number()] == 0,
                mesh.geometry[piece.cell].is_cut()};
      }

      static Piece
      side_of(const CellPiece &piece)
      {
        return {piece.cell, piece.number % 2};
      }

      const CellLevelSet<dim> *
      level_set(const unsigned int cell) const
      {
        return mesh.geometry[cell].level_set.get();
      }

      void
      walk_cell(const unsigned int cell, PieceWorker<dim> &worker)
      {
        contact = nullptr;
        if (!mesh.forest.cells[cell].is_owned)
          return;
        mesh.for_each_piece(cell, [&](const Piece &piece) {
          worker.on_piece(describe(piece));
        });
        if (mesh.geometry[cell].is_cut() &&
            mesh.interact({{{cell, 0}, {cell, 1}}}))
          worker.on_patch({{{describe({cell, 0}), describe({cell, 1})}}, {}});
      }

      /**
       * At degree 1 the variant decides, as in the backend 'linear'. At higher
       * degrees, the functions of a small piece are too nearly dependent to do
       * without the penalty.
       */
      bool
      has_ghost_penalty(const PiecePair<dim> &passage) const
      {
        return space.degree > 1 ||
               (mesh.parameters.discretization.method().has_ghost_penalty() &&
                (mesh.backing[passage.pieces[0].number] > 0 ||
                 mesh.backing[passage.pieces[1].number] > 0));
      }

      void
      evaluate_volume(const CellPiece &piece, ShapeValues<dim> &shapes) override
      {
        rules.reinit(level_set(piece.cell));
        evaluator.evaluate(side_of(piece),
                           rules.on_side(side_of(piece).side),
                           shapes);
      }

      const HpSpace<dim>   &space;
      const CutForest<dim> &mesh;
      PieceEvaluator<dim>   evaluator;
      ImmersedRules<dim>    rules;
      ShapeValues<dim>      face_shapes;
      FullMatrix<double>    penalty;

      /** The face that walk() is at. Null within a cell. */
      const typename CutForest<dim>::Contact *contact = nullptr;
    };
  } // namespace

  template <int dim>
  PieceSpace<dim>
  hp_pieces(const HpSpace<dim> &space)
  {
    // A chunk holds its local matrices until they are added to the system, so
    // larger elements get smaller chunks.
    const CutForest<dim> &mesh = space.mesh;
    return {space,
            mesh.forest.domain,
            mesh.geometry.size() + mesh.face_patches.size() +
              mesh.passages.size(),
            std::max<std::size_t>(16, 4096 / space.unit_nodes.size()),
            [&space](const unsigned int n_extra_points) {
              return std::make_unique<HpPieceValues<dim>>(space,
                                                          n_extra_points);
            }};
  }

  KERF_INSTANTIATE(hp_pieces);
} // namespace Kerf
