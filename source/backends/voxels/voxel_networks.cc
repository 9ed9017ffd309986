#include "backends/voxels/voxel_networks.h"

#include <kerf/base/communication.h>
#include <kerf/base/parallel_loop.h>

namespace Kerf
{
  namespace
  {
    using Cell = VoxelMedium::Cell;

    /**
     * Run @p work for chunks of the owned layers, on all threads. It may throw.
     */
    void
    for_chunks_of_layers(const Brick &brick, const LayerChunks::Work &work)
    {
      collectively(brick.communicator, [&]() {
        parallel_loop(brick.owned[2],
                      16,
                      [&](const std::size_t begin, const std::size_t end) {
                        work(begin, end);
                        return nullptr;
                      });
      });
    }

    /** The materials of a layer, and VoxelMedium::half_resistance() along each
     * axis. */
    struct CellResistances
    {
      void
      reinit(const VoxelMedium &medium, const unsigned int layer)
      {
        medium.find_materials(layer, materials);
        medium.find_half_resistances(layer, materials, values);
      }

      VoxelMedium::Materials             materials;
      std::array<std::vector<double>, 3> values;
    };

    /**
     * The @p links along an @p axis from the line of cells that begins at @p
     * start. Their neighbors lie in the layer @p beyond. A face on a side that
     * is not periodic gets the conductance of its half cell.
     */
    template <typename Number>
    void
    link_line(const VoxelMedium     &medium,
              const CellResistances &own,
              const CellResistances &beyond,
              const unsigned int     axis,
              const Cell            &start,
              Number *const          links,
              const std::size_t      stride)
    {
      const std::size_t nx = medium.size[0], here = start[1] * nx,
                        there   = axis == 1 ?
                                    (start[1] + 1) % medium.size[1] * nx :
                                    here;
      const double *const first = &own.values[axis][here];

      // Link the cells from `begin` to `end` - 1 to their neighbors, which
      // start at `other`.
      const auto link = [&](const std::size_t begin,
                            const std::size_t end,
                            const std::size_t other,
                            const bool        is_last) {
        const double *const second = &beyond.values[axis][other];
        if (is_last && !medium.is_periodic)
          std::transform(first + begin,
                         first + end,
                         links + begin,
                         [](const double r) { return 1 / r; });
        else if (!medium.has_resistance)
          std::transform(first + begin,
                         first + end,
                         second,
                         links + begin,
                         [](const double r, const double s) {
                           return 1 / static_cast<Number>(r + s);
                         });
        else
          for (std::size_t x = begin; x < end; ++x)
            links[x] =
              1 / (first[x] + second[x - begin] +
                   medium.contact_resistance(
                     {{own.materials[here + x],
                       beyond.materials[other + x - begin]}},
                     axis,
                     {{static_cast<unsigned int>(x), start[1], start[2]}}));
      };
      if (axis == 0)
        {
          link(0, nx - 1, std::min(here + 1, here + nx - 1), false);
          link(nx - 1, nx, here, true);
        }
      else
        link(0, nx, there, start[axis] + 1 == medium.size[axis]);

      if (start[axis] == 0 && !medium.is_periodic)
        std::transform(first,
                       first + (axis == 0 ? 1 : nx),
                       links - stride,
                       [](const double r) { return 1 / r; });
    }

    /** The conductance of each cell of a layer along each axis, with a rim of
     * one cell: void, or periodic. */
    class CellConductances
    {
    public:
      explicit CellConductances(const VoxelMedium &medium)
        : line(medium.size[0] + 2)
        , medium(medium)
        , varies(std::any_of(medium.parameters.materials.begin(),
                             medium.parameters.materials.end(),
                             [](const MaterialParameters &material) {
                               return !material.coefficient.is_constant();
                             }))
      {
      }

      /** Set #values for a @p layer, which may lie in the rim. */
      void
      reinit(const int layer)
      {
        const auto [nx, ny, nz] = medium.size;
        for (std::vector<double> &along_axis : values)
          along_axis.assign(line * (ny + 2), 0);
        if (!medium.is_periodic && (layer < 0 || layer >= static_cast<int>(nz)))
          return;
        medium.find_materials((layer + nz) % nz, materials);

        if (varies)
          medium.find_half_resistances((layer + nz) % nz, materials, halves);

        std::vector<double> of_material(medium.parameters.materials.size());
        for (unsigned int axis = 0; axis < 3; ++axis)
          {
            for (unsigned int m = 0; m < of_material.size() && !varies; ++m)
              of_material[m] = 0.5 / medium.half_resistance(m, axis, {});
            // 2D has one line, which stands on both sides of its vertices.
            const bool wraps = medium.is_periodic || medium.dim == 2;
            for (std::size_t y = wraps ? 0 : 1; y <= ny; ++y)
              {
                const std::size_t first  = (y + ny - 1) % ny * nx;
                double *const     target = &values[axis][y * line];
                if (varies)
                  for (std::size_t x = 0; x < nx; ++x)
                    target[x + 1] = 0.5 / halves[axis][first + x];
                else
                  for (std::size_t x = 0; x < nx; ++x)
                    target[x + 1] = of_material[materials[first + x]];
                target[0] = medium.is_periodic ? target[nx] : 0;
              }
          }
      }

