#include "solvers/aggregation/lattice_network.h"

#include <kerf/lac/instruction_sets.h>

#include <deal.II/base/mpi.h>

#include "solvers/aggregation/cell_equations.h"

namespace Kerf
{
  namespace
  {
    /** The links of one line of points. */
    template <typename Number>
    struct Line
    {
      Line(const LatticeNetwork<Number> &network, const std::size_t start)
        : cx(&network.links[0][start])
        , cy(&network.links[1][start])
        , cz(&network.links[2][start])
        , sy(static_cast<std::ptrdiff_t>(network.brick.stride[1]))
        , sz(static_cast<std::ptrdiff_t>(network.brick.stride[2]))
        , n(network.brick.size[0])
      {
      }

      /** (A u)_i */
      Number
      outflow(const Number *const u, const std::ptrdiff_t i) const
      {
        return cx[i] * (u[i] - u[i + 1]) + cx[i - 1] * (u[i] - u[i - 1]) +
               cy[i] * (u[i] - u[i + sy]) + cy[i - sy] * (u[i] - u[i - sy]) +
               cz[i] * (u[i] - u[i + sz]) + cz[i - sz] * (u[i] - u[i - sz]);
      }

      Number
      diagonal(const std::ptrdiff_t i) const
      {
        return cx[i] + cx[i - 1] + cy[i] + cy[i - sy] + cz[i] + cz[i - sz];
      }

      /** The part of a(v, w) on the upper links of a point. */
      Number
      product(const Number *const  v,
              const Number *const  w,
              const std::ptrdiff_t i) const
      {
        return cx[i] * (v[i] - v[i + 1]) * (w[i] - w[i + 1]) +
               cy[i] * (v[i] - v[i + sy]) * (w[i] - w[i + sy]) +
               cz[i] * (v[i] - v[i + sz]) * (w[i] - w[i + sz]);
      }

      const Number  *cx, *cy, *cz;
      std::ptrdiff_t sy, sz, n;
    };

    /** Call <tt>kernel(start, y)</tt> for the lines of some layers, with the
     * widest registers. */
    template <typename Kernel>
    void
    for_each_line(const Brick       &brick,
                  const unsigned int begin,
                  const unsigned int end,
                  const Kernel      &kernel)
    {
      with_widest_registers([&](auto /*width*/) {
        for (unsigned int layer = begin; layer < end; ++layer)
          for (unsigned int y = 0; y < brick.size[1]; ++y)
            kernel(brick.index(0, y, layer), y);
      });
    }
  } // namespace

  template <typename Number>
  LatticeNetwork<Number>::LatticeNetwork(const Brick &brick)
    : brick(brick)
    , chunks(brick.owned[2], brick.n_entries)
  {
    for (Vector &along_axis : links)
      along_axis.resize(brick.n_entries);
  }

  template <typename Number>
  void
  LatticeNetwork<Number>::drive(const unsigned int axis)
  {
    driven = axis;
    for (unsigned int a = 0; a < 3; ++a)
      for (const unsigned int side : {0, 1})
        for (const auto &[point, conductance] : terminals[a][side])
          links[a][point - (side == 0 ? brick.stride[a] : 0)] =
            a == axis ? conductance : 0;
  }

  template <typename Number>
  typename LatticeNetwork<Number>::Vector
  LatticeNetwork<Number>::uniform_potential() const
  {
    Vector       u(brick.n_entries);
    const double step = 1. / brick.size[driven];
    for (unsigned int layer = 0; layer < brick.owned[2]; ++layer)
      for (unsigned int y = 0; y < brick.size[1]; ++y)
        for (unsigned int x = 0; x < brick.size[0]; ++x)
          u[brick.index(x, y, layer)] =
            0.5 -
            step * (0.5 + Brick::Size{{x, y, brick.first[2] + layer}}[driven]);
    update_potential(u);
    return u;
  }

  template <typename Number>
  void
  LatticeNetwork<Number>::update_potential(Vector &u) const
  {
    for (unsigned int side = 0; side < 2 && brick.is_periodic; ++side)
      brick.for_each_at_end(driven, side == 1, [&](const std::size_t i) {
        u[i] = round_for_period(u[i]);
      });
    brick.update_ghosts(u);

    const std::size_t step = brick.stride[driven];
    brick.for_each_at_end(driven, false, [&](const std::size_t i) {
      u[i - step] = brick.is_periodic ? u[i - step] + 1 : 0.5;
    });
    brick.for_each_at_end(driven, true, [&](const std::size_t i) {
      u[i + step] = brick.is_periodic ? u[i + step] - 1 : -0.5;
    });
  }

