#include "solvers/aggregation/aggregation_levels.h"

#include <kerf/base/communication.h>
#include <kerf/solvers/graded/graded_multigrid.h>

#include "lac/dense_elimination.h"

namespace Kerf
{
  namespace
  {
    /**
     * A level takes two steps of CG if it is this many times smaller than the
     * last level with two steps. This bounds the work of a cycle.
     */
    constexpr double shrinkage_for_two_steps = 3;

    /** Whether a @p network is to move to fewer ranks. */
    template <typename Number>
    bool
    is_spread_thinly(const CoarseNetwork<Number> &network)
    {
      // With fewer nodes, a rank would wait for messages longer than it works.
      constexpr std::size_t least_per_rank = 1000;
      const Brick          &blocks         = network.blocks;
      const unsigned int    n_ranks =
        Utilities::MPI::n_mpi_processes(blocks.communicator);

      // No aggregate crosses a seam, so bricks of one layer cannot shrink
      // evenly.
      for (unsigned int a = 0; a < 3; ++a)
        if (blocks.n_bricks(a) > 1 && blocks.size[a] < 2 * blocks.n_bricks(a))
          return true;
      return n_ranks > 1 &&
             (network.partition.size() < least_per_rank * n_ranks ||
              n_ranks >
                blocks.n_bricks(0) * blocks.n_bricks(1) * blocks.n_bricks(2));
    }
  } // namespace

  Halvings
  choose_halvings(const Brick::Size     &n_blocks,
                  std::array<double, 3> &strengths,
                  const MPI_Comm         communicator)
  {
    // Gauss-Seidel smooths only along the axes whose links are near the best.
    constexpr double      near_best = 0.4;
    std::array<double, 3> open{};
    for (unsigned int a = 0; a < 3; ++a)
      open[a] = on_any_rank(communicator, n_blocks[a] > 1) ? strengths[a] : 0;
    Halvings halvings{};
    for (unsigned int a = 0; a < 3; ++a)
      if (open[a] > near_best * *std::max_element(open.begin(), open.end()))
        {
          halvings[a] = 1;
          strengths[a] /= 2;
        }
    return halvings;
  }

  template <typename Number>
  AggregationLevels<Number>::AggregationLevels(const Brick::Size &fine_size,
                                               CoarseNetwork<Number> &&first,
                                               std::array<double, 3> strengths,
                                               const Joining         joining)
  {
    double last_size = double(fine_size[0]) * fine_size[1] * fine_size[2];
    levels.push_back({std::move(first)});
    while (add_level(strengths, joining, last_size))
      ;
    n_levels = Utilities::MPI::max(n_levels, this->first().blocks.communicator);
  }

  template <typename Number>
  bool
  AggregationLevels<Number>::add_level(std::array<double, 3> &strengths,
                                       const Joining          joining,
                                       double                &last_size)
  {
    Level                       &level   = levels.back();
    const CoarseNetwork<Number> &network = level.network;
    level.rhs.resize(network.spare() + 1);
    level.solution.resize(network.spare() + 1);
    if (is_spread_thinly(network))
      {
        std::optional<CoarseNetwork<Number>> merged;
        level.merger = std::make_unique<NetworkMerger<Number>>(network, merged);
        if (merged)
          levels.push_back({std::move(*merged)});
        return merged.has_value();
      }

    const double   size     = network.partition.size();
    const Halvings halvings = choose_halvings(network.blocks.owned,
                                              strengths,
                                              network.blocks.communicator);
    if (size <= DenseElimination::max_size || halvings == Halvings{})
      return false;

    level.takes_two_steps = size * shrinkage_for_two_steps <= last_size;
    level.product.resize(network.n_owned());
    if (level.takes_two_steps)
      {
        last_size = size;
        level.second.resize(network.spare() + 1);
      }
    levels.push_back({aggregate(network, halvings, joining, level.aggregates)});
    ++n_levels;
    return true;
  }

  template <typename Number>
  void
  AggregationLevels<Number>::set_ground()
  {
    levels[0].network.ground = levels[0].rhs;
    for (unsigned int l = 0; l < levels.size(); ++l)
      {
        const Level &level  = levels[l];
        Vector      *coarse = nullptr;
        if (Level *const next = level_after(l))
          {
            coarse = &next->network.ground;
            coarse->assign(next->network.spare() + 1, 0);
          }
        if (level.merger)
          level.merger->gather(level.network.ground, coarse);
        else if (coarse != nullptr)
          for (unsigned int i = 0; i < level.network.n_owned(); ++i)
            (*coarse)[level.aggregates[i]] += level.network.ground[i];
      }

    collectively(first().blocks.communicator, [&]() {
      if (levels.back().merger)
        return;
      AssertDimension(Utilities::MPI::n_mpi_processes(
                        levels.back().network.blocks.communicator),
                      1);
      last_solver.reset();
      last_matrix = levels.back().network.as_matrix();
      last_solver = make_graded_multigrid(
        last_matrix, {}, std::vector<char>(last_matrix.range.n_owned), 3, {});
    });
  }

