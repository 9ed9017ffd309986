#include "voxels/voxel_medium.h"

#include <kerf/geometry/material_layout.h>

namespace Kerf
{
  namespace
  {
    /** See VoxelMedium::apply_shapes. */
    template <int dim>
    std::function<void(unsigned int, VoxelMedium::Materials &)>
    make_shapes(const VoxelMedium &medium)
    {
      BoundingBox<dim> domain;
      for (unsigned int d = 0; d < dim; ++d)
        {
          domain.get_boundary_points().first[d] =
            medium.parameters.mesh.lower_corner[d];
          domain.get_boundary_points().second[d] =
            medium.parameters.mesh.upper_corner[d];
        }
      return [&medium,
              layout = std::make_shared<MaterialLayout<dim>>(
                medium.parameters, domain)](const unsigned int      layer,
                                            VoxelMedium::Materials &materials) {
        std::vector<Point<dim>>                         points(medium.size[0]);
        std::vector<typename MaterialLayout<dim>::List> signatures;
        auto material = materials.begin();
        for (unsigned int y = 0; y < medium.size[1]; ++y)
          {
            for (unsigned int x = 0; x < points.size(); ++x)
              std::copy_n(&medium.center({{x, y, layer}})[0],
                          dim,
                          &points[x][0]);
            layout->find_signatures(points, signatures);
            for (auto &negative : signatures)
              {
                negative.erase(
                  std::remove_if(negative.begin(),
                                 negative.end(),
                                 [](const unsigned int l) {
                                   return l >= MaterialLayout<dim>::zero_flag;
                                 }),
                  negative.end());
                *material = layout->material(negative, {}, *material).value();
                ++material;
              }
          }
      };
    }
  } // namespace

  bool
  has_level_sets(const MediumParameters &parameters)
  {
    return !std::all_of(parameters.materials.begin(),
                        parameters.materials.end() - 1,
                        std::mem_fn(&MaterialParameters::takes_from_image));
  }

  VoxelMedium::VoxelMedium(const GeometryParameters &parameters)
    : parameters(parameters)
    , dim(parameters.dimension)
    , is_periodic(parameters.homogenization == Homogenization::periodic)
    , has_resistance(parameters.has_resistance())
  {
    Assert(!parameters.image || parameters.image_has_labels,
           ExcMessage("A voxel must have one material."));
    const MeshParameters &mesh = parameters.mesh;
    for (unsigned int d = 0; d < dim; ++d)
      {
        const unsigned int axis = Slab::axis_of(d, dim);
        size[axis]              = mesh.subdivisions[d] << mesh.refinements;
        widths[axis] =
          (mesh.upper_corner[d] - mesh.lower_corner[d]) / size[axis];
        splits[axis] =
          parameters.image ? size[axis] / parameters.image->size[d] : 1;
      }

    const auto constant = [&](const unsigned int m, const unsigned int axis) {
      return coefficient(m).components()[component(m, axis)].value();
    };
    for (unsigned int m = 0; m < parameters.materials.size(); ++m)
      unit = std::max(unit, coefficient(m).is_constant() ? constant(m, 0) : 1);
    unit *= cell_volume() / widths[0] / widths[0];
    for (unsigned int axis = 0; axis < 3; ++axis)
      for (unsigned int m = 0; m < parameters.materials.size(); ++m)
        half_resistances[axis].push_back(
          coefficient(m).is_zero() ? std::numeric_limits<double>::infinity() :
          coefficient(m).is_constant() ?
                                     unit * widths[axis] * widths[axis] /
                                       (2 * constant(m, axis) * cell_volume()) :
                                     0);

    if (parameters.image)
      table.emplace(*parameters.image, parameters.materials);
    if (has_level_sets(parameters))
      apply_shapes = dim == 2 ? make_shapes<2>(*this) : make_shapes<3>(*this);
  }

  unsigned int
  VoxelMedium::component(const unsigned int material,
                         const unsigned int axis) const
  {
    return coefficient(material).components().size() == 1 ?
             0 :
             std::min(axis, dim - 1) * (dim + 1);
  }

  Slab
  VoxelMedium::slab(const MPI_Comm communicator) const
  {
    return {size, dim, is_periodic, communicator};
  }

