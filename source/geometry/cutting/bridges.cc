#include "geometry/cutting/bridges.h"

#include <kerf/base/text.h>

namespace Kerf
{
  template <int dim>
  Bridges<dim>::Bridges(const Necks<dim> &necks)
    : necks(necks)
    , areas(necks.n_ids)
  {
  }

  template <int dim>
  bool
  Bridges<dim>::exist() const
  {
    return std::any_of(necks.necks.begin(),
                       necks.necks.end(),
                       [](const Neck<dim> &neck) {
                         return neck.bridge_radius > 0;
                       });
  }

  template <int dim>
  void
  Bridges<dim>::add_areas(const CutMesh<dim>                       &cut_mesh,
                          const std::function<bool(const Patch &)> &counts)
  {
    for (const auto &[number, neck] : cut_mesh.bridge_patches)
      if (const Patch &patch = cut_mesh.patches[number]; counts(patch))
        {
          const CellMapping<dim> mapping =
            cut_mesh.mesh.mapping(patch.cells[0]);
          for (const auto &facet : patch.facets)
            areas[necks.necks[neck].id] +=
              area_vector(mapping.real_facet(facet)).norm();
        }
  }

  template <int dim>
  unsigned int
  Bridges<dim>::finish(const MPI_Comm            communicator,
                       std::vector<std::string> &notes,
                       std::vector<std::string> &warnings)
  {
    if (!exist())
      return 0;
    sum_in_place(communicator, areas);
    std::set<unsigned int> bridged, lost;
    for (const Neck<dim> &neck : necks.necks)
      if (neck.bridge_radius > 0 &&
          (areas[neck.id] > 0 ||
           (neck.constriction.neck_radius > 0 && neck.share == 1)))
        (areas[neck.id] > 0 ? bridged : lost).insert(neck.id);
    if (!bridged.empty())
      notes.push_back(concatenate(
        bridged.size(),
        " narrow contact(s) of particles get their constriction conductance."));
    if (!lost.empty())
      warnings.push_back(
        concatenate(lost.size(),
                    " contact(s) of particles are lost, since the particles "
                    "are too small for the mesh."));
    return bridged.size();
  }

  template <int dim>
  void
  Bridges<dim>::set_resistances(CutMesh<dim> &cut_mesh) const
  {
    std::vector<std::optional<double>> resistances(areas.size());
    for (const auto &[number, index] : cut_mesh.bridge_patches)
      {
        const Neck<dim> &neck = necks.necks[index];
        if (!resistances[neck.id] && areas[neck.id] > 0)
          resistances[neck.id] = necks.resistance(neck, areas[neck.id]);
        cut_mesh.patches[number].resistance = resistances[neck.id];
      }
  }

  template class Bridges<2>;
  template class Bridges<3>;
} // namespace Kerf