  template <typename Number>
  void
  LatticeNetwork<Number>::relax_layer(const unsigned int layer,
                                      const unsigned int color,
                                      Vector            &x,
                                      const Vector      &b,
                                      Number *const      scratch) const
  {
    // All points of a line are computed, since that fills the registers. A void
    // has no residual, and `tiny` keeps its diagonal from being zero.
    constexpr Number tiny = std::numeric_limits<Number>::min();
    for_each_line(brick,
                  layer,
                  layer + 1,
                  [&](const std::size_t start, const unsigned int y) {
                    const Line<Number>  line(*this, start);
                    Number *const       u   = &x[start];
                    const Number *const rhs = &b[start];
                    const int           n   = line.n,
                              parity = static_cast<int>(y + layer + color);
                    if (grounds.empty())
#pragma omp simd
                      for (std::ptrdiff_t i = 0; i < line.n; ++i)
                        scratch[i] = (rhs[i] - line.outflow(u, i)) /
                                     (line.diagonal(i) + tiny);
                    else
                      {
                        const Number *const g = &grounds[start];
#pragma omp simd
                        for (std::ptrdiff_t i = 0; i < line.n; ++i)
                          scratch[i] =
                            (rhs[i] - g[i] * u[i] - line.outflow(u, i)) /
                            (line.diagonal(i) + g[i] + tiny);
                      }
#pragma omp simd
                    for (int i = 0; i < n; ++i)
                      u[i] +=
                        scratch[i] * static_cast<Number>((i + parity) & 1);
                  });
  }

  template <typename Number>
  void
  LatticeNetwork<Number>::sweep(Vector       &x,
                                const Vector &b,
                                const bool    backward) const
  {
    // The second color follows one layer behind the first, while that layer is
    // still in the cache.
    const unsigned int first = backward ? 1 : 0;
    chunks.run_apart(
      backward, [&](const unsigned int begin, const unsigned int end) {
        Vector scratch(brick.size[0]);
        for (unsigned int layer = begin; layer <= end; ++layer)
          {
            if (layer < end)
              relax_layer(layer, first, x, b, scratch.data());
            if (layer > begin)
              relax_layer(layer - 1, 1 - first, x, b, scratch.data());
          }
      });
  }

  template <typename Number>
  void
  LatticeNetwork<Number>::line_residual(const std::size_t start,
                                        const Vector     &x,
                                        const Vector     &b,
                                        Number *const     result) const
  {
    with_widest_registers([&](auto /*width*/) {
      const Line<Number>  line(*this, start);
      const Number *const u = &x[start], *const rhs = &b[start];
      Number *const r = result;
#pragma omp simd
      for (std::ptrdiff_t i = 0; i < line.n; ++i)
        r[i] = rhs[i] - line.outflow(u, i);
      if (grounds.empty())
        return;
      const Number *const g = &grounds[start];
#pragma omp simd
      for (std::ptrdiff_t i = 0; i < line.n; ++i)
        r[i] -= g[i] * u[i];
    });
  }

  template <typename Number>
  double
  LatticeNetwork<Number>::product_at_inlet(const Vector &v,
                                           const Vector &w) const
  {
    const std::size_t step = brick.stride[driven];
    double            sum  = 0;
    for (const auto &[i, conductance] : terminals[driven][0])
      sum += conductance * (v[i] - v[i - step]) * (w[i] - w[i - step]);
    return Utilities::MPI::sum(sum, brick.communicator);
  }

  template <typename Number>
  double
  LatticeNetwork<Number>::residual_and_energy(const Vector &u,
                                              Vector       &residual) const
  {
    return product_at_inlet(u, u) +
           chunks.sum(brick.communicator,
                      [&](const unsigned int begin, const unsigned int end) {
                        LayerChunks::Sums sums{};
                        for_each_line(
                          brick,
                          begin,
                          end,
                          [&](const std::size_t start, unsigned int /*y*/) {
                            const Line<Number>  line(*this, start);
                            const Number *const values = &u[start];
                            Number *const       r      = &residual[start];
                            double              energy = 0;
#pragma omp simd reduction(+ : energy)
                            for (std::ptrdiff_t i = 0; i < line.n; ++i)
                              {
                                energy += line.product(values, values, i);
                                r[i] = -line.outflow(values, i);
                              }
                            sums[0] += energy;
                          });
                        return sums;
                      })[0];
  }

  template <typename Number>
  LayerChunks::Sums
  LatticeNetwork<Number>::products(const Vector &v,
                                   const Vector &w,
                                   const Vector &r) const
  {
    LayerChunks::Sums total = chunks.sum(
      brick.communicator,
      [&](const unsigned int begin, const unsigned int end) {
        LayerChunks::Sums sums{};
        for_each_line(
          brick, begin, end, [&](const std::size_t start, unsigned int /*y*/) {
            const Line<Number>  line(*this, start);
            const Number *const first = &v[start], *const second = &w[start],
                                *const load = &r[start];
            double                     vv = 0, vw = 0, rv = 0, rw = 0;
#pragma omp simd reduction(+ : vv, vw, rv, rw)
            for (std::ptrdiff_t i = 0; i < line.n; ++i)
              {
                vv += line.product(first, first, i);
                vw += line.product(first, second, i);
                rv += load[i] * first[i];
                rw += load[i] * second[i];
              }
            sums = {{sums[0] + vv, sums[1] + vw, sums[2] + rv, sums[3] + rw}};
          });
        return sums;
      });
    total[0] += product_at_inlet(v, v);
    total[1] += product_at_inlet(v, w);
    return total;
  }

  template class LatticeNetwork<float>;
  template class LatticeNetwork<double>;
} // namespace Kerf