  Point<3>
  VoxelMedium::center(const Cell &cell) const
  {
    Point<3> point;
    for (unsigned int d = 0; d < dim; ++d)
      point[d] =
        parameters.mesh.lower_corner[d] +
        (cell[Slab::axis_of(d, dim)] + 0.5) * widths[Slab::axis_of(d, dim)];
    return point;
  }

  std::size_t
  VoxelMedium::voxel(const Cell &cell) const
  {
    // A 2D image is stored as a 3D one with a single row in each slice would
    // be.
    return (std::size_t(cell[2] / splits[2]) * (size[1] / splits[1]) +
            cell[1] / splits[1]) *
             (size[0] / splits[0]) +
           cell[0] / splits[0];
  }

  void
  VoxelMedium::find_materials(const unsigned int layer,
                              Materials         &materials) const
  {
    AssertIndexRange(layer, size[2]);
    materials.assign(std::size_t(size[0]) * size[1],
                     parameters.materials.size() - 1);
    for (unsigned int y = 0; y < size[1] && parameters.image; ++y)
      {
        std::uint16_t *const line = &materials[std::size_t(y) * size[0]];
        table->find_materials(voxel({{0, y, layer}}),
                              size[0] / splits[0],
                              line);
        for (std::size_t x = size[0]; x-- > 0 && splits[0] > 1;)
          line[x] = line[x / splits[0]];
      }
    if (apply_shapes)
      apply_shapes(layer, materials);
  }

  void
  VoxelMedium::find_half_resistances(const unsigned int   layer,
                                     const Materials     &materials,
                                     const unsigned int   axis,
                                     std::vector<double> &values) const
  {
    const std::vector<double> &constants = half_resistances[axis];
    values.resize(materials.size());
    std::transform(materials.begin(),
                   materials.end(),
                   values.begin(),
                   [&](const std::uint16_t m) { return constants[m]; });
    if (std::count(constants.begin(), constants.end(), 0.) > 0)
      for (unsigned int i = 0; i < values.size(); ++i)
        values[i] = half_resistance(materials[i],
                                    axis,
                                    {{i % size[0], i / size[0], layer}});
  }

  double
  VoxelMedium::varying_half_resistance(const unsigned int material,
                                       const unsigned int axis,
                                       const Cell        &cell) const
  {
    const Point<3>        point = center(cell);
    std::array<double, 9> values{};
    coefficient(material).evaluate(&point, 1, values.data());
    const double alpha = values[component(material, axis)];
    if (alpha <= 0)
      throw input_error(coefficient(material).origin(),
                        ": the coefficient is ",
                        alpha,
                        " at (",
                        point,
                        "), and must be positive.");
    return unit * widths[axis] * widths[axis] / (2 * alpha * cell_volume());
  }

  double
  VoxelMedium::contact_resistance(const std::array<unsigned int, 2> &materials,
                                  const unsigned int                 axis,
                                  const Cell                        &cell) const
  {
    if (materials[0] == materials[1])
      {
        Cell next  = cell;
        next[axis] = (cell[axis] + 1) % size[axis];
        if (parameters.materials[materials[0]].labels.empty() ||
            label(cell) == label(next))
          return 0;
      }

    const Field &resistance =
      parameters.interface(materials[0], materials[1]).resistance;
    Point<3> point = center(cell);
    point[std::min(axis, dim - 1)] += widths[axis] / 2;
    const double value = resistance.is_constant() ?
                           resistance.components()[0].value() :
                           resistance.value(point);
    if (value < 0)
      throw input_error(resistance.origin(),
                        ": the resistance is ",
                        value,
                        " at (",
                        point,
                        "), and must not be negative.");
    return unit * value * widths[axis] / cell_volume();
  }

  std::array<double, 3>
  VoxelMedium::strengths() const
  {
    std::array<double, 3> best{};
    for (unsigned int axis = 0; axis < 3; ++axis)
      for (const double resistance : half_resistances[axis])
        best[axis] =
          std::max(best[axis],
                   resistance > 0 ? 1 / resistance :
                                    std::pow(widths[0] / widths[axis], 2));
    return best;
  }
} // namespace Kerf
