#include "backends/hp/hp_discretization.h"

#include "backends/hp/hp_forms.h"
#include "backends/hp/hp_pieces.h"
#include "backends/hp/mesh/piece_tiles.h"
#include "base/memory_check.h"
#include "model/box_cells.h"

namespace Kerf
{
  template <int dim>
  HpDiscretization<dim>::HpDiscretization(const GeometryParameters &parameters,
                                          const MPI_Comm communicator,
                                          Report        &report)
    : mesh(parameters, communicator)
    , parameters(parameters)
  {
    measure_domain(report);
    distribute_dofs(report);
  }

  template <int dim>
  void
  HpDiscretization<dim>::refine(const std::vector<char> &flags, Report &report)
  {
    evaluator.reset();
    hierarchy.reset();
    space.reset();
    mesh.refine(flags);
    measure_domain(report);
    distribute_dofs(report);
  }

  template <int dim>
  MaterialPairs
  HpDiscretization<dim>::find_touching() const
  {
    const std::size_t   n = parameters.materials.size();
    std::vector<double> counts(n * n);
    const auto count = [&](const unsigned int a, const unsigned int b) {
      ++counts[std::min(a, b) * n + std::max(a, b)];
    };
    for (unsigned int c = 0; c < mesh.geometry.size(); ++c)
      if (mesh.geometry[c].is_cut())
        count(mesh.material({c, 0}), mesh.material({c, 1}));
    for (const auto &patch : mesh.face_patches)
      count(mesh.material(patch.pieces[0]), mesh.material(patch.pieces[1]));
    sum_in_place(mesh.forest.communicator, counts);
    return touching_pairs(parameters, counts);
  }

  template <int dim>
  void
  HpDiscretization<dim>::measure_domain(Report &report)
  {
    const BoxForest<dim>    &forest = mesh.forest;
    std::vector<long double> volumes(parameters.materials.size());
    std::vector<double>      counts(2);
    for (unsigned int c = 0; c < forest.cells.size(); ++c)
      if (forest.cells[c].is_owned)
        {
          for (unsigned int side = 0; side < mesh.geometry[c].n_sides(); ++side)
            {
              volumes[mesh.material({c, side})] +=
                mesh.fraction({c, side}) * forest.cells[c].box.volume();
              counts[0] += mesh.conducts({c, side}) ? 1 : 0;
            }
          counts[1] += mesh.geometry[c].is_cut() ? 1 : 0;
        }
    body             = {{}, {volumes.begin(), volumes.end()}, true};
    body.thin_places = mesh.lost_gaps;
    body.touching    = find_touching();
    sum_in_place(forest.communicator, body.volumes);
    sum_in_place(forest.communicator, counts);
    for (unsigned int d = 0; d < dim; ++d)
      {
        body.lengths.push_back(forest.domain.side_length(d));
        body.origin[d] = forest.domain.lower_bound(d);
      }

    const std::uint64_t n_cells =
      forest.triangulation().n_global_active_cells();
    report.geometry(n_cells,
                    {static_cast<std::uint64_t>(counts[0]),
                     static_cast<std::uint64_t>(counts[1])},
                    body.volumes,
                    parameters);
    for (const std::string &note : mesh.notes)
      report.note(note);
    for (const std::string &warning : mesh.warnings)
      report.warning(warning);
    report.empty_materials(body.volumes, parameters);
    check_hp_size(parameters, forest.communicator, counts[0], counts[1]);
  }

  template <int dim>
  void
  HpDiscretization<dim>::distribute_dofs(Report &report)
  {
    report.progress.enter("unknowns");
    space =
      std::make_unique<HpSpace<dim>>(mesh, parameters.discretization.degree);
    hierarchy = std::make_unique<HpCoarseSpaces<dim>>(*space);
    evaluator = std::make_unique<PieceEvaluator<dim>>(*space);
  }

  template <int dim>
  PieceSpace<dim>
  HpDiscretization<dim>::pieces() const
  {
    return hp_pieces(*space);
  }

