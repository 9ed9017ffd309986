#include "backends/linear/linear_pieces.h"

#include <kerf/backends/linear/assembly.h>

#include <boost/range/iterator_range.hpp>

#include "backends/linear/piece_moments.h"

namespace Kerf
{
  namespace
  {
    /** The @p contacts whose first cells lie from @p begin to @p end. */
    template <typename Contact>
    auto
    contacts_among(const std::vector<Contact> &contacts,
                   const std::size_t           begin,
                   const std::size_t           end)
    {
      const auto from = [&](const std::size_t cell) {
        return std::partition_point(contacts.begin(),
                                    contacts.end(),
                                    [&](const Contact &contact) {
                                      return contact.cells[0] < cell;
                                    });
      };
      return boost::make_iterator_range(from(begin), from(end));
    }
  } // namespace

  template <int dim>
  LinearPieceValues<dim>::LinearPieceValues(const EnrichedSpace<dim> &space,
                                            const FormParameters     &form,
                                            const BulkStencils<dim>  *stencils,
                                            const unsigned int n_extra_points)
    : PieceValues<dim>(space, form)
    , space(space)
    , cut_mesh(space.cut_mesh)
    , form(form)
    , stencils(stencils)
    , rules(cut_mesh, 2 + n_extra_points)
    , penalty(cut_mesh, form)
    , batch(cut_mesh, rules.on_whole_cell())
  {
  }

  template <int dim>
  CellPiece
  LinearPieceValues<dim>::piece(const unsigned int cell,
                                const unsigned int number) const
  {
    return {cell,
            number,
            cut_mesh.material(number),
            cut_mesh.conducts(number) ? space.dofs(number) : nullptr,
            false,
            cut_mesh.is_cut(cell)};
  }

  template <int dim>
  PiecePair<dim>
  LinearPieceValues<dim>::move_to(const Contact &passage)
  {
    contact                  = &passage;
    const auto [first, last] = passage.cells;
    const bool may_wrap =
      form.needs_period_offsets() && passage.face != passage.no_face;
    return {{{piece(first, passage.pieces[0]), piece(last, passage.pieces[1])}},
            may_wrap ? FaceLink<dim>(space.mesh, first, passage.face).shift :
                       Tensor<1, dim>()};
  }

  template <int dim>
  PiecePair<dim>
  LinearPieceValues<dim>::move_to(const Patch &patch)
  {
    PiecePair<dim> pair = move_to(static_cast<const Contact &>(patch));
    pair.resistance     = patch.resistance;
    return pair;
  }

  template <int dim>
  void
  LinearPieceValues<dim>::walk_cells(const std::size_t begin,
                                     const std::size_t end,
                                     PieceWorker<dim> &worker)
  {
    // A patch follows the pieces of its cell, whose stiffness it may need.
    end_of_walk = end;
    auto patches =
      contacts_among(cut_mesh.patches,
                     begin,
                     form.discretization.method().is_enriched() ? end : begin);
    for (unsigned int cell = begin; cell < end; ++cell)
      {
        const bool is_owned = space.mesh.is_owned(cell);
        for (unsigned int number = cut_mesh.first_piece(cell);
             is_owned && number < cut_mesh.end_piece(cell);
             ++number)
          if (cut_mesh.conducts(number))
            worker.on_piece(piece(cell, number));
        for (; !patches.empty() && patches.front().cells[0] == cell;
             patches.drop_front())
          if (is_owned)
            worker.on_patch(move_to(patches.front()));
      }
  }

  template <int dim>
  void
  LinearPieceValues<dim>::walk(const std::size_t begin,
                               const std::size_t end,
                               PieceWorker<dim> &worker)
  {
    walk_cells(begin, end, worker);
    for (const Patch &patch : contacts_among(cut_mesh.void_patches, begin, end))
      if (space.mesh.is_owned(patch.cells[0]))
        worker.on_patch(move_to(patch));
    if (form.discretization.method().has_ghost_penalty())
      for (const Contact &passage :
           contacts_among(cut_mesh.passages, begin, end))
        if (space.mesh.is_owned(passage.cells[0]) && space.is_backed(passage))
          worker.on_passage(move_to(passage));
  }

