#include "physics/vtu_grid.h"

namespace Kerf
{
  template <int dim>
  VtuGrid<dim>::VtuGrid(const std::vector<Quantity> &quantities,
                        const BoundingBox<dim>      &domain,
                        const Tensor<1, dim>        &cell_size,
                        const MPI_Comm               communicator,
                        const std::filesystem::path &directory,
                        const std::string           &stem)
    : file(dim, domain, cell_size, communicator, directory, stem)
  {
    Vtk::remove_earlier_files(directory, stem, "u", communicator);
    for (const auto &[array, range] : quantities)
      {
        file.point_data.push_back(array);
        tolerances.emplace_back();
        if (const auto [low, high] = range.value_or(std::array<double, 2>{});
            range)
          tolerances.back() = 1e-9 * (high - low) +
                              1e-15 * std::max(std::abs(low), std::abs(high));
      }
    file.point_data.push_back(field_arrays({}).back());
  }

  template <int dim>
  void
  VtuGrid<dim>::add_cell(const PiecePoints<dim>    &corners,
                         const std::vector<double> &values)
  {
    if (file.is_full())
      {
        file.write_part();
        weights.clear();
      }

    // Derivatives are weighed by the cell's size, since a sliver's can be wild.
    const std::vector<Point<dim>> &points = corners.shapes.points;
    Simplex<dim>                   frame;
    for (unsigned int d = 0; d <= dim; ++d)
      frame[d] = points[points.size() == dim + 1 || d == 0 ? d : 1U << (d - 1)];
    const double weight =
      std::abs(signed_measure<dim>(frame)) + std::numeric_limits<double>::min();

    numbers.clear();
    for (std::size_t q = 0; q < points.size(); ++q)
      numbers.push_back(add_point(points[q],
                                  &values[q * (values.size() / points.size())],
                                  corners.material,
                                  weight));
    file.add_cell(numbers);
  }

  template <int dim>
  unsigned int
  VtuGrid<dim>::add_point(const Point<dim>   &point,
                          const double *const values,
                          const unsigned int  material,
                          const double        weight)
  {
    std::vector<VtkArray> &arrays  = file.point_data;
    const auto             is_same = [&](const std::size_t other) {
      const double *value = values;
      for (std::size_t a = 0; a < tolerances.size(); ++a)
        for (std::size_t c = 0, n = arrays[a].n_components; c < n; ++c, ++value)
          if (const std::optional<double> &tolerance = tolerances[a];
              tolerance &&
              std::abs(arrays[a].values[other * n + c] - *value) > *tolerance)
            return false;
      return arrays.back().values[other] == material;
    };
    const std::size_t number =
      file.find_point({{point[0], point[1], dim == 3 ? point[dim - 1] : 0}},
                      std::cref(is_same));
    const bool is_new = number == weights.size();
    if (is_new)
      {
        weights.push_back(0);
        arrays.back().values.push_back(material);
      }
    weights[number] += weight;

    const double *value = values;
    const double  share = weight / weights[number];
    for (std::size_t a = 0; a < tolerances.size(); ++a)
      for (std::size_t c = 0, n = arrays[a].n_components; c < n; ++c, ++value)
        if (is_new)
          arrays[a].values.push_back(*value);
        else if (double &mean = arrays[a].values[number * n + c];
                 !tolerances[a])
          mean += share * (*value - mean);
    return number;
  }

  template class VtuGrid<2>;
  template class VtuGrid<3>;
} // namespace Kerf
