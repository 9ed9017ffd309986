#include "backends/linear/interface_surface.h"

#include <boost/container/static_vector.hpp>

namespace Kerf
{
  namespace
  {
    template <int dim>
    VtuFile
    make_surface_file(const MeshParameters        &mesh,
                      const MPI_Comm               communicator,
                      const std::filesystem::path &directory,
                      const std::string           &stem)
    {
      return {dim - 1,
              mesh.box<dim>(),
              mesh.cell_widths<dim>(),
              communicator,
              directory,
              stem};
    }
  } // namespace

  template <int dim>
  InterfaceWriter<dim>::InterfaceWriter(const GeometryParameters &parameters,
                                        const MPI_Comm            communicator,
                                        const std::filesystem::path &directory,
                                        const std::string           &stem)
    : file(
        make_surface_file<dim>(parameters.mesh, communicator, directory, stem))
  {
    file.cell_data.push_back({"materials", 2, false});
  }

  template <int dim>
  bool
  InterfaceWriter<dim>::start_facet()
  {
    const bool is_full = file.is_full();
    if (is_full)
      file.write_part();
    return is_full;
  }

  template <int dim>
  void
  InterfaceWriter<dim>::add_facet(const ArrayView<const unsigned int> &corners,
                                  const std::array<unsigned int, 2> &materials)
  {
    boost::container::static_vector<unsigned int, 4> numbers(corners.begin(),
                                                             corners.end());

    // Exchanging the two middle corners turns a triangle or a quadrilateral
    // over.
    if (materials[0] > materials[1])
      std::swap(numbers[dim - 2], numbers[dim - 1]);
    file.add_cell({numbers.data(), numbers.size()});
    file.cell_data[0].values.push_back(std::min(materials[0], materials[1]));
    file.cell_data[0].values.push_back(std::max(materials[0], materials[1]));
  }

  template <int dim>
  void
  InterfaceWriter<dim>::add(const CutMesh<dim> &cut_mesh)
  {
    const std::function<bool(unsigned int)> any = [](unsigned int /*point*/) {
      return true;
    };
    for (const auto &surface : cut_mesh.surfaces)
      {
        if (!cut_mesh.mesh.is_owned(surface.cell))
          continue;
        const CellPartition<dim> &partition = cut_mesh.partition(surface.cell);
        const CellMapping<dim>    mapping = cut_mesh.mesh.mapping(surface.cell);
        const unsigned int        first = cut_mesh.material(surface.pieces[0]),
                           second       = cut_mesh.material(surface.pieces[1]),
                           offset       = cut_mesh.first_piece(surface.cell);

        const auto add_corners = [&](const auto &corners,
                                     const bool  is_reversed) {
          start_facet();
          boost::container::static_vector<unsigned int, 4> numbers;
          for (const unsigned int corner : corners)
            {
              const Point<dim> point =
                mapping.to_real(partition.points[corner]);
              numbers.push_back(file.find_point(
                {{point[0], point[1], dim == 3 ? point[dim - 1] : 0}}, any));
            }
          add_facet({numbers.data(), numbers.size()},
                    {{is_reversed ? second : first,
                      is_reversed ? first : second}});
        };

        // deal.II's faces along one axis have the same orientation, which in 2D
        // is against the axis for y.
        const bool is_inner = surface.face == CutMesh<dim>::Contact::no_face;
        if (!is_inner && !cut_mesh.is_cut(surface.cell))
          add_corners(cut_mesh.mesh.element.face_vertices[surface.face],
                      (surface.face % 2 == 0) !=
                        (dim == 2 && surface.face >= 2));
        else
          for (const auto &facet :
               is_inner ? partition.interface_facets : partition.face_facets)
            if (facet.piece == surface.pieces[0] - offset &&
                facet.beyond ==
                  (is_inner ? surface.pieces[1] - offset : surface.face))
              add_corners(facet.corners, false);
      }
  }

  template class InterfaceWriter<2>;
  template class InterfaceWriter<3>;
} // namespace Kerf