      /** Entry (x, y) is the cell below the vertex (x, y) on both axes. */
      std::array<std::vector<double>, 3> values;
      const std::size_t                  line;

    private:
      const VoxelMedium                 &medium;
      const bool                         varies;
      VoxelMedium::Materials             materials;
      std::array<std::vector<double>, 3> halves;
    };

    /** A @p layer of the Q1 function, which may be the upper ghost, with all
     * vertices and the exact values at the ends. */
    template <typename Number>
    void
    extract_layer(const VoxelMedium            &medium,
                  const LatticeNetwork<Number> &network,
                  const std::vector<Number>    &potential,
                  const unsigned int            layer,
                  std::vector<double>          &values)
    {
      const Brick       &brick = network.brick;
      const unsigned int axis  = network.driven_axis();
      values.clear();
      for (unsigned int y = 0; y <= medium.size[1]; ++y)
        {
          const Number *const line =
            &potential[brick.index(0, y % brick.size[1], layer)];
          for (unsigned int x = 0; x <= medium.size[0]; ++x)
            {
              const unsigned int place   = axis == 0 ? x :
                                           axis == 1 ? y :
                                                       brick.first[2] + layer;
              const bool         is_last = place == medium.size[axis];
              const double       value   = line[x < brick.size[0] ? x : 0];
              if (brick.is_periodic)
                values.push_back(is_last && axis < 2 ? value - 1 : value);
              else
                values.push_back(place == 0 ? 0.5 : is_last ? -0.5 : value);
            }
        }
    }
  } // namespace

  template <typename Number>
  LatticeNetwork<Number>
  make_face_network(const VoxelMedium &medium, const MPI_Comm communicator)
  {
    LatticeNetwork<Number> network(medium.brick(communicator));
    network.strengths  = medium.strengths();
    const Brick &brick = network.brick;

    for_chunks_of_layers(
      brick, [&](const unsigned int begin, const unsigned int end) {
        CellResistances own, next;
        next.reinit(medium, brick.first[2] + begin);
        for (unsigned int layer = begin; layer < end; ++layer)
          {
            std::swap(own, next);
            next.reinit(medium, (brick.first[2] + layer + 1) % brick.size[2]);
            for (unsigned int axis = 0; axis < 3; ++axis)
              for (unsigned int y = 0;
                   y < brick.size[1] && brick.has_axis(axis);
                   ++y)
                link_line(medium,
                          own,
                          axis == 2 ? next : own,
                          axis,
                          {{0, y, brick.first[2] + layer}},
                          &network.links[axis][brick.index(0, y, layer)],
                          brick.stride[axis]);
          }
      });

    for (unsigned int axis = 0; axis < 3; ++axis)
      {
        for (unsigned int side = 0;
             side < 2 && brick.has_axis(axis) && !brick.is_periodic;
             ++side)
          brick.for_each_at_end(axis, side == 1, [&](const std::size_t i) {
            network.terminals[axis][side].push_back(
              {i,
               std::exchange(
                 network.links[axis][side == 1 ? i : i - brick.stride[axis]],
                 0)});
          });
        brick.update_ghosts(network.links[axis]);
      }
    return network;
  }

