#include "backends/hp/mesh/box_forest.h"

#include <kerf/base/communication.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

namespace Kerf
{
  template <int dim>
  struct BoxForest<dim>::Forest : parallel::distributed::Triangulation<dim>
  {
    using parallel::distributed::Triangulation<dim>::Triangulation;
  };

  template <int dim>
  BoxForest<dim>::BoxForest(const MeshParameters &parameters,
                            const MPI_Comm        communicator)
    : communicator(communicator)
    , periodic(parameters.periodic)
    , base_level(parameters.refinements)
    , forest(std::make_unique<Forest>(communicator))
    , n_trees(parameters.subdivisions.begin(),
              parameters.subdivisions.begin() + dim)
  {
    // Every rank holds all trees, so there are as few as can be. With a single
    // tree along a periodic axis, a cell would be its own neighbor.
    while (
      std::all_of(n_trees.begin(), n_trees.end(), [](const unsigned int n) {
        return n % 2 == 0 && n > 2;
      }))
      {
        for (unsigned int &n : n_trees)
          n /= 2;
        ++base_level;
      }

    domain = parameters.box<dim>();

    // The triangulation counts in trees, which keeps the indices of its cells
    // exact however far the domain lies from the origin.
    Point<dim> corner;
    for (unsigned int d = 0; d < dim; ++d)
      corner[d] = n_trees[d];
    GridGenerator::subdivided_hyper_rectangle(
      *forest, n_trees, Point<dim>(), corner, /*colorize*/ true);

    std::vector<
      GridTools::PeriodicFacePair<typename Triangulation<dim>::cell_iterator>>
      pairs;
    for (unsigned int d = 0; d < dim; ++d)
      if (periodic[d])
        GridTools::collect_periodic_faces<Triangulation<dim>>(
          *forest, 2 * d, 2 * d + 1, d, pairs);
    if (!pairs.empty())
      forest->add_periodicity(pairs);
    forest->refine_global(base_level);
    list_cells();
  }

  template <int dim>
  BoxForest<dim>::~BoxForest() = default;

  template <int dim>
  const Triangulation<dim> &
  BoxForest<dim>::triangulation() const
  {
    return *forest;
  }

  template <int dim>
  void
  BoxForest<dim>::list_cells()
  {
    cells.clear();
    numbers.assign(forest->n_active_cells(),
                   dealii::numbers::invalid_unsigned_int);
    for (const auto &iterator : forest->active_cell_iterators())
      if (!iterator->is_artificial())
        {
          numbers[iterator->active_cell_index()] = cells.size();
          Cell cell{iterator,
                    static_cast<unsigned int>(iterator->level()),
                    {},
                    {},
                    iterator->is_locally_owned()};
          for (unsigned int d = 0; d < dim; ++d)
            {
              cell.index[d] = std::llround(
                std::ldexp(iterator->vertex(0)[d], iterator->level()));
              const auto coordinate = [&](const std::uint64_t line) {
                const double share =
                  static_cast<double>(line) /
                  static_cast<double>(n_cells(d, cell.level));
                return share == 1 ?
                         domain.upper_bound(d) :
                         domain.lower_bound(d) + share * domain.side_length(d);
              };
              cell.box.get_boundary_points().first[d] =
                coordinate(cell.index[d]);
              cell.box.get_boundary_points().second[d] =
                coordinate(cell.index[d] + 1);
            }
          cells.push_back(cell);
        }
  }

  template <int dim>
  unsigned int
  BoxForest<dim>::number_of(
    const typename Triangulation<dim>::cell_iterator &cell) const
  {
    return numbers[cell->active_cell_index()];
  }

  template <int dim>
  void
  BoxForest<dim>::refine(const std::vector<char> &flags)
  {
    AssertDimension(flags.size(), cells.size());
    bool any = false;
    for (std::size_t c = 0; c < cells.size(); ++c)
      if (cells[c].is_owned && flags[c] != 0)
        {
          cells[c].iterator->set_refine_flag();
          any = true;
        }

    // Each pass may leave a cell coarser than its periodic image.
    while (on_any_rank(communicator, std::exchange(any, false)))
      {
        forest->execute_coarsening_and_refinement();
        for (const auto &cell : forest->active_cell_iterators())
          for (const unsigned int face : cell->face_indices())
            if (cell->is_locally_owned() && cell->has_periodic_neighbor(face) &&
                cell->periodic_neighbor(face)->has_children())
              {
                cell->set_refine_flag();
                any = true;
              }
      }
    list_cells();
  }

  template <int dim>
  std::vector<char>
  BoxForest<dim>::mark(const std::vector<double> &errors,
                       const double               share) const
  {
    const auto counts = [&](const std::size_t c) {
      return cells[c].is_owned && cells[c].level < max_level;
    };
    const auto sum_from = [&](const double threshold) {
      double sum = 0;
      for (std::size_t c = 0; c < cells.size(); ++c)
        sum += counts(c) && errors[c] >= threshold ? errors[c] : 0;
      return Utilities::MPI::sum(sum, communicator);
    };

    // deal.II's fixed fraction would tell apart cells that are equal but for
    // round-off, by ways that depend on the ranks. These thresholds do not.
    constexpr double step      = 1.2345;
    const double     total     = sum_from(0);
    double           threshold = total / 2;
    while (threshold > 0 && sum_from(threshold) < share * total)
      threshold /= step;

    std::vector<char> flags(cells.size());
    for (std::size_t c = 0; c < cells.size(); ++c)
      flags[c] = counts(c) && errors[c] > 0 && errors[c] >= threshold ? 1 : 0;
    return flags;
  }

