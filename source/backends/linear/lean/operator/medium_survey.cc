#include "backends/linear/lean/operator/medium_survey.h"

#include <kerf/model/extensions.h>
#include <kerf/physics/shape_values.h>

#include "backends/voxels/voxel_medium.h"
#include "geometry/medium/coefficient_survey.h"
#include "model/box_cells.h"

namespace Kerf
{
  void
  sample_materials(const GeometryParameters &parameters,
                   const MaterialLayout<3>  &layout,
                   const BoundingBox<3>     &box,
                   const unsigned int        n,
                   const std::function<void(const Point<3> &,
                                            const MaterialParameters &,
                                            const MaterialParameters &)> &visit)
  {
    const BoundingBox<3>        whole  = parameters.mesh.box<3>();
    const Tensor<1, 3>          widths = parameters.mesh.cell_widths<3>();
    const std::vector<Point<3>> points = scattered_points(box, n);
    for (unsigned int q = 0; q < n; ++q)
      {
        Point<3> neighbor = points[q];
        neighbor[q % 3] += widths[q % 3];
        const unsigned int own   = layout.material_at(points[q]),
                           other = whole.point_inside(neighbor) ?
                                     layout.material_at(neighbor) :
                                     own;
        visit(points[q],
              parameters.materials[own],
              parameters.materials[other]);
      }
  }

  MediumSurvey::MediumSurvey(const GeometryParameters &parameters)
  {
    for (const MaterialParameters &material : parameters.materials)
      for (unsigned int d = 0; d < 3 && material.coefficient.is_constant(); ++d)
        largest_coefficients[d] =
          std::max(largest_coefficients[d],
                   material.coefficient.entry(d, d).value());
    if (!parameters.image)
      return;
    const double per_face =
      std::pow(count_box_cells(parameters) /
                 static_cast<double>(parameters.image->n_voxels()),
               2. / 3);
    faces_at_voids      = per_face * parameters.n_image_interface_faces[0];
    faces_at_conductors = per_face * parameters.n_image_interface_faces[1];
  }

  MediumSurvey::MediumSurvey(const GeometryParameters &parameters,
                             const MaterialLayout<3>  &layout)
    : MediumSurvey(parameters)
  {
    const bool has_shapes = has_level_sets(parameters);
    if (!has_shapes && parameters.contrast(1))
      return;

    // If one cell in twenty is cut, this many points count them to 5%.
    constexpr unsigned int n_points = 20000;
    const double           n_cells  = count_box_cells(parameters);
    CoefficientValues<3>   coefficient;
    if (has_shapes)
      faces_at_voids = faces_at_conductors = 0;
    const auto count = [&](const Point<3>           &point,
                           const MaterialParameters &own,
                           const MaterialParameters &other) {
      if (!own.coefficient.is_constant())
        {
          varying_cells += n_cells / n_points;
          coefficient.reinit(own.coefficient, {point});
          for (unsigned int d = 0; d < 3; ++d)
            largest_coefficients[d] =
              std::max(largest_coefficients[d], coefficient.tensor(0)[d][d]);
        }
      if (has_shapes && &other != &own)
        (own.is_void() || other.is_void() ? faces_at_voids :
                                            faces_at_conductors) +=
          3 * n_cells / n_points;
    };
    sample_materials(
      parameters, layout, parameters.mesh.box<3>(), n_points, count);
  }
} // namespace Kerf
