#include "backends/linear/lean/operator/layer_pieces.h"

namespace Kerf
{
  namespace
  {
    /** The @p contacts whose <tt>cell_of(contact)</tt> is owned and lies from
     * @p begin to @p end, in the order of these cells. */
    template <typename Kind, typename Function>
    std::vector<const Kind *>
    contacts_of(const BackgroundMesh<3> &mesh,
                const std::vector<Kind> &contacts,
                const Function          &cell_of,
                const unsigned int       begin,
                const unsigned int       end)
    {
      std::vector<const Kind *> found;
      for (const Kind &contact : contacts)
        if (cell_of(contact) >= begin && cell_of(contact) < end &&
            mesh.is_owned(cell_of(contact)))
          found.push_back(&contact);
      std::stable_sort(found.begin(),
                       found.end(),
                       [&](const Kind *a, const Kind *b) {
                         return cell_of(*a) < cell_of(*b);
                       });
      return found;
    }
  } // namespace

  LayerPieceValues::LayerPieceValues(const CutLayers      &layers,
                                     const FormParameters &form,
                                     const unsigned int    n_extra_points)
    : LinearPieceValues<3>(layers.space, form, nullptr, n_extra_points)
    , layers(layers)
  {
  }

  void
  LayerPieceValues::walk(const std::size_t begin,
                         const std::size_t end,
                         PieceWorker<3>   &worker)
  {
    const NitscheMethod &method = form.discretization.method();
    const unsigned int   first = first_cell(begin), last = first_cell(end);
    const auto           upper_cell = [](const Contact &contact) {
      return contact.cells[upper_side(contact)];
    };
    const auto conducting_cell = [&](const Contact &contact) {
      return contact.cells[cut_mesh.conducts(contact.pieces[0]) ? 0 : 1];
    };

    end_of_walk        = last;
    const auto patches = contacts_of(layers.mesh,
                                     cut_mesh.patches,
                                     upper_cell,
                                     first,
                                     method.is_enriched() ? last : first);
    auto       patch   = patches.begin();
    for (unsigned int cell = first; cell < last; ++cell)
      {
        for (unsigned int number = cut_mesh.first_piece(cell);
             number < cut_mesh.end_piece(cell);
             ++number)
          if (layers.mesh.is_owned(cell) && cut_mesh.conducts(number))
            worker.on_piece(piece(cell, number));
        for (; patch != patches.end() && upper_cell(**patch) == cell; ++patch)
          worker.on_patch(move_to(**patch));
      }
    for (const Patch *const surface : contacts_of(
           layers.mesh, cut_mesh.void_patches, conducting_cell, first, last))
      worker.on_patch(move_to(*surface));
    if (method.has_ghost_penalty())
      for (const Contact *const passage :
           contacts_of(layers.mesh, cut_mesh.passages, upper_cell, first, last))
        if (space.is_backed(*passage))
          worker.on_passage(move_to(*passage));
  }

  std::vector<BoundaryFace>
  LayerPieceValues::boundary_faces(const std::size_t begin,
                                   const std::size_t end)
  {
    std::vector<BoundaryFace> faces =
      LinearPieceValues<3>::boundary_faces(first_cell(begin), first_cell(end));
    faces.erase(std::remove_if(faces.begin(),
                               faces.end(),
                               [](const BoundaryFace &face) {
                                 return !face.is_owned;
                               }),
                faces.end());
    return faces;
  }

  PieceSpace<3>
  pieces_of(const CutLayers &layers, const FormParameters &form)
  {
    return {layers.space,
            layers.mesh.bounding_box,
            layers.n_cell_layers(),
            1,
            [&layers, &form](const unsigned int n_extra_points) {
              return std::make_unique<LayerPieceValues>(layers,
                                                        form,
                                                        n_extra_points);
            }};
  }
} // namespace Kerf
