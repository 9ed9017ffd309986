#include <kerf/base/text.h>
#include <kerf/geometry/geometry_summary.h>

#include <deal.II/numerics/rtree.h>

namespace Kerf
{
  namespace
  {
    /** Those with a radius below the largest extent of a cell near them.
     * Collective. */
    template <int dim>
    std::size_t
    count_small_particles(const BackgroundMesh<dim>   &mesh,
                          const std::vector<Particle> &particles)
    {
      std::vector<double> is_small(particles.size(), 0);
      if (mesh.lattice)
        {
          for (std::size_t p = 0; p < particles.size(); ++p)
            for (unsigned int d = 0; d < dim; ++d)
              is_small[p] +=
                particles[p].radius < mesh.lattice->axes[d].spacing ? 1 : 0;
        }
      else
        {
          std::vector<std::pair<Point<dim>, unsigned int>> centers(
            particles.size());
          for (unsigned int p = 0; p < particles.size(); ++p)
            {
              centers[p].second = p;
              for (unsigned int d = 0; d < dim; ++d)
                centers[p].first[d] = particles[p].center[d];
            }
          const auto tree = pack_rtree(centers);
          for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
            {
              const CellMapping<dim> mapping = mesh.mapping(cell);
              const BoundingBox<dim> box(
                ArrayView<const Point<dim>>(mapping.vertices.data(),
                                            mesh.element.n_vertices));
              for (auto hit =
                     tree.qbegin(boost::geometry::index::intersects(box));
                   hit != tree.qend();
                   ++hit)
                for (unsigned int d = 0; d < dim; ++d)
                  is_small[hit->second] +=
                    particles[hit->second].radius < box.side_length(d) ? 1 : 0;
            }
          sum_in_place(mesh.communicator, is_small);
        }
      return particles.size() - std::count(is_small.begin(), is_small.end(), 0);
    }
  } // namespace

  template <int dim>
  GeometrySummary::GeometrySummary(const CutMesh<dim>       &cut_mesh,
                                   const GeometryParameters &parameters)
    : volumes(parameters.materials.size())
  {
    const BackgroundMesh<dim> &mesh = cut_mesh.mesh;
    std::vector<double>        counts(2), n_whole_cells(volumes.size()),
      n_substantial_pieces(volumes.size());

    // In a thinner piece, round-off costs the solution over half its
    // digits.
    constexpr double         min_fraction = 1e-5;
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
                fraction > min_fraction ? 1 : 0;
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

    warnings = cut_mesh.warnings;
    for (unsigned int m = 0; m < volumes.size(); ++m)
      {
        const MaterialParameters &material = parameters.materials[m];
        const std::string         name     = "Material " + quote(material.name);
        const std::size_t         n_small =
          material.particles ?
                    count_small_particles(mesh, *material.particles) :
                    0;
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
                        " of its particles have a radius below the width of "
                        "their cells, and shrink or vanish."));
        else if (n_substantial_pieces[m] == 0)
          warnings.push_back(
            name +
            " is thinner than 1e-5 cells, where round-off limits the accuracy. "
            "Model such a layer as an interface with a Resistance.");
        else if (n_whole_cells[m] == 0)
          warnings.push_back(
            name +
            " fills no whole cell, and may be too fine for the mesh. Check its "
            "volume, and whether the results hold on a finer mesh.");
      }
  }

  template GeometrySummary::GeometrySummary(const CutMesh<2> &,
                                            const GeometryParameters &);
  template GeometrySummary::GeometrySummary(const CutMesh<3> &,
                                            const GeometryParameters &);
} // namespace Kerf
