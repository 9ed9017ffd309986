#include "geometry/medium/exact_medium.h"

#include <numeric>

#include "geometry/level_sets/unchecked_value.h"
#include "model/backend_kind.h"

namespace Kerf
{
  namespace
  {
    GeometryParameters
    with_exact_shapes(GeometryParameters parameters)
    {
      parameters.discretization.corrects_volumes = false;
      return parameters;
    }

    template <int dim>
    std::array<unsigned int, dim>
    cells_per_axis(const MeshParameters &mesh)
    {
      std::array<unsigned int, dim> size{};
      for (unsigned int d = 0; d < dim; ++d)
        size[d] = mesh.subdivisions[d] << mesh.refinements;
      return size;
    }
  } // namespace

  template <int dim>
  ExactMedium<dim>::ExactMedium(const GeometryParameters &original)
    : parameters(with_exact_shapes(original))
    , domain(original.mesh.box<dim>())
    , size(cells_per_axis<dim>(original.mesh))
    , widths(original.mesh.cell_widths<dim>())
    , width(original.mesh.width_range(dim)[1])
    , layout(parameters,
             domain,
             original.discretization.backend_kind()
                 .traits()
                 .interpolates_level_sets ?
               std::optional(width) :
               std::nullopt)
  {
    Assert(original.mesh.file == nullptr,
           ExcMessage("The mesh must be a box."));
  }

  template <int dim>
  std::size_t
  ExactMedium<dim>::n_cells() const
  {
    return std::accumulate(size.begin(),
                           size.end(),
                           std::size_t(1),
                           std::multiplies<>());
  }

  template <int dim>
  typename ExactMedium<dim>::Cell
  ExactMedium<dim>::cell(std::size_t number) const
  {
    AssertIndexRange(number, n_cells());
    Cell result{};
    for (unsigned int d = 0; d < dim; number /= size[d++])
      result[d] = number % size[d];
    return result;
  }

  template <int dim>
  BoundingBox<dim>
  ExactMedium<dim>::box(const Cell &cell) const
  {
    std::pair<Point<dim>, Point<dim>> corners;
    for (unsigned int d = 0; d < dim; ++d)
      {
        corners.first[d]  = domain.lower_bound(d) + cell[d] * widths[d];
        corners.second[d] = std::min(corners.first[d] + widths[d], //
                                     domain.upper_bound(d));
      }
    return BoundingBox<dim>(corners);
  }

  template <int dim>
  std::vector<std::size_t>
  ExactMedium<dim>::cells_near(const Point<dim> &point,
                               const double      reach) const
  {
    std::vector<std::size_t> numbers = {0}, longer;
    for (unsigned int d = dim; d-- > 0;)
      {
        const long   n     = size[d];
        const double place = (point[d] - domain.lower_bound(d)) / widths[d];
        longer.clear();
        for (auto i = static_cast<long>(std::floor(place - reach));
             i <= static_cast<long>(std::floor(place + reach));
             ++i)
          if (parameters.mesh.periodic[d] || (i >= 0 && i < n))
            for (const std::size_t number : numbers)
              longer.push_back(number * n + (i % n + n) % n);
        numbers.swap(longer);
      }
    return numbers;
  }

  template <int dim>
  Point<dim>
  ExactMedium<dim>::fold(Point<dim> point) const
  {
    for (unsigned int d = 0; d < dim; ++d)
      if (const double lower = domain.lower_bound(d),
          length             = domain.side_length(d);
          point[d] < lower || point[d] > lower + length)
        {
          const double period = (parameters.mesh.periodic[d] ? 1 : 2) * length,
                       offset =
                         point[d] - lower -
                         period * std::floor((point[d] - lower) / period);
          point[d] = lower + (offset <= length ? offset : period - offset);
        }
    return point;
  }

  template <int dim>
  std::vector<unsigned int>
  ExactMedium<dim>::materials_at(const std::vector<Point<dim>> &points) const
  {
    std::vector<typename MaterialLayout<dim>::List> negatives;
    layout.find_negatives(points, negatives);
    std::vector<unsigned int> materials(points.size());
    for (std::size_t q = 0; q < points.size(); ++q)
      materials[q] =
        layout.material(negatives[q], {}, layout.labelled_material(points[q]))
          .value();
    return materials;
  }

  template <int dim>
  SymmetricTensor<2, dim>
  ExactMedium<dim>::coefficient(const unsigned int material,
                                const Point<dim>  &point) const
  {
    const Tensor<2, dim> entries =
      parameters.materials[material].coefficient.tensor(fold(point));
    SymmetricTensor<2, dim> alpha;
    for (unsigned int i = 0; i < dim; ++i)
      for (unsigned int j = i; j < dim; ++j)
        alpha[i][j] = entries[i][j];
    return std::isfinite(alpha.norm()) && alpha[0][0] > 0 ?
             alpha :
             SymmetricTensor<2, dim>();
  }

  template <int dim>
  double
  ExactMedium<dim>::resistance(const unsigned int a,
                               const unsigned int b,
                               const Point<dim>  &point) const
  {
    if (a == b)
      return 0;
    const double value =
      unchecked_value(parameters.interface(a, b).resistance, fold(point));
    return value > 0 ? value : 0;
  }

  std::array<std::size_t, 2>
  share_of_rank(const std::size_t n, const MPI_Comm communicator)
  {
    const std::size_t rank    = Utilities::MPI::this_mpi_process(communicator),
                      n_ranks = Utilities::MPI::n_mpi_processes(communicator);
    return {{n * rank / n_ranks, n * (rank + 1) / n_ranks}};
  }

  template class ExactMedium<2>;
  template class ExactMedium<3>;
} // namespace Kerf
