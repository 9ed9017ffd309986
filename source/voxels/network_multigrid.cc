#include "voxels/network_multigrid.h"

#include <kerf/base/communication.h>
#include <kerf/coarsening/graded_multigrid.h>

#include "lac/dense_elimination.h"

namespace Kerf
{
  namespace
  {
    /** A step function has twice the energy of the ramp that it stands for, and
     * so corrects too little. Any factor below 2 is safe. */
    constexpr double over_correction = 1.5;

    /** A level takes two steps if it is this much smaller than the last that
     * did. That bounds the work of a cycle. */
    constexpr double shrinkage_for_two_steps = 3;
  } // namespace

  template <typename Number>
  NetworkMultigrid<Number>::NetworkMultigrid(
    const LatticeNetwork<Number> &lattice)
    : lattice(lattice)
    , places(lattice.slab.n_entries, 0)
  {
    const Slab           &slab      = lattice.slab;
    std::array<double, 3> strengths = lattice.strengths;
    first_halvings                  = choose_halvings(slab.owned, strengths);
    {
      std::vector<unsigned int> aggregates;
      levels.push_back({aggregate(lattice, first_halvings, aggregates)});

      for (unsigned int layer = 0; layer < slab.owned[2]; ++layer)
        for (unsigned int y = 0; y < slab.size[1]; ++y)
          for_each_aggregate(
            y,
            layer,
            [&, start = slab.index(0, y, layer)](const unsigned int x,
                                                 const unsigned int first) {
              const unsigned int node = aggregates[start + x];
              places[start + x] =
                node == levels[0].network.spare() ? no_place : node - first;
            });
    }

    double last_size = double(slab.size[0]) * slab.size[1] * slab.size[2];
    while (true)
      {
        Level                       &level   = levels.back();
        const CoarseNetwork<Number> &network = level.network;
        level.rhs.resize(network.spare() + 1);
        level.solution.resize(network.spare() + 1);

        // No aggregate crosses a seam, so a slab of one layer cannot shrink
        // evenly.
        const double size =
          Utilities::MPI::sum<double>(network.n_owned(), slab.communicator);
        const Halvings halvings = choose_halvings(network.n_blocks, strengths);
        if (size <= DenseElimination::max_size || halvings == Halvings{} ||
            on_any_rank(slab.communicator,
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
        levels.push_back({aggregate(network, halvings, level.aggregates)});
      }
  }

  template <typename Number>
  Halvings
  NetworkMultigrid<Number>::choose_halvings(
    const Slab::Size      &n_blocks,
    std::array<double, 3> &strengths) const
  {
    // Gauss-Seidel smooths only along the axes whose links are near the best.
    constexpr double      near_best = 0.4;
    std::array<double, 3> open{};
    for (unsigned int a = 0; a < 3; ++a)
      open[a] = on_any_rank(lattice.slab.communicator, n_blocks[a] > 1) ?
                  strengths[a] :
                  0;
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
  template <typename Function>
  void
  NetworkMultigrid<Number>::for_each_aggregate(const unsigned int y,
                                               const unsigned int layer,
                                               const Function    &visit) const
  {
    const CoarseNetwork<Number> &network = levels[0].network;
    const unsigned int *const    starts =
      &network.block_starts[(std::size_t(layer >> first_halvings[2]) *
                               network.n_blocks[1] +
                             (y >> first_halvings[1])) *
                            network.n_blocks[0]];
    const std::uint8_t *const place = &places[lattice.slab.index(0, y, layer)];
    for (unsigned int x     = 0,
                      n     = lattice.slab.size[0],
                      shift = first_halvings[0];
         x < n;
         ++x)
      if (place[x] != no_place)
        visit(x, starts[x >> shift] + place[x]);
  }

  template <typename Number>
  void
  NetworkMultigrid<Number>::restrict_residual(const Vector &x, const Vector &b)
  {
    const Slab &slab = lattice.slab;
    Vector     &rhs  = levels[0].rhs;
    std::fill(rhs.begin(), rhs.end(), 0);
    lattice.chunks.run([&](const unsigned int begin, const unsigned int end) {
      Vector residual(slab.size[0]);
      for (unsigned int layer = begin; layer < end; ++layer)
        for (unsigned int y = 0; y < slab.size[1]; ++y)
          {
            lattice.line_residual(slab.index(0, y, layer),
                                  x,
                                  b,
                                  residual.data());
            for_each_aggregate(
              y, layer, [&](const unsigned int i, const unsigned int node) {
                rhs[node] += residual[i];
              });
          }
    });
  }

  template <typename Number>
  void
  NetworkMultigrid<Number>::update_ground(Vector &x, Vector &b)
  {
    std::fill(x.begin(), x.end(), 0);
    std::fill(b.begin(), b.end(), 0);
    for (const auto &end : lattice.terminals[lattice.driven_axis()])
      for (const auto &[point, conductance] : end)
        b[point] += conductance;
    restrict_residual(x, b);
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
  NetworkMultigrid<Number>::vmult(Vector &x, const Vector &b)
  {
    const Slab &slab = lattice.slab;
    std::fill(x.begin(), x.end(), 0);
    lattice.sweep(x, b, false);
    slab.update_ghosts(x);
    restrict_residual(x, b);
    solve(0);

    const Number *const correction = levels[0].solution.data();
    const Number        factor     = over_correction;
    lattice.chunks.run([&](const unsigned int begin, const unsigned int end) {
      for (unsigned int layer = begin; layer < end; ++layer)
        for (unsigned int y = 0; y < slab.size[1]; ++y)
          for_each_aggregate(y,
                             layer,
                             [=, line = &x[slab.index(0, y, layer)]](
                               const unsigned int i, const unsigned int node) {
                               line[i] += factor * correction[node];
                             });
    });
    slab.update_ghosts(x);
    lattice.sweep(x, b, true);
    slab.update_ghosts(x);
  }

  template <typename Number>
  void
  NetworkMultigrid<Number>::cycle(const unsigned int l, Vector &x)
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
  NetworkMultigrid<Number>::solve(const unsigned int l)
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
      return network.chunks().sum(lattice.slab.communicator,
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
        // Of a y that is parallel to x, only round-off is new.
        constexpr double least_new = 1e-4;
        if (const double energy = y_ay - y_ax * y_ax / first[0];
            energy > least_new * std::abs(y_ay))
          of_y = y_r / energy;
        of_x -= of_y * y_ax / first[0];
      }
    for (unsigned int i = 0; i < n; ++i)
      x[i] = of_x * x[i] + (level.takes_two_steps ? of_y * y[i] : 0);
  }

  template class NetworkMultigrid<float>;
  template class NetworkMultigrid<double>;
} // namespace Kerf