  template <typename Number>
  LatticeNetwork<Number>
  make_vertex_network(const VoxelMedium &medium, const MPI_Comm communicator)
  {
    Brick::Size size = medium.size;
    for (unsigned int d = 0; d < medium.dim && !medium.is_periodic; ++d)
      ++size[Brick::axis_of(d, medium.dim)];
    LatticeNetwork<Number> network(
      Brick::of_layers(size, medium.dim, medium.is_periodic, communicator));
    network.strengths  = medium.strengths();
    const Brick &brick = network.brick;

    // An edge has a quarter of each cell round it.
    for_chunks_of_layers(
      brick, [&](const unsigned int begin, const unsigned int end) {
        CellConductances below(medium), above(medium);
        above.reinit(static_cast<int>(brick.first[2] + begin) - 1);
        for (unsigned int layer = begin; layer < end; ++layer)
          {
            below.values.swap(above.values);
            above.reinit(static_cast<int>(brick.first[2] + layer));
            const auto &a = above.values, &b = below.values;
            for (std::size_t y = 0, line = above.line; y < size[1]; ++y)
              for (std::size_t x = 0,
                               i = brick.index(0, y, layer),
                               c = y * line;
                   x < size[0];
                   ++x, ++i, ++c)
                {
                  network.links[0][i] = (a[0][c + 1] + a[0][c + line + 1] +
                                         b[0][c + 1] + b[0][c + line + 1]) /
                                        4;
                  network.links[1][i] =
                    brick.has_axis(1) ? (a[1][c + line] + a[1][c + line + 1] +
                                         b[1][c + line] + b[1][c + line + 1]) /
                                          4 :
                                        0;
                  network.links[2][i] = (a[2][c] + a[2][c + 1] +
                                         a[2][c + line] + a[2][c + line + 1]) /
                                        4;
                }
          }
      });

    // Strong terminals stand in for Dirichlet values, so that all axes have the
    // same points.
    constexpr Number strength = 1000;
    for (unsigned int axis = 0; axis < 3; ++axis)
      {
        brick.update_ghosts(network.links[axis]);
        for (unsigned int side = 0;
             side < 2 && brick.has_axis(axis) && !brick.is_periodic;
             ++side)
          brick.for_each_at_end(axis, side == 1, [&](const std::size_t i) {
            network.terminals[axis][side].push_back(
              {i,
               strength * network.links[axis][i - side * brick.stride[axis]]});
          });
      }
    return network;
  }

  template <typename Number>
  double
  multilinear_energy(const VoxelMedium            &medium,
                     const LatticeNetwork<Number> &network,
                     const std::vector<Number>    &potential)
  {
    // The mean square of the bilinear function with these values at its corners
    const auto mean_square =
      [](const double a, const double b, const double c, const double d) {
        const auto square = [](const double x) { return x * x; };
        return (square(a + b + c + d) +
                (square(a - b + c - d) + square(a + b - c - d)) * (1. / 3) +
                square(a - b - c + d) * (1. / 9)) /
               16;
      };

    const Brick &brick = network.brick;
    return network.chunks.sum(
      brick.communicator,
      [&](const unsigned int begin, const unsigned int end) {
        LayerChunks::Sums   sums{};
        CellConductances    cells(medium);
        std::vector<double> lower, upper;
        extract_layer(medium, network, potential, begin, upper);
        for (unsigned int layer = begin;
             layer < end && brick.first[2] + layer < medium.size[2];
             ++layer)
          {
            lower.swap(upper);
            extract_layer(medium, network, potential, layer + 1, upper);
            cells.reinit(static_cast<int>(brick.first[2] + layer));
            for (std::size_t y = 0, nx = medium.size[0]; y < medium.size[1];
                 ++y)
              {
                const double *const        a      = &lower[y * (nx + 1)],
                                    *const b      = a + nx + 1,
                                    *const c      = &upper[y * (nx + 1)],
                                    *const d      = c + nx + 1;
                const std::size_t          cell   = (y + 1) * cells.line + 1;
                const double *const        gx     = &cells.values[0][cell],
                                    *const gy     = &cells.values[1][cell],
                                    *const gz     = &cells.values[2][cell];
                double                     energy = 0;
#pragma omp simd reduction(+ : energy)
                for (std::size_t x = 0; x < nx; ++x)
                  energy += gx[x] * mean_square(a[x + 1] - a[x],
                                                b[x + 1] - b[x],
                                                c[x + 1] - c[x],
                                                d[x + 1] - d[x]) +
                            gy[x] * mean_square(b[x] - a[x],
                                                b[x + 1] - a[x + 1],
                                                d[x] - c[x],
                                                d[x + 1] - c[x + 1]) +
                            gz[x] * mean_square(c[x] - a[x],
                                                c[x + 1] - a[x + 1],
                                                d[x] - b[x],
                                                d[x + 1] - b[x + 1]);
                sums[0] += energy;
              }
          }
        return sums;
      })[0];
  }

  template LatticeNetwork<float>
  make_face_network(const VoxelMedium &, MPI_Comm);
  template LatticeNetwork<float>
  make_vertex_network(const VoxelMedium &, MPI_Comm);
  template double
  multilinear_energy(const VoxelMedium &,
                     const LatticeNetwork<float> &,
                     const std::vector<float> &);
  template LatticeNetwork<double>
  make_face_network(const VoxelMedium &, MPI_Comm);
  template LatticeNetwork<double>
  make_vertex_network(const VoxelMedium &, MPI_Comm);
  template double
  multilinear_energy(const VoxelMedium &,
                     const LatticeNetwork<double> &,
                     const std::vector<double> &);
} // namespace Kerf
