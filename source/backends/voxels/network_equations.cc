#include "backends/voxels/network_equations.h"

#include <numeric>

namespace Kerf
{
  template <typename Number>
  NetworkEquations<Number>::NetworkEquations(LatticeNetwork<Number> &lattice)
    : lattice(lattice)
    , places(lattice.brick.n_entries, 0)
  {
    const Brick &brick = lattice.brick;
    for (const Vector &links : lattice.links)
      link_sum += std::transform_reduce(links.begin(),
                                        links.end(),
                                        0.,
                                        std::plus<>(),
                                        [](const double c) { return c; });
    link_sum = Utilities::MPI::sum(link_sum, brick.communicator);

    std::array<double, 3> strengths = lattice.strengths;
    first_halvings =
      choose_halvings(brick.owned, strengths, brick.communicator);
    std::vector<unsigned int> aggregates;
    coarse.emplace(brick.size,
                   aggregate(lattice, first_halvings, aggregates),
                   strengths);
    for (unsigned int layer = 0; layer < brick.owned[2]; ++layer)
      for (unsigned int y = 0; y < brick.size[1]; ++y)
        for_each_aggregate(y,
                           layer,
                           [&, start = brick.index(0, y, layer)](
                             const unsigned int x, const unsigned int first) {
                             const unsigned int node = aggregates[start + x];
                             places[start + x] =
                               node == coarse->first().spare() ? no_place :
                                                                 node - first;
                           });
  }

  template <typename Number>
  template <typename Function>
  void
  NetworkEquations<Number>::for_each_aggregate(const unsigned int y,
                                               const unsigned int layer,
                                               const Function    &visit) const
  {
    const CoarseNetwork<Number> &network = coarse->first();
    const unsigned int *const    starts =
      &network.block_starts[(std::size_t(layer >> first_halvings[2]) *
                               network.blocks.owned[1] +
                             (y >> first_halvings[1])) *
                            network.blocks.owned[0]];
    const std::uint8_t *const place = &places[lattice.brick.index(0, y, layer)];
    for (unsigned int x     = 0,
                      n     = lattice.brick.size[0],
                      shift = first_halvings[0];
         x < n;
         ++x)
      if (place[x] != no_place)
        visit(x, starts[x >> shift] + place[x]);
  }

  template <typename Number>
  void
  NetworkEquations<Number>::restrict_residual(const Vector &x, const Vector &b)
  {
    const Brick &brick = lattice.brick;
    Vector      &rhs   = coarse->rhs();
    std::fill(rhs.begin(), rhs.end(), 0);
    lattice.chunks.run([&](const unsigned int begin, const unsigned int end) {
      Vector residual(brick.size[0]);
      for (unsigned int layer = begin; layer < end; ++layer)
        for (unsigned int y = 0; y < brick.size[1]; ++y)
          {
            lattice.line_residual(brick.index(0, y, layer),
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
  typename NetworkEquations<Number>::Vector
  NetworkEquations<Number>::drive(const unsigned int axis)
  {
    lattice.drive(axis);
    Vector ground(lattice.brick.n_entries);
    for (const auto &end : lattice.terminals[axis])
      for (const auto &[point, conductance] : end)
        ground[point] += conductance;
    set_ground(ground);
    return lattice.uniform_potential();
  }

  template <typename Number>
  void
  NetworkEquations<Number>::set_ground(const Vector &ground)
  {
    restrict_residual(Vector(ground.size()), ground);
    coarse->set_ground();
  }

  template <typename Number>
  void
  NetworkEquations<Number>::precondition(Vector &x, const Vector &b)
  {
    const Brick &brick = lattice.brick;
    std::fill(x.begin(), x.end(), 0);
    lattice.sweep(x, b, false);
    brick.update_ghosts(x);
    restrict_residual(x, b);

    const Number *const correction = coarse->solve().data();
    const Number        factor     = over_correction;
    lattice.chunks.run([&](const unsigned int begin, const unsigned int end) {
      for (unsigned int layer = begin; layer < end; ++layer)
        for (unsigned int y = 0; y < brick.size[1]; ++y)
          for_each_aggregate(y,
                             layer,
                             [=, line = &x[brick.index(0, y, layer)]](
                               const unsigned int i, const unsigned int node) {
                               line[i] += factor * correction[node];
                             });
    });
    brick.update_ghosts(x);
    lattice.sweep(x, b, true);
    brick.update_ghosts(x);
  }

  template <typename Number>
  bool
  NetworkEquations<Number>::has_links(const std::size_t point) const
  {
    for (unsigned int a = 0; a < 3; ++a)
      if (lattice.links[a][point] > 0 ||
          lattice.links[a][point - lattice.brick.stride[a]] > 0)
        return true;
    return false;
  }

  template class NetworkEquations<float>;
  template class NetworkEquations<double>;
} // namespace Kerf
