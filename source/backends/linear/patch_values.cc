#include <kerf/backends/linear/patch_values.h>
#include <kerf/physics/diffusion/cell_integrals.h>

#include "backends/linear/piece_moments.h"
#include "physics/cell_measures.h"

namespace Kerf
{
  template <int dim>
  PatchValues<dim>::PatchValues(const EnrichedSpace<dim> &space,
                                const FormParameters     &parameters)
    : space(space)
    , parameters(parameters)
    , rules(space.cut_mesh, 2)
  {
    recent_stiffness[0].first = recent_stiffness[1].first =
      numbers::invalid_unsigned_int;
  }

  template <int dim>
  const FullMatrix<double> &
  PatchValues<dim>::stiffness(const unsigned int cell, const unsigned int piece)
  {
    if constexpr (dim == 3)
      {
        const CutMesh<dim>       &cut_mesh = space.cut_mesh;
        const MaterialParameters &material =
          parameters.materials[cut_mesh.material(piece)];
        if (const CellMapping<dim> mapping = space.mesh.mapping(cell);
            mapping.is_box() && cut_mesh.is_cut(cell) &&
            !cut_mesh.partition(cell).curved_rules &&
            material.coefficient.is_constant() &&
            material.has_diagonal_coefficient())
          {
            coefficient.reinit(material.coefficient, {mapping.vertices[0]});
            const Tensor<2, dim>  alpha  = coefficient.tensor(0);
            const double          volume = mapping.measure();
            std::array<double, 3> weights{};
            for (unsigned int d = 0; d < dim; ++d)
              weights[d] =
                alpha[d][d] * volume / std::pow(mapping.height(2 * d), 2);

            const PieceMoments moments(cut_mesh.partition(cell),
                                       piece - cut_mesh.first_piece(cell));
            masses = moments.masses;
            for (double &mass : *masses)
              mass *= volume;
            FullMatrix<double> &matrix = remember(piece);
            moments.stiffness(weights, matrix);
            return matrix;
          }
      }
    return integrate_piece(cell, piece);
  }

  template <int dim>
  FullMatrix<double> &
  PatchValues<dim>::remember(const unsigned int piece)
  {
    auto &[known, matrix] = recent_stiffness[oldest];
    oldest                = 1 - oldest;
    known                 = piece;
    return matrix;
  }

  template <int dim>
  const FullMatrix<double> &
  PatchValues<dim>::integrate_piece(const unsigned int cell,
                                    const unsigned int piece)
  {
    FullMatrix<double> &matrix = remember(piece);
    masses.reset();
    volume_shapes.reinit(space.mesh.mapping(cell), rules.on_piece(cell, piece));
    coefficient.reinit(
      parameters.materials[space.cut_mesh.material(piece)].coefficient,
      volume_shapes.points);
    integrate_stiffness(volume_shapes, coefficient, matrix);
    return matrix;
  }

  template <int dim>
  void
  PatchValues<dim>::reinit(const typename CutMesh<dim>::Patch &patch)
  {
    const CutMesh<dim>     &cut_mesh = space.cut_mesh;
    const SurfaceRule<dim> &rule     = rules.on_patch(patch);
    shapes[0].reinit(space.mesh.mapping(patch.cells[0]), rule);
    if (patch.face == patch.no_face)
      shapes[1] = shapes[0];
    else
      shapes[1].reinit(space.mesh.mapping(patch.cells[1]),
                       FaceLink<dim>(space.mesh, patch.cells[0], patch.face),
                       rule);

    data.JxW  = shapes[0].JxW;
    data.area = std::accumulate(data.JxW.begin(), data.JxW.end(), 0.);
    data.h    = std::numeric_limits<double>::max();
    // At a void, the material is on both sides, and the normal points out of
    // it.
    typename CutMesh<dim>::Contact contact = patch;
    if (!cut_mesh.conducts(patch.pieces[0]))
      {
        shapes[1].JxW     = shapes[0].JxW;
        shapes[1].normals = shapes[0].normals;
        for (Tensor<1, dim> &normal : shapes[1].normals)
          normal = -normal;
        shapes[0]         = shapes[1];
        contact.cells[0]  = patch.cells[1];
        contact.pieces[0] = patch.pieces[1];
      }
    else if (!cut_mesh.conducts(patch.pieces[1]))
      {
        shapes[1]         = shapes[0];
        contact.cells[1]  = patch.cells[0];
        contact.pieces[1] = patch.pieces[0];
      }

    for (unsigned int s = 0; s < 2; ++s)
      {
        const unsigned int cell = contact.cells[s], piece = contact.pieces[s];
        const CellMapping<dim> mapping = space.mesh.mapping(cell);
        data.h = std::min(data.h, penalty_length(mapping));

        PatchData::Side &side = data.sides[s];
        side.share            = 1. / cut_mesh.n_patches[piece];
        side.volume = side.share * cut_mesh.volume_fraction(cell, piece) *
                      mapping.measure();
        side.backing     = space.backing[piece] * mapping.measure();
        side.cell_volume = mapping.measure();
        side.stiffness   = [this, cell, piece]() -> const FullMatrix<double>   &{
          for (const auto &[known, matrix] : recent_stiffness)
            if (known == piece)
              return matrix;
          return stiffness(cell, piece);
        };

        coefficient.reinit(
          parameters.materials[cut_mesh.material(piece)].coefficient,
          shapes[s].points,
          shapes[s].cell_center);
        describe_side(shapes[s], shapes[0], coefficient, side);
      }
  }

  template class PatchValues<2>;
  template class PatchValues<3>;
} // namespace Kerf
