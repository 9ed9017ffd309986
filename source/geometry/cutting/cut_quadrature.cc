#include <kerf/geometry/cutting/cut_quadrature.h>

#include <deal.II/base/quadrature_lib.h>

namespace Kerf
{
  template <int dim>
  const Quadrature<dim> &
  simplex_quadrature(const unsigned int n_points_1d)
  {
    static const std::vector<Quadrature<dim>> rules = []() {
      std::vector<Quadrature<dim>> list;
      for (unsigned int n = 1; n <= 4; ++n)
        if constexpr (dim == 1)
          list.push_back(QGauss<1>(n));
        else
          list.push_back(QWitherdenVincentSimplex<dim>(n));
      return list;
    }();
    AssertIndexRange(n_points_1d - 1, rules.size());
    return rules[n_points_1d - 1];
  }

  template <int dim>
  void
  add_simplex(const Simplex<dim>    &simplex,
              const Quadrature<dim> &rule,
              VolumeRule<dim>       &result)
  {
    const double scale =
      std::abs(signed_measure<dim>(simplex)) * dim * (dim - 1);
    for (unsigned int q = 0; q < rule.size(); ++q)
      {
        result.points.push_back(point_in(simplex, rule.point(q)));
        result.weights.push_back(scale * rule.weight(q));
      }
  }

  template <int dim>
  CutQuadratureRules<dim>::CutQuadratureRules(const CutMesh<dim> &cut_mesh,
                                              const unsigned int  n_points_1d)
    : cut_mesh(cut_mesh)
    , simplex_rule(
        simplex_quadrature<dim>(dim == 3 && !cut_mesh.mesh.element.is_simplex ?
                                  std::max(n_points_1d, 3U) :
                                  n_points_1d))
    , facet_rule(simplex_quadrature<dim - 1>(3))
  {
    const LinearElement<dim> &element = cut_mesh.mesh.element;
    const Quadrature<dim>     rule =
      element.is_simplex ? simplex_rule :
                               Quadrature<dim>(simplex_quadrature<1>(n_points_1d));
    cell_rule = {rule.get_points(), rule.get_weights()};

    const Quadrature<dim - 1> face_rule =
      element.is_simplex ? simplex_quadrature<dim - 1>(2) :
                           Quadrature<dim - 1>(simplex_quadrature<1>(2));
    typename CellMapping<dim>::Vertices corners;
    std::copy(element.vertices.begin(),
              element.vertices.end(),
              corners.begin());
    const CellMapping<dim> identity(element, corners, true);
    for (unsigned int face = 0; face < element.n_faces; ++face)
      {
        Simplex<dim - 1, dim> frame;
        for (unsigned int i = 0; i < dim; ++i)
          frame[i] = element.vertices[element.face_vertices[face][i]];
        const Tensor<1, dim> area =
          identity.face_area_vector(face) * (element.is_simplex ? dim - 1 : 1);
        face_rules.emplace_back();
        for (unsigned int q = 0; q < face_rule.size(); ++q)
          {
            face_rules.back().points.push_back(
              point_in(frame, face_rule.point(q)));
            face_rules.back().weights.push_back(face_rule.weight(q) * area);
          }
      }
  }

  template <int dim>
  const VolumeRule<dim> &
  CutQuadratureRules<dim>::on_piece(const unsigned int cell,
                                    const unsigned int piece)
  {
    if (!cut_mesh.is_cut(cell))
      return cell_rule;
    const CellPartition<dim> &partition = cut_mesh.partition(cell);
    const unsigned int        local     = piece - cut_mesh.first_piece(cell);
    if (partition.curved_rules)
      return partition.curved_rules->pieces[local];

    volume_rule.points.clear();
    volume_rule.weights.clear();
    for (const auto &tile : partition.tiles)
      if (tile.piece == local)
        add_simplex<dim>(partition.positions(tile.corners),
                         simplex_rule,
                         volume_rule);
    return volume_rule;
  }

  template <int dim>
  void
  CutQuadratureRules<dim>::add_facet(const Simplex<dim - 1, dim> &facet)
  {
    const Tensor<1, dim> area = area_vector(facet) * (dim - 1);
    for (unsigned int q = 0; q < facet_rule.size() && area.norm_square() > 0;
         ++q)
      {
        surface_rule.points.push_back(point_in(facet, facet_rule.point(q)));
        surface_rule.weights.push_back(facet_rule.weight(q) * area);
      }
  }

  template <int dim>
  const SurfaceRule<dim> &
  CutQuadratureRules<dim>::on_patch(const typename CutMesh<dim>::Patch &patch)
  {
    if (const auto &curved = cut_mesh.partition(patch.cells[0]).curved_rules;
        curved && patch.face == patch.no_face)
      return curved->interface;
    if (!cut_mesh.is_cut(patch.cells[0]) && !cut_mesh.is_cut(patch.cells[1]))
      return face_rules[patch.face];

    surface_rule.points.clear();
    surface_rule.weights.clear();
    for (const auto &facet : patch.facets)
      add_facet(facet);
    return surface_rule;
  }

  template <int dim>
  const SurfaceRule<dim> &
  CutQuadratureRules<dim>::on_face(const unsigned int cell,
                                   const unsigned int face,
                                   const unsigned int piece)
  {
    if (!cut_mesh.is_cut(cell))
      return face_rules[face];

    const CellPartition<dim> &partition = cut_mesh.partition(cell);
    surface_rule.points.clear();
    surface_rule.weights.clear();
    for (const auto &facet : partition.face_facets)
      if (facet.beyond == face &&
          facet.piece == piece - cut_mesh.first_piece(cell))
        add_facet(partition.positions(facet.corners));
    return surface_rule;
  }

  template class CutQuadratureRules<2>;
  template class CutQuadratureRules<3>;
  KERF_INSTANTIATE(simplex_quadrature);
  KERF_INSTANTIATE(add_simplex);
} // namespace Kerf