  template <typename Number>
  void
  AggregationLevels<Number>::cycle(const unsigned int l, Vector &x)
  {
    const Level                 &level   = levels[l];
    const CoarseNetwork<Number> &network = level.network;
    Level                       &coarse  = levels[l + 1];
    std::fill(x.begin(), x.end(), 0);
    network.sweep(x, level.rhs, false);
    network.update_ghosts(x);

    std::fill(coarse.rhs.begin(), coarse.rhs.end(), 0);
    network.chunks().run(
      [&, spare = coarse.network.spare()](const unsigned int begin,
                                          const unsigned int end) {
        for (unsigned int i    = network.layer_start(begin),
                          stop = network.layer_start(end);
             i < stop;
             ++i)
          if (level.aggregates[i] != spare)
            coarse.rhs[level.aggregates[i]] +=
              level.rhs[i] - network.outflow(x.data(), i);
      });
    solve(l + 1);
    const Number factor = over_correction;
    for (unsigned int i = 0, n = network.n_owned(); i < n; ++i)
      x[i] += factor * coarse.solution[level.aggregates[i]];

    network.update_ghosts(x);
    network.sweep(x, level.rhs, true);
    network.update_ghosts(x);
  }

  template <typename Number>
  void
  AggregationLevels<Number>::solve(const unsigned int l)
  {
    Level                       &level   = levels[l];
    const CoarseNetwork<Number> &network = level.network;
    const unsigned int           n       = network.n_owned();
    Vector &x = level.solution, &y = level.second, &r = level.rhs,
           &ax = level.product;
    if (level.merger)
      {
        Level *const merged = level_after(l);
        level.merger->gather(r, merged != nullptr ? &merged->rhs : nullptr);
        if (merged != nullptr)
          solve(l + 1);
        level.merger->scatter(merged != nullptr ? &merged->solution : nullptr,
                              x);
        return;
      }
    if (l + 1 == levels.size())
      {
        VectorType rhs = last_matrix.range.make_vector(), solution = rhs;
        std::copy_n(r.begin(), n, rhs.begin());
        last_solver->vmult(solution, rhs);
        std::copy_n(solution.begin(), n, x.begin());
        return;
      }

    const auto sum = [&](const auto &add) {
      return network.chunks().sum(network.blocks.communicator,
                                  [&](const unsigned int begin,
                                      const unsigned int end) {
                                    LayerChunks::Sums sums{};
                                    for (unsigned int
                                           i    = network.layer_start(begin),
                                           stop = network.layer_start(end);
                                         i < stop;
                                         ++i)
                                      add(i, sums);
                                    return sums;
                                  });
    };
    cycle(l, x);
    const LayerChunks::Sums first =
      sum([&](const unsigned int i, LayerChunks::Sums &sums) {
        ax[i] = network.outflow(x.data(), i);
        sums[0] += double(x[i]) * ax[i];
        sums[1] += double(x[i]) * r[i];
      });
    if (!(first[0] > 0))
      return;

    // The combination of x and y that is best in the energy norm
    Number of_x = first[1] / first[0], of_y = 0;
    if (level.takes_two_steps)
      {
        for (unsigned int i = 0; i < n; ++i)
          r[i] -= of_x * ax[i];
        cycle(l, y);
        const auto [y_ay, y_ax, y_r, unused] =
          sum([&](const unsigned int i, LayerChunks::Sums &sums) {
            sums[0] += double(y[i]) * network.outflow(y.data(), i);
            sums[1] += double(y[i]) * ax[i];
            sums[2] += double(y[i]) * r[i];
          });
        // If y is nearly parallel to x, its part orthogonal to x is round-off.
        constexpr double least_new = 1e-4;
        if (const double energy = y_ay - y_ax * y_ax / first[0];
            energy > least_new * std::abs(y_ay))
          of_y = y_r / energy;
        of_x -= of_y * y_ax / first[0];
      }
    for (unsigned int i = 0; i < n; ++i)
      x[i] = of_x * x[i] + (level.takes_two_steps ? of_y * y[i] : 0);
  }

  template class AggregationLevels<float>;
  template class AggregationLevels<double>;
} // namespace Kerf