  template <int dim>
  std::vector<BoundaryFace>
  LinearPieceValues<dim>::boundary_faces(const std::size_t begin,
                                         const std::size_t end)
  {
    const BackgroundMesh<dim> &mesh = space.mesh;
    std::vector<BoundaryFace>  faces;
    for (unsigned int cell = begin; cell < end; ++cell)
      for (unsigned int face = 0; face < mesh.element.n_faces; ++face)
        if (const auto id = mesh.boundary_id(cell, face))
          for (unsigned int number = cut_mesh.first_piece(cell);
               number < cut_mesh.end_piece(cell);
               ++number)
            if (cut_mesh.conducts(number))
              faces.push_back({piece(cell, number),
                               face,
                               *id,
                               mesh.is_owned(cell),
                               mesh.element.face_vertices[face]});
    return faces;
  }

  template <int dim>
  void
  LinearPieceValues<dim>::append(const CellPiece      &piece,
                                 const Tensor<1, dim> &shift,
                                 LocalFunctions<dim>  &functions) const
  {
    const BackgroundMesh<dim> &mesh = space.mesh;
    functions.dofs.insert(functions.dofs.end(),
                          piece.dofs,
                          piece.dofs + mesh.element.n_vertices);
    if (form.needs_period_offsets())
      for (unsigned int v = 0; v < mesh.element.n_vertices; ++v)
        functions.period_offsets.push_back(
          period_offset(mesh, mesh.vertex_index(piece.cell, v)) + shift);
  }

  template <int dim>
  void
  LinearPieceValues<dim>::evaluate_volume(const CellPiece  &piece,
                                          ShapeValues<dim> &shapes)
  {
    shapes.reinit(space.mesh.mapping(piece.cell),
                  rules.on_piece(piece.cell, piece.number));
  }

  template <int dim>
  typename PieceValues<dim>::FieldValues
  LinearPieceValues<dim>::evaluate_field(const Field     &field,
                                         const CellPiece &piece)
  {
    const unsigned int cell = piece.cell;
    if (&field != batch_field || cell < batch.begin || cell >= batch.end)
      {
        if (field.depends_on_solution() || !batch.reinit(cell, end_of_walk))
          return PieceValues<dim>::evaluate_field(field, piece);

        // One cell's values of a constant serve all.
        batch_field = &field;
        field.value_list(field.is_constant() ? batch.shapes(cell).points :
                                               batch.points(),
                         batch_values);
      }
    const ShapeValues<dim> &shapes = batch.shapes(cell);
    if (field.is_constant())
      return {shapes, batch_values.data(), shapes.n_points()};
    return {shapes,
            &batch_values[(cell - batch.begin) * shapes.n_points()],
            (batch.end - batch.begin) * shapes.n_points()};
  }

  template <int dim>
  typename PieceValues<dim>::Integrals
  LinearPieceValues<dim>::known_integrals(const CellPiece &piece)
  {
    if (!cut_mesh.is_cut(piece.cell))
      {
        const FullMatrix<double> *const shared =
          stencils != nullptr ? stencils->cell_matrix(piece.cell) : nullptr;
        return {shared,
                nullptr,
                shared != nullptr &&
                  std::all_of(piece.dofs,
                              piece.dofs + space.mesh.element.n_vertices,
                              [&](const GlobalIndex dof) {
                                return stencils->has_stencil(dof);
                              })};
      }
    if constexpr (dim == 3)
      {
        const MaterialParameters &material  = form.materials[piece.material];
        const CellPartition<dim> &partition = cut_mesh.partition(piece.cell);
        const CellMapping<dim>    mapping   = space.mesh.mapping(piece.cell);
        if (!mapping.is_box() || partition.curved_rules ||
            !material.coefficient.is_constant() ||
            !material.coefficient.is_diagonal())
          return {};

        const Tensor<2, dim> alpha =
          material.coefficient.tensor(mapping.vertices[0]);
        const double          volume = mapping.measure();
        std::array<double, 3> weights{};
        for (unsigned int d = 0; d < dim; ++d)
          weights[d] =
            alpha[d][d] * volume / std::pow(mapping.height(2 * d), 2);

        const PieceMoments moments(partition,
                                   piece.number -
                                     cut_mesh.first_piece(piece.cell));
        moments.stiffness(weights, stiffness);
        for (std::size_t i = 0; i < masses.size(); ++i)
          masses[i] = moments.masses[i] * volume;
        return {&stiffness, masses.data()};
      }
    return {};
  }