  template <int dim>
  DirichletValues
  HpDiscretization<dim>::constrain(
    const std::vector<BoundaryParameters> &boundaries) const
  {
    return interpolate_dirichlet_values(*space, boundaries);
  }

  template <int dim>
  std::vector<Point<dim>>
  HpDiscretization<dim>::nodes() const
  {
    std::vector<Point<dim>> points(space->partition.n_owned);
    for (unsigned int i = 0; i < points.size(); ++i)
      points[i] = space->node(space->partition.first + i);
    return points;
  }

  template <int dim>
  bool
  HpDiscretization<dim>::locate(const Point<dim> &point,
                                PiecePoints<dim> &found) const
  {
    // The rim of a piece belongs to it, up to this value of the scaled level
    // set.
    constexpr double rim     = 1e-9;
    double           deepest = -rim;
    for (const unsigned int cell : mesh.forest.cells_at(point))
      mesh.for_each_piece(cell, [&](const auto &piece) {
        const Point<dim> reference =
          mesh.forest.cells[cell].box.real_to_unit(point);
        const auto  &level_set = mesh.geometry[cell].level_set;
        const double depth =
          level_set ? (piece.side == 0 ? -1 : 1) * level_set->value(reference) :
                      1;
        if (depth <= deepest)
          return;
        deepest = depth;
        select_piece(*space, piece, found);
        evaluator->evaluate(piece, std::vector{reference}, found.shapes);
      });
    return deepest > -rim;
  }

  template <int dim>
  VtuLoop<dim>
  HpDiscretization<dim>::vtu_cells() const
  {
    return [this](PiecePoints<dim> &corners, const std::function<void()> &add) {
      for (unsigned int cell = 0; cell < mesh.forest.cells.size(); ++cell)
        if (mesh.forest.cells[cell].is_owned)
          mesh.for_each_piece(cell, [&](const auto &piece) {
            // In 2D, a finer split for the curve costs little.
            const CellGeometry<dim> &geometry = mesh.geometry[cell];
            const bool is_curved              = dim == 2 && geometry.is_cut() &&
                                   !geometry.level_set->is_multilinear();
            select_piece(*space, piece, corners);
            for (const auto &tile : tile_piece(
                   geometry, piece.side, (is_curved ? 2 : 1) * space->degree))
              {
                evaluator->evaluate(piece, tile, corners.shapes);
                add();
              }
          });
    };
  }

  template <int dim>
  Tensor<1, dim>
  HpDiscretization<dim>::smallest_cell() const
  {
    const BoxForest<dim> &forest = mesh.forest;
    const unsigned int deepest   = forest.triangulation().n_global_levels() - 1;
    Tensor<1, dim>     smallest;
    for (unsigned int d = 0; d < dim; ++d)
      smallest[d] =
        forest.domain.side_length(d) /
        static_cast<double>(forest.n_cells(d, deepest) * space->degree);
    return smallest;
  }

  void
  check_hp_size(const GeometryParameters   &parameters,
                const MPI_Comm              communicator,
                const std::optional<double> n_cells,
                const double                n_cut_cells)
  {
    // A row has (p + 2)^dim entries on average, which are held up to three
    // times. A cut cell takes the memory of several plain cells, for the ghost
    // penalty on its faces and for its vertex patch.
    constexpr double bytes_per_cell = 500, bytes_per_entry = 30,
                     cells_per_cut_cell = 8;
    const double dim                    = parameters.dimension,
                 p                      = parameters.discretization.degree,
                 cells = n_cells.value_or(count_box_cells(parameters));
    const double needed =
      cells * bytes_per_cell +
      (cells + cells_per_cut_cell * n_cut_cells) * bytes_per_entry *
        std::pow(p * (p + 2), dim) *
        (parameters.physics == PhysicsType::elasticity ? dim * dim : 1);
    check_demand(
      {cells,
       // DiscreteEquations hold A and M beside their sum.
       needs_discrete_equations(parameters) ? 2 * needed : needed,
       0,
       "Use a coarser mesh, a lower degree or fewer adaptive cycles."},
      communicator);
  }

  template class HpDiscretization<2>;
  template class HpDiscretization<3>;
} // namespace Kerf
