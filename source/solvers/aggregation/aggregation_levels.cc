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
  AggregationLevels<Number>::AggregationLevels(CoarseNetwork<Number> &&first,
                                               std::array<double, 3> strengths,
                                               const Joining         joining)
  {
    const Brick &brick = *first.brick;
    levels.push_back({std::move(first)});
    double last_size = double(brick.size[0]) * brick.size[1] * brick.size[2];
    while (true)
      {
        Level                       &level   = levels.back();
        const CoarseNetwork<Number> &network = level.network;
        level.rhs.resize(network.spare() + 1);
        level.solution.resize(network.spare() + 1);

        // No aggregate crosses a seam, so a brick of one layer cannot shrink
        // evenly.
        const double size =
          Utilities::MPI::sum<double>(network.n_owned(), brick.communicator);
        const Halvings halvings =
          choose_halvings(network.n_blocks, strengths, brick.communicator);
        if (size <= DenseElimination::max_size || halvings == Halvings{} ||
            on_any_rank(brick.communicator,
                        network.n_blocks[2] == 1 &&
                          network.spare() > network.n_owned()))
          return;

        level.takes_two_steps = size * shrinkage_for_two_steps <= last_size;
        level.product.resize(network.n_owned());
        if (level.takes_two_steps)
          {
            last_size = size;
            level.second.resize(network.spare() + 1);
          }
        levels.push_back(
          {aggregate(network, halvings, joining, level.aggregates)});
      }
  }

  template <typename Number>
  void
  AggregationLevels<Number>::set_ground()
  {
    levels[0].network.ground = levels[0].rhs;
    for (unsigned int l = 0; l + 1 < levels.size(); ++l)
      {
        CoarseNetwork<Number> &coarse = levels[l + 1].network;
        coarse.ground.assign(coarse.spare() + 1, 0);
        for (unsigned int i = 0; i < levels[l].network.n_owned(); ++i)
          coarse.ground[levels[l].aggregates[i]] += levels[l].network.ground[i];
      }

    last_solver.reset();
    last_matrix = levels.back().network.as_matrix();
    last_solver = make_graded_multigrid(
      last_matrix, {}, std::vector<char>(last_matrix.range.n_owned), 3, {});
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
    if (l + 1 == levels.size())
      {
        VectorType rhs = last_matrix.range.make_vector(), solution = rhs;
        std::copy_n(r.begin(), n, rhs.begin());
        last_solver->vmult(solution, rhs);
        std::copy_n(solution.begin(), n, x.begin());
        return;
      }

    const auto sum = [&](const auto &add) {
      return network.chunks().sum(network.brick->communicator,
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