  template <int dim>
  void
  BoxForest<dim>::repartition(const std::vector<unsigned int> &costs)
  {
    const boost::signals2::scoped_connection connection =
      forest->signals.weight.connect(
        [&](const auto &cell, const auto /*status*/) {
          return costs[number_of(cell)];
        });
    forest->repartition();
    list_cells();
  }

  template <int dim>
  bool
  BoxForest<dim>::is_at_boundary(const unsigned int cell,
                                 const unsigned int face) const
  {
    const unsigned int d = face / 2;
    return !periodic[d] &&
           cells[cell].index[d] ==
             (face % 2 == 0 ? 0 : n_cells(d, cells[cell].level) - 1);
  }

  template <int dim>
  std::optional<typename BoxForest<dim>::Link>
  BoxForest<dim>::link(const unsigned int cell, const unsigned int face) const
  {
    if (is_at_boundary(cell, face))
      return {};
    const Cell &own    = cells[cell];
    const auto  beyond = own.iterator->neighbor_or_periodic_neighbor(face);
    if (beyond->has_children() || beyond->is_artificial())
      return {};
    const Cell &other = cells[number_of(beyond)];
    if ((other.level == own.level && face % 2 == 0) ||
        (!own.is_owned && !other.is_owned))
      return {};

    const unsigned int axis = face / 2, coarser = own.level - other.level;
    Link               result{
      {{cell, number_of(beyond)}}, face, {}, coarser == 0 ? 1 : 0.5, {}};
    for (unsigned int d = 0; d < dim; ++d)
      result.offset[d] = static_cast<double>(own.index[d]) -
                         static_cast<double>(other.index[d] << coarser);
    if (own.iterator->has_periodic_neighbor(face))
      {
        Assert(coarser == 0, ExcInternalError());
        result.offset[axis] = -1;
        result.shift[axis]  = domain.side_length(axis);
      }
    return result;
  }

  template <int dim>
  typename BoxForest<dim>::Index
  BoxForest<dim>::vertex_index(const Cell        &cell,
                               const unsigned int vertex) const
  {
    Index index{};
    for (unsigned int d = 0; d < dim; ++d)
      {
        const std::uint64_t line = cell.index[d] + (vertex >> d & 1);
        index[d] = (periodic[d] ? line % n_cells(d, cell.level) : line)
                   << (max_level - cell.level);
      }
    return index;
  }

  template <int dim>
  CellMapping<dim>
  BoxForest<dim>::mapping(const unsigned int cell) const
  {
    static const LinearElement<dim>     hypercube(false);
    typename CellMapping<dim>::Vertices corners;
    for (unsigned int v = 0; v < corners.size(); ++v)
      corners[v] = cells[cell].box.vertex(v);
    return {hypercube, corners, true};
  }

  template <int dim>
  std::vector<unsigned int>
  BoxForest<dim>::cells_at(const Point<dim> &point) const
  {
    // The point's coordinates in trees, and a margin for their round-off.
    Point<dim>     place;
    Tensor<1, dim> margin;
    for (unsigned int d = 0; d < dim; ++d)
      {
        const double scale = n_trees[d] / domain.side_length(d);
        place[d]           = (point[d] - domain.lower_bound(d)) * scale;
        margin[d] =
          8 * std::numeric_limits<double>::epsilon() * scale *
          (std::abs(domain.lower_bound(d)) + std::abs(domain.upper_bound(d)));
        if (!(place[d] >= -margin[d] && place[d] <= n_trees[d] + margin[d]))
          return {};
      }

    // The trees are in lexicographic order.
    std::set<unsigned int> found;
    for (unsigned int signs = 0; signs < 1U << dim; ++signs)
      {
        Point<dim> beside;
        int        tree = 0;
        for (unsigned int d = dim; d-- > 0;)
          {
            beside[d] =
              place[d] + ((signs >> d & 1) != 0 ? margin[d] : -margin[d]);
            tree = tree * static_cast<int>(n_trees[d]) +
                   static_cast<int>(std::clamp(beside[d], 0., n_trees[d] - 1.));
          }
        typename Triangulation<dim>::cell_iterator cell(forest.get(), 0, tree);
        while (cell->has_children())
          {
            unsigned int child = 0;
            for (unsigned int d = 0; d < dim; ++d)
              child |= (beside[d] > cell->center()[d] ? 1U : 0U) << d;
            cell = cell->child(child);
          }
        if (!cell->is_artificial())
          found.insert(number_of(cell));
      }
    return {found.begin(), found.end()};
  }

  template <int dim>
  void
  BoxForest<dim>::update_ghosts(
    const std::function<std::vector<double>(unsigned int)> &pack,
    const std::function<void(unsigned int, const std::vector<double> &)>
      &unpack) const
  {
    if (Utilities::MPI::n_mpi_processes(communicator) > 1)
      GridTools::exchange_cell_data_to_ghosts<std::vector<double>,
                                              Triangulation<dim>>(
        *forest,
        [&](const auto &cell) { return pack(number_of(cell)); },
        [&](const auto &cell, const std::vector<double> &data) {
          unpack(number_of(cell), data);
        });
  }

  template class BoxForest<2>;
  template class BoxForest<3>;
} // namespace Kerf
