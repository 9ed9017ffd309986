#include <kerf/analysis/geometry_summary.h>
#include <kerf/input/text.h>

namespace Kerf
{
  template <int dim>
  GeometrySummary::GeometrySummary(const CutMesh<dim> &cut_mesh,
                                   const Parameters   &parameters)
    : volumes(parameters.materials.size())
  {
    const BackgroundMesh<dim> &mesh = cut_mesh.mesh;
    std::vector<double>        counts(2), n_whole_cells(volumes.size()),
      n_substantial_pieces(volumes.size());
    std::vector<long double> sums(volumes.size());
    double                   regular_measure = 0;
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      if (mesh.is_owned(cell))
        {
          const bool is_regular =
            mesh.lattice && mesh.lattice->is_regular(cell);
          const double measure = is_regular && regular_measure > 0 ?
                                   regular_measure :
                                   mesh.mapping(cell).measure();
          regular_measure      = is_regular ? measure : regular_measure;

          const unsigned int first = cut_mesh.first_piece(cell);
          for (unsigned int piece = first; piece < cut_mesh.end_piece(cell);
               ++piece)
            {
              const double fraction = cut_mesh.volume_fraction(cell, piece);
              sums[cut_mesh.material(piece)] += measure * fraction;
              n_substantial_pieces[cut_mesh.material(piece)] +=
                fraction > 1e-5 ? 1 : 0;
              if (cut_mesh.conducts(piece) &&
                  (piece == first ||
                   cut_mesh.material(piece - 1) != cut_mesh.material(piece)))
                ++counts[0];
            }
          ++(cut_mesh.is_cut(cell) ? counts[1] :
                                     n_whole_cells[cut_mesh.material(first)]);
        }
    volumes.assign(sums.begin(), sums.end());
    for (std::vector<double> *const list :
         {&counts, &n_whole_cells, &n_substantial_pieces, &volumes})
      sum_in_place(mesh.communicator, *list);
    n_cells     = counts[0];
    n_cut_cells = counts[1];

    const double total = std::accumulate(volumes.begin(), volumes.end(), 0.);
    const double width =
      std::pow(total / static_cast<double>(mesh.n_global_cells) /
                 mesh.element.volume,
               1. / dim);
    for (unsigned int m = 0; m < volumes.size(); ++m)
      {
        const MaterialParameters &material = parameters.materials[m];
        const std::string         name     = "Material " + quote(material.name);
        const auto                n_small =
          !material.particles ?
                           0 :
                           std::count_if(material.particles->begin(),
                          material.particles->end(),
                          [&](const Particle &p) { return p.radius < width; });
        if (volumes[m] == 0)
          warnings.push_back(
            name +
            " is empty on this mesh. It lies outside the domain, is covered by "
            "earlier materials, or is too fine for the mesh.");
        else if (n_small > 0)
          warnings.push_back(
            concatenate(name,
                        " is too fine for the mesh: ",
                        n_small,
                        " of its particles have a radius below the cell width ",
                        width,
                        ", and shrink or vanish."));
        else if (n_substantial_pieces[m] == 0)
          warnings.push_back(
            name +
            " is thinner than 1e-5 cells, where round-off limits the accuracy. "
            "Model such a layer as an interface with a Resistance.");
        else if (n_whole_cells[m] == 0)
          warnings.push_back(
            name +
            " fills no whole cell, and may be too fine for the mesh. That is "
            "harmless for a layer between two level sets. Check its volume.");
      }
  }

  template GeometrySummary::GeometrySummary(const CutMesh<2> &,
                                            const Parameters &);
  template GeometrySummary::GeometrySummary(const CutMesh<3> &,
                                            const Parameters &);
} // namespace Kerf
