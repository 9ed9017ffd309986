#include "backends/finite_volumes/cell_data.h"

#include <kerf/base/communication.h>
#include <kerf/base/interruption.h>
#include <kerf/physics/local_terms.h>

namespace Kerf
{
  CellData::CellData(const VoxelMedium &medium, const Brick &brick)
    : materials(brick.n_entries, outside)
    , medium(medium)
    , brick(brick)
  {
    collectively(brick.communicator, [&]() {
      // Room that stays unused costs no memory, and growing would.
      places.reserve(brick.n_entries);
      VoxelMedium::Materials in_layer;
      for (unsigned int layer = 0; layer < brick.owned[2]; ++layer)
        {
          InterruptionWatch::check();
          medium.find_materials(brick.first[2] + layer, in_layer);
          auto material = in_layer.begin();
          for (unsigned int y = 0; y < brick.size[1]; ++y)
            for (std::size_t place = brick.index(0, y, layer),
                             end   = place + brick.size[0];
                 place < end;
                 ++place)
              if (medium.conducts(materials[place] = *material++))
                places.push_back(place);
        }
    });
    brick.update_ghosts(materials);
  }

  VoxelMedium::Cell
  CellData::cell(const unsigned int place) const
  {
    const unsigned int in_layer = place % brick.stride[2];
    const unsigned int z        = brick.first[2] + place / brick.stride[2] - 1;
    if (!brick.has_axis(1))
      return {{in_layer - 1, 0, z}};
    const unsigned int line = brick.stride[1];
    return {{in_layer % line - 1, in_layer / line - 1, z}};
  }

  void
  CellData::evaluate(
    const std::function<const Field &(const MaterialParameters &)> &field_of,
    const bool    may_be_negative,
    const double  factor,
    double *const values) const
  {
    std::vector<const Field *> fields;
    std::vector<double>        constants;
    for (const MaterialParameters &material : medium.parameters.materials)
      {
        fields.push_back(&field_of(material));
        constants.push_back(fields.back()->is_constant() ?
                              fields.back()->components()[0].value() :
                              std::nan(""));
      }

    constexpr std::size_t batch = 256;
    std::vector<Point<3>> points;
    std::vector<double>   found;
    for (std::size_t row = 0; row < places.size();)
      if (const unsigned int m = materials[places[row]];
          constants[m] >= 0 || (may_be_negative && constants[m] < 0))
        values[row++] = factor * constants[m];
      else
        {
          points.clear();
          for (std::size_t k = row; k < std::min(row + batch, places.size()) &&
                                    materials[places[k]] == m;
               ++k)
            points.push_back(medium.center(cell(places[k])));
          if (may_be_negative)
            fields[m]->value_list(points, found);
          else
            evaluate_non_negative(*fields[m], points, found);
          for (const double value : found)
            values[row++] = factor * value;
        }
  }

  void
  CellData::apply(const BoundaryCondition &condition,
                  const double             area,
                  BoundaryLink            &link) const
  {
    if (condition.type == BoundaryType::flux && condition.flux.is_constant())
      {
        link.inflow =
          condition.flux.components()[0].value() * area / medium.unit;
        return;
      }

    const unsigned int      axis  = link.face / 2;
    const VoxelMedium::Cell own   = cell(link.place);
    Point<3>                point = medium.center(own);
    point[std::min(axis, medium.dim - 1)] +=
      (link.face % 2 - 0.5) * medium.widths[axis];
    const double half =
      medium.half_resistance(materials[link.place], axis, own);
    if (condition.type != BoundaryType::flux)
      link.ambient = condition.value.value(point);
    if (condition.type == BoundaryType::dirichlet)
      {
        link.conductance = 1 / half;
        return;
      }

    // The transfer and the half cell are in series.
    std::vector<double> transfer;
    evaluate_non_negative<3>(condition.transfer_coefficient, {point}, transfer);
    const double share =
      area / medium.unit / (1 + transfer[0] * area / medium.unit * half);
    link.conductance = share * transfer[0];
    link.inflow      = share * condition.flux.value(point);
  }

  std::vector<BoundaryLink>
  CellData::find_boundary_links() const
  {
    const GeometryParameters               &parameters = medium.parameters;
    std::vector<const BoundaryParameters *> surfaces;
    for (unsigned int m = 0; m < parameters.materials.size(); ++m)
      surfaces.push_back(parameters.surface_of(m));
    const bool has_shapes = has_level_sets(parameters);

    std::vector<BoundaryLink> links;
    links.reserve(places.size());
    for (unsigned int row = 0; row < places.size(); ++row)
      for (std::uint16_t face = 0; face < 6; ++face)
        {
          const unsigned int              place = places[row], axis = face / 2;
          const unsigned int              other = face % 2 == 0 ?
                                                    place - brick.stride[axis] :
                                                    place + brick.stride[axis];
          const BoundaryParameters *const boundary =
            materials[other] == outside ?
              &parameters
                 .boundaries[2 * std::min(axis, medium.dim - 1) + face % 2] :
              surfaces[materials[other]];
          if (boundary == nullptr ||
              boundary->conditions[materials[place]].is_insulated())
            continue;
          double area = medium.cell_volume() / medium.widths[axis];
          if (has_shapes && materials[other] != outside)
            area *=
              medium.share_of_interface(cell(std::min(place, other)), axis);
          links.push_back({place,
                           row,
                           static_cast<std::uint16_t>(
                             boundary - parameters.boundaries.data()),
                           face,
                           0,
                           0,
                           0});
          apply(boundary->conditions[materials[place]], area, links.back());
        }
    return links;
  }

  std::vector<InterfaceLink>
  CellData::find_interface_links() const
  {
    std::vector<InterfaceLink> links;
    for (const unsigned int place : places)
      for (unsigned int axis = 0; axis < 3; ++axis)
        if (const unsigned int other = materials[place + brick.stride[axis]];
            other != materials[place] && other != outside &&
            medium.conducts(other))
          links.push_back({place, axis});
    return links;
  }
} // namespace Kerf
