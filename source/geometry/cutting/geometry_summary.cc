#include <kerf/base/text.h>
#include <kerf/geometry/cutting/geometry_summary.h>

#include <deal.II/numerics/rtree.h>

#include "formats/tables/particle_file.h"
#include "geometry/level_sets/measured_shape.h"

namespace Kerf
{
  namespace
  {
    /**
     * The number of @p particles whose radius is below the largest extent of
     * the cell at their center. Collective.
     */
    template <int dim>
    std::size_t
    count_small_particles(const BackgroundMesh<dim>         &mesh,
                          const std::vector<ParticleExtent> &particles)
    {
      std::vector<double> is_small(particles.size(), 0);
      std::vector<std::pair<Point<dim>, unsigned int>> centers(
        particles.size());
      for (unsigned int p = 0; p < particles.size(); ++p)
        centers[p] = {to_point<dim>(particles[p].center), p};
      const auto tree = pack_rtree(centers);
      for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
        {
          const BoundingBox<dim> box = mesh.mapping(cell).bounding_box();
          for (auto hit = tree.qbegin(boost::geometry::index::intersects(box));
               hit != tree.qend();
               ++hit)
            for (unsigned int d = 0; d < dim; ++d)
              is_small[hit->second] +=
                particles[hit->second].least_radius < box.side_length(d) ? 1 :
                                                                           0;
        }
      sum_in_place(mesh.communicator, is_small);
      return particles.size() - std::count(is_small.begin(), is_small.end(), 0);
    }
  } // namespace

  template <int dim>
  GeometrySummary::GeometrySummary(const CutMesh<dim>       &cut_mesh,
                                   const GeometryParameters &parameters)
    : GeometrySummary(parameters)
  {
    add_cells(cut_mesh, 0, cut_mesh.mesh.n_cells());
    warnings = cut_mesh.warnings;
    if (cut_mesh.mesh.lattice)
      {
        finish(parameters, cut_mesh.mesh.communicator);
        return;
      }
    std::vector<std::size_t> n_small;
    for (const MaterialParameters &material : parameters.materials)
      n_small.push_back(
        material.particle_file ?
          count_small_particles(cut_mesh.mesh,
                                material.particle_file->extents(dim)) :
          0);
    finish(parameters, cut_mesh.mesh.communicator, n_small);
  }

  GeometrySummary::GeometrySummary(const GeometryParameters &parameters)
    : volumes(parameters.materials.size())
    , areas(volumes.size() * volumes.size())
    , n_whole_cells(volumes)
    , n_substantial_pieces(volumes)
  {
  }

  template <int dim>
  void
  GeometrySummary::add_cells(const CutMesh<dim> &cut_mesh,
                             const unsigned int  begin,
                             const unsigned int  end)
  {
    const BackgroundMesh<dim> &mesh = cut_mesh.mesh;

    // In a thinner piece, round-off costs the solution over half its
    // digits.
    constexpr double         min_fraction = 1e-5;
    std::vector<long double> sums(volumes.size());
    double                   regular_measure = 0;
    for (unsigned int cell = begin; cell < end; ++cell)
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
                ++n_cells;
            }
          ++(cut_mesh.is_cut(cell) ? n_cut_cells :
                                     n_whole_cells[cut_mesh.material(first)]);
        }
    for (unsigned int m = 0; m < volumes.size(); ++m)
      volumes[m] += static_cast<double>(sums[m]);
    for (const auto &surface : cut_mesh.surfaces)
      if (surface.cell >= begin && surface.cell < end &&
          mesh.is_owned(surface.cell))
        {
          const unsigned int a = cut_mesh.material(surface.pieces[0]),
                             b = cut_mesh.material(surface.pieces[1]);
          areas[std::min(a, b) * volumes.size() + std::max(a, b)] +=
            surface.area;
        }
  }

  std::string
  empty_material_warning(const MaterialParameters &material)
  {
    return "Material " + quote(material.name) +
           " is empty on this mesh. It lies outside the domain, is covered by "
           "earlier materials, or is too fine for the mesh.";
  }

  void
  GeometrySummary::finish(const GeometryParameters &parameters,
                          const MPI_Comm            communicator)
  {
    const unsigned int       dim   = parameters.dimension;
    const double             width = parameters.mesh.width_range(dim)[1];
    std::vector<std::size_t> n_small(parameters.materials.size());
    for (unsigned int m = 0; m < n_small.size(); ++m)
      if (const auto &file = parameters.materials[m].particle_file)
        for (const ParticleExtent &particle : file->extents(dim))
          n_small[m] += particle.least_radius < width ? 1 : 0;
    finish(parameters, communicator, n_small);
  }

  void
  GeometrySummary::finish(const GeometryParameters       &parameters,
                          const MPI_Comm                  communicator,
                          const std::vector<std::size_t> &n_small)
  {
    for (std::vector<double> *const list :
         {&n_whole_cells, &n_substantial_pieces, &volumes, &areas})
      sum_in_place(communicator, *list);
    n_cells     = Utilities::MPI::sum(n_cells, communicator);
    n_cut_cells = Utilities::MPI::sum(n_cut_cells, communicator);

    for (unsigned int m = 0; m < volumes.size(); ++m)
      {
        const MaterialParameters &material = parameters.materials[m];
        const std::string         name     = "Material " + quote(material.name);
        if (volumes[m] == 0)
          warnings.push_back(empty_material_warning(material));
        else if (const auto warning =
                   wrong_volume_warning(material, volumes[m]))
          warnings.push_back(*warning);
        else if (n_small[m] > 0)
          warnings.push_back(
            concatenate(name,
                        " is too fine for the mesh: ",
                        n_small[m],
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

  template void
  GeometrySummary::add_cells(const CutMesh<2> &, unsigned int, unsigned int);
  template void
  GeometrySummary::add_cells(const CutMesh<3> &, unsigned int, unsigned int);
  template GeometrySummary::GeometrySummary(const CutMesh<2> &,
                                            const GeometryParameters &);
  template GeometrySummary::GeometrySummary(const CutMesh<3> &,
                                            const GeometryParameters &);
} // namespace Kerf
