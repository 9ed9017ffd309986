#include "geometry/cutting/grain_contacts.h"

namespace Kerf
{
  template <int dim>
  GrainContacts<dim>::GrainContacts(const CutMesh<dim>        &cut_mesh,
                                    const MaterialLayout<dim> &layout,
                                    const GeometryParameters  &parameters)
    : cut_mesh(cut_mesh)
    , layout(layout)
  {
    for (unsigned int m = 0; m < parameters.materials.size(); ++m)
      parts_labels.push_back(
        !parameters.materials[m].labels.empty() &&
            !parameters.interface(m, m).resistance.is_zero() ?
          1 :
          0);
    has_labelled_grains =
      std::count(parts_labels.begin(), parts_labels.end(), 1) > 0;
  }

  template <int dim>
  Relation
  GrainContacts<dim>::relation(const Contact &contact) const
  {
    const auto first  = grains_of_piece.find(contact.pieces[0]),
               second = grains_of_piece.find(contact.pieces[1]);
    if (first == grains_of_piece.end() || second == grains_of_piece.end())
      return {Relation::joined};
    const Tensor<1, dim> shift =
      contact.face == Contact::no_face ?
        Tensor<1, dim>() :
        FaceLink<dim>(cut_mesh.mesh, contact.cells[0], contact.face).shift;
    Relation closest{Relation::apart};
    for (const unsigned int a : first->second)
      for (const unsigned int b : second->second)
        if (const Relation found = layout.necks().relation(a, b, shift);
            found.kind < closest.kind)
          closest = found;
    return closest;
  }

  template <int dim>
  bool
  GrainContacts<dim>::are_joined(const Contact &contact) const
  {
    const auto label = [&](const unsigned int cell) {
      return layout.label(
        cut_mesh.mesh.mapping(cell).to_real(cut_mesh.mesh.element.center));
    };
    if (parts_labels[cut_mesh.material(contact.pieces[0])] != 0)
      return label(contact.cells[0]) == label(contact.cells[1]);
    return relation(contact).kind == Relation::joined;
  }

  template <int dim>
  std::vector<std::array<unsigned int, 2>>
  GrainContacts<dim>::sort_patches(
    std::vector<typename CutMesh<dim>::Patch> &patches) const
  {
    std::vector<std::array<unsigned int, 2>> on_bridges;
    for (unsigned int p = 0; p < patches.size(); ++p)
      if (const Relation found = relation(patches[p]);
          found.kind == Relation::apart)
        patches[p].resistance = std::numeric_limits<double>::infinity();
      else if (found.kind == Relation::neck &&
               layout.necks().necks[found.index].bridge_radius > 0)
        on_bridges.push_back({{p, found.index}});
    return on_bridges;
  }

  template class GrainContacts<2>;
  template class GrainContacts<3>;
} // namespace Kerf