  template <int dim>
  Point<dim>
  LinearPieceValues<dim>::cell_center(const CellPiece &piece) const
  {
    const BackgroundMesh<dim> &mesh = space.mesh;
    Point<dim>                 sum;
    for (unsigned int v = 0; v < mesh.element.n_vertices; ++v)
      sum += mesh.vertices[mesh.vertex_index(piece.cell, v)];
    return sum / mesh.element.n_vertices;
  }

  template <int dim>
  std::optional<unsigned int>
  LinearPieceValues<dim>::shape_class(const CellPiece &piece) const
  {
    const std::optional<Lattice> &lattice = space.mesh.lattice;
    if (!lattice || piece.is_cut)
      return {};
    return 8 * (piece.cell % lattice->cells_per_box) +
           lattice->narrow_axes(piece.cell);
  }

  template <int dim>
  const ShapeValues<dim> &
  LinearPieceValues<dim>::evaluate_shape_class(const CellPiece &piece)
  {
    // The edges of all cells are multiples of half the lattice's spacing.
    const BackgroundMesh<dim> &mesh     = space.mesh;
    auto                       vertices = mesh.mapping(piece.cell).vertices;
    const Point<dim>           origin   = vertices[0];
    for (unsigned int v = 0; v < mesh.element.n_vertices; ++v)
      for (unsigned int d = 0; d < dim; ++d)
        {
          const double step = mesh.lattice.value().axes[d].spacing / 2;
          vertices[v][d] =
            step * std::round((vertices[v][d] - origin[d]) / step);
        }
    class_shapes.reinit(CellMapping<dim>(mesh.element, vertices, true),
                        rules.on_whole_cell());
    return class_shapes;
  }

  template <int dim>
  Tensor<1, dim>
  LinearPieceValues<dim>::passage_normal() const
  {
    const Tensor<1, dim> area =
      space.mesh.mapping(contact->cells[0]).face_area_vector(contact->face);
    return area / area.norm();
  }

  template <int dim>
  const ShapeValues<dim> &
  LinearPieceValues<dim>::evaluate_face(const BoundaryFace &face)
  {
    const CellPiece &piece = face.piece;
    face_shapes.reinit(space.mesh.mapping(piece.cell),
                       rules.on_face(piece.cell, face.face, piece.number));
    this->evaluate_iterate(piece, face_shapes);
    return face_shapes;
  }

  template <int dim>
  bool
  LinearPieceValues<dim>::evaluate_patch(const PiecePair<dim> &pair)
  {
    const auto             &patch = static_cast<const Patch &>(*contact);
    const SurfaceRule<dim> &rule  = rules.on_patch(patch);
    auto &[first, second]         = this->patch_shapes;
    first.reinit(space.mesh.mapping(patch.cells[0]), rule);
    if (patch.face == patch.no_face)
      second = first;
    else
      {
        second.reinit(space.mesh.mapping(patch.cells[1]),
                      FaceLink<dim>(space.mesh, patch.cells[0], patch.face),
                      rule);
        second.JxW     = first.JxW;
        second.normals = first.normals;
      }

    const auto support = [&](const CellPiece &piece) {
      return typename PieceValues<dim>::Support{
        space.mesh.mapping(piece.cell),
        cut_mesh.volume_fraction(piece.cell, piece.number),
        space.backing[piece.number],
        cut_mesh.n_patches[piece.number]};
    };
    return this->complete_patch(
      pair, {{support(pair.pieces[0]), support(pair.pieces[1])}});
  }

  template class LinearPieceValues<2>;
  template class LinearPieceValues<3>;
} // namespace Kerf
