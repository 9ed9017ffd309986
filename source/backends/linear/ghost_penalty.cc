#include <kerf/backends/linear/ghost_penalty.h>
#include <kerf/physics/diffusion/cell_integrals.h>

#include "physics/cell_measures.h"

namespace Kerf
{
  template <int dim>
  GhostPenalty<dim>::GhostPenalty(const CutMesh<dim>   &cut_mesh,
                                  const FormParameters &parameters)
    : cut_mesh(cut_mesh)
    , parameters(parameters)
    , rules(cut_mesh, 1)
  {
  }

  template <int dim>
  const FullMatrix<double> &
  GhostPenalty<dim>::matrix(const typename CutMesh<dim>::Contact &passage,
                            const EnrichedSpace<dim> *const       space)
  {
    const auto        &lattice  = cut_mesh.mesh.lattice;
    const unsigned int material = cut_mesh.material(passage.pieces[0]);
    if (!lattice || !parameters.materials[material].coefficient.is_constant())
      {
        integrate(passage, space, latest);
        return latest;
      }
    const unsigned int shapes_and_face =
      (8 * lattice->narrow_axes(passage.cells[0]) +
       lattice->narrow_axes(passage.cells[1])) *
        8 +
      passage.face;
    FullMatrix<double> &known = shared[{
      {material, passage.cells[0] % lattice->cells_per_box, shapes_and_face}}];
    if (known.empty())
      integrate(passage, space, known);
    return known;
  }

  template <int dim>
  void
  GhostPenalty<dim>::integrate(const typename CutMesh<dim>::Contact &passage,
                               const EnrichedSpace<dim> *const       space,
                               FullMatrix<double>                   &matrix)
  {
    const BackgroundMesh<dim> &mesh  = cut_mesh.mesh;
    const CellMapping<dim>     first = mesh.mapping(passage.cells[0]),
                           second    = mesh.mapping(passage.cells[1]);
    const SurfaceRule<dim> &rule     = rules.on_whole_face(passage.face);
    shapes[0].reinit(first, rule);
    shapes[1].reinit(second,
                     FaceLink<dim>(mesh, passage.cells[0], passage.face),
                     rule);

    // The coefficient may be undefined outside its material, so it is taken
    // within the piece.
    const CellPartition<dim> &partition = cut_mesh.partition(passage.cells[0]);
    const auto                tile =
      std::find_if(partition.tiles.begin(),
                   partition.tiles.end(),
                   [&](const auto &t) {
                     return t.piece == passage.pieces[0] -
                                         cut_mesh.first_piece(passage.cells[0]);
                   });
    Assert(tile != partition.tiles.end(), ExcInternalError());
    Point<dim> inside;
    for (const Point<dim> &corner : partition.positions(tile->corners))
      inside += corner / (dim + 1);
    const MaterialParameters &material =
      parameters.materials[cut_mesh.material(passage.pieces[0])];
    if (space != nullptr && material.coefficient.depends_on_solution())
      {
        within.reinit(first, VolumeRule<dim>{{inside}, {1}});
        within.evaluate_iterate(*space,
                                space->dofs(passage.pieces[0]),
                                material.solubility);
      }
    coefficient.reinit(material.coefficient,
                       {first.to_real(inside)},
                       within.iterate);

    const double h =
      ghost_penalty_length(first,
                           passage.face,
                           second,
                           mesh.neighbor_face(passage.cells[0], passage.face));
    integrate_derivative_jumps(shapes,
                               coefficient,
                               parameters.discretization.ghost_penalty * h,
                               matrix);
  }

  template class GhostPenalty<2>;
  template class GhostPenalty<3>;
} // namespace Kerf
