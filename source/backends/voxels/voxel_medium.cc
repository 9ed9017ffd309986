#include "backends/voxels/voxel_medium.h"

#include <kerf/base/exceptions.h>

#include "backends/voxels/voxel_shapes.h"

namespace Kerf
{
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
        const unsigned int axis = Brick::axis_of(d, dim);
        size[axis]              = mesh.subdivisions[d] << mesh.refinements;
        widths[axis] =
          (mesh.upper_corner[d] - mesh.lower_corner[d]) / size[axis];
        splits[axis] =
          parameters.image ? size[axis] / parameters.image->size[d] : 1;
      }

    for (const MaterialParameters &material : parameters.materials)
      unit = std::max(unit,
                      material.coefficient.is_constant() ?
                        material.coefficient.components()[0].value() :
                        1);
    unit *= cell_volume() / widths[0] / widths[0];
    for (unsigned int m = 0; m < parameters.materials.size(); ++m)
      {
        std::array<double, 3> values{};
        if (coefficient(m).is_zero())
          values.fill(std::numeric_limits<double>::infinity());
        else if (coefficient(m).is_constant())
          values = evaluate_half_resistances(m, {});
        for (unsigned int axis = 0; axis < 3; ++axis)
          half_resistances[axis].push_back(values[axis]);
      }

    if (parameters.image)
      table.emplace(*parameters.image, parameters.materials);
    if (has_level_sets(parameters))
      shapes = make_voxel_shapes(*this);
  }

  Brick
  VoxelMedium::brick(const MPI_Comm communicator) const
  {
    return Brick::of_layers(size, dim, is_periodic, communicator);
  }

  Point<3>
  VoxelMedium::center(const Cell &cell) const
  {
    Point<3> point;
    for (unsigned int d = 0; d < dim; ++d)
      point[d] =
        parameters.mesh.lower_corner[d] +
        (cell[Brick::axis_of(d, dim)] + 0.5) * widths[Brick::axis_of(d, dim)];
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
  VoxelMedium::find_labels(const Cell          &first,
                           const unsigned int   n,
                           std::uint16_t *const materials) const
  {
    AssertIndexRange(first[0] + n - 1, size[0]);
    const unsigned int before = first[0] % splits[0];
    table->find_materials(voxel(first),
                          (before + n - 1) / splits[0] + 1,
                          materials);
    for (std::size_t x = n; x-- > 0 && splits[0] > 1;)
      materials[x] = materials[(before + x) / splits[0]];
  }

  void
  VoxelMedium::find_materials(const unsigned int layer,
                              Materials         &materials) const
  {
    AssertIndexRange(layer, size[2]);
    materials.assign(std::size_t(size[0]) * size[1],
                     parameters.materials.size() - 1);
    for (unsigned int y = 0; y < size[1] && parameters.image; ++y)
      find_labels({{0, y, layer}},
                  size[0],
                  &materials[std::size_t(y) * size[0]]);
    if (shapes)
      shapes->apply(layer, materials);
  }

  void
  VoxelMedium::find_half_resistances(
    const unsigned int                  layer,
    const Materials                    &materials,
    std::array<std::vector<double>, 3> &values) const
  {
    for (unsigned int axis = 0; axis < 3; ++axis)
      {
        values[axis].resize(materials.size());
        std::transform(materials.begin(),
                       materials.end(),
                       values[axis].begin(),
                       [constants = half_resistances[axis].data()](
                         const std::uint16_t m) { return constants[m]; });
      }
    if (std::count(half_resistances[0].begin(),
                   half_resistances[0].end(),
                   0.) == 0)
      return;
    for (unsigned int i = 0; i < materials.size(); ++i)
      if (values[0][i] == 0)
        {
          const std::array<double, 3> own =
            evaluate_half_resistances(materials[i],
                                      {{i % size[0], i / size[0], layer}});
          for (unsigned int axis = 0; axis < 3; ++axis)
            values[axis][i] = own[axis];
        }
  }

  SymmetricTensor<2, 3>
  VoxelMedium::conductance(const unsigned int material, const Cell &cell) const
  {
    const Field          &alpha = coefficient(material);
    const Point<3>        point = center(cell);
    std::array<double, 9> values{};
    alpha.evaluate(&point, 1, values.data());

    const bool            is_scalar = alpha.components().size() == 1;
    SymmetricTensor<2, 3> tensor;
    for (unsigned int d = 0; d < dim; ++d)
      for (unsigned int e = is_scalar ? d : 0; e <= d; ++e)
        {
          const double value = values[is_scalar ? 0 : d * dim + e];
          if (d == e && value <= 0)
            throw input_error(alpha.origin(),
                              ": the coefficient is ",
                              value,
                              " at (",
                              point,
                              "), and must be positive.");
          const unsigned int a = Brick::axis_of(d, dim),
                             b = Brick::axis_of(e, dim);
          tensor[a][b] = value * cell_volume() / (unit * widths[a] * widths[b]);
        }
    if (dim == 2)
      tensor[1][1] = tensor[0][0];
    return tensor;
  }

  std::array<double, 3>
  VoxelMedium::evaluate_half_resistances(const unsigned int material,
                                         const Cell        &cell) const
  {
    const SymmetricTensor<2, 3> g = conductance(material, cell);
    if (g[0][1] == 0 && g[0][2] == 0 && g[1][2] == 0)
      return {{0.5 / g[0][0], 0.5 / g[1][1], 0.5 / g[2][2]}};
    const SymmetricTensor<2, 3> r = invert(g);
    return {{r[0][0] / 2, r[1][1] / 2, r[2][2] / 2}};
  }

  double
  VoxelMedium::share_of_interface(const Cell        &cell,
                                  const unsigned int axis) const
  {
    return shapes ? shapes->share_of_interface(cell, axis) : 1;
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
    const double share = value > 0 && materials[0] != materials[1] ?
                           share_of_interface(cell, axis) :
                           1;
    return unit * value * widths[axis] / (share * cell_volume());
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
