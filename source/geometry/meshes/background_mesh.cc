#include <kerf/geometry/meshes/background_mesh.h>

namespace Kerf
{
  template <int dim>
  FaceLink<dim>::FaceLink(const BackgroundMesh<dim> &mesh,
                          const unsigned int         cell,
                          const unsigned int         face)
  {
    const unsigned int neighbor = mesh.neighbor(cell, face).value();
    const auto        &own      = mesh.element.face_vertices[face];
    const auto        &other =
      mesh.element.face_vertices[mesh.neighbor_face(cell, face)];
    const auto position = [&](const unsigned int c, const unsigned int v) {
      return mesh.vertices[mesh.vertex_index(c, v)];
    };

    const bool is_box = mesh.lattice && !mesh.element.is_simplex;
    if (!mesh.periodic_masters.empty() &&
        !(is_box && mesh.vertex_index(cell, own[0]) ==
                      mesh.vertex_index(neighbor, other[0])))
      for (unsigned int d = 0; d < dim; ++d)
        {
          const double period = mesh.bounding_box.side_length(d);
          double       offset = 0;
          for (unsigned int i = 0; i < own.size(); ++i)
            offset +=
              position(cell, own[i])[d] - position(neighbor, other[i])[d];
          shift[d] = period * std::round(offset / (period * own.size()));
        }

    for (unsigned int i = 0; i < own.size(); ++i)
      {
        const Point<dim> target = position(cell, own[i]) - shift;
        neighbor_vertices[i] =
          is_box ? other[i] :
                   *std::min_element(
                     other.begin(),
                     other.end(),
                     [&](const unsigned int v, const unsigned int w) {
                       return target.distance_square(position(neighbor, v)) <
                              target.distance_square(position(neighbor, w));
                     });
        if (i < dim)
          {
            frames[0][i] = mesh.element.vertices[own[i]];
            frames[1][i] = mesh.element.vertices[neighbor_vertices[i]];
          }
      }
  }

  template <int dim>
  Point<dim - 1>
  FaceLink<dim>::to_face(const unsigned int side,
                         const Point<dim>  &reference) const
  {
    const auto        &frame = frames[side];
    Tensor<2, dim - 1> metric;
    Tensor<1, dim - 1> projection;
    for (unsigned int i = 0; i + 1 < dim; ++i)
      {
        projection[i] = (frame[i + 1] - frame[0]) * (reference - frame[0]);
        for (unsigned int j = 0; j + 1 < dim; ++j)
          metric[i][j] = (frame[i + 1] - frame[0]) * (frame[j + 1] - frame[0]);
      }
    return Point<dim - 1>(invert(metric) * projection);
  }

  template <int dim>
  BackgroundMesh<dim>
  make_mesh(const MeshParameters &parameters, const MPI_Comm communicator)
  {
    return parameters.use_triangulation ?
             make_triangulated_mesh<dim>(parameters, communicator) :
             make_box_mesh<dim>(parameters, communicator);
  }

  template class FaceLink<2>;
  template class FaceLink<3>;
  KERF_INSTANTIATE(make_mesh);
} // namespace Kerf
