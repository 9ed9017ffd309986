#include "backends/voxels/bounds/conforming_space.h"

#include <kerf/base/communication.h>
#include <kerf/base/interruption.h>

#include <algorithm>
#include <bitset>
#include <numeric>

namespace Kerf
{
  namespace
  {
    /** The conductance of a face across which functions are continuous. */
    constexpr double perfect_contact = std::numeric_limits<double>::infinity();

    /** The block of the @p n unknowns of a vertex, by rows. */
    using VertexBlock = std::array<double, 64>;

    /** Gauss-Jordan without pivoting, which a positive definite block allows.
     * FullMatrix would refuse the contrasts that occur here. */
    void
    invert_block(VertexBlock &block, const unsigned int n)
    {
      for (unsigned int k = 0; k < n; ++k)
        {
          double *const pivot_row = &block[std::size_t(k) * n];
          const double  scale     = 1 / std::exchange(pivot_row[k], 1);
          for (unsigned int j = 0; j < n; ++j)
            pivot_row[j] *= scale;
          for (unsigned int i = 0; i < n; ++i)
            if (i != k)
              {
                const double factor = std::exchange(block[i * n + k], 0);
                for (unsigned int j = 0; j < n; ++j)
                  block[i * n + j] -= factor * pivot_row[j];
              }
        }
    }
  } // namespace

  /** The cells of one layer, with x fastest. */
  template <typename Number>
  struct ConformingSpace<Number>::Layer
  {
    /**
     * The conductance of the face from the cell @p i to the cell @p j of the
     * layer @p beyond, which is the next cell along an @p axis. It is 0 beside
     * a void.
     */
    double
    conductance(const VoxelMedium         &medium,
                const std::vector<double> &weights,
                const unsigned int         axis,
                const unsigned int         i,
                const Layer               &beyond,
                const unsigned int         j) const
    {
      if (tensors[i] == CellTensors::of_void ||
          beyond.tensors[j] == CellTensors::of_void)
        return 0;
      if (!medium.has_resistance)
        return perfect_contact;
      const double resistance = medium.contact_resistance(
        {{materials[i], beyond.materials[j]}},
        axis,
        {{i % medium.size[0], i / medium.size[0], number}});

      // A continuous function conforms across a resistance too. A resistance
      // far below that of its cells would only bring round-off, and counts as
      // perfect contact.
      constexpr double negligible = 1e-7;
      return resistance *
                   std::min(weights[tensors[i]], weights[beyond.tensors[j]]) <=
                 negligible ?
               perfect_contact :
               1 / resistance;
    }

    unsigned int              number = 0;
    VoxelMedium::Materials    materials;
    std::vector<unsigned int> tensors;

    /** The conductance() of each cell's upper face along each axis. */
    std::array<std::vector<double>, 3>       faces;
    std::vector<std::array<unsigned int, 8>> dofs;
  };

  template <typename Number>
  ConformingSpace<Number>::ConformingSpace(const VoxelMedium &medium,
                                           const Brick       &brick)
    : brick(brick)
    , corner_share(medium.dim == 3 ? 1. / 9 : 1. / 6)
  {
    for (const unsigned int axis : {0, 1})
      n_vertices[axis] =
        brick.size[axis] + (brick.has_axis(axis) && !brick.is_periodic ? 1 : 0);
    collectively(brick.communicator, [&]() {
      if (brick.owned[2] == 0)
        return;

      // Unused capacity costs no memory, while growing would hold two copies.
      elements.reserve(brick.n_entries);
      contacts.reserve(medium.has_resistance ? brick.n_entries : 0);

      CellTensors known(medium);
      const int   first = static_cast<int>(brick.first[2]);
      Layer       below = read_layer(medium, known, first - 1);
      for (unsigned int plane = 0; plane <= brick.owned[2]; ++plane)
        {
          InterruptionWatch::check();
          Layer above =
            read_layer(medium, known, first + static_cast<int>(plane));
          for (unsigned int i = 0; i < above.tensors.size(); ++i)
            below.faces[2][i] =
              below.conductance(medium, weights, 2, i, above, i);

          n_owned = n_dofs;
          for (unsigned int y = 0; y < n_vertices[1]; ++y)
            for (unsigned int x = 0; x < n_vertices[0]; ++x)
              add_vertex(x, y, {{&below, &above}});
          if (plane == 0)
            n_lowest = n_dofs;
          else
            add_terms(plane - 1, below, above);
          below = std::move(above);
        }
      if (brick.neighbors[2][1] == MPI_PROC_NULL)
        n_owned = n_dofs;
      tensors = std::move(known.tensors);
    });
  }

  template <typename Number>
  typename ConformingSpace<Number>::Layer
  ConformingSpace<Number>::read_layer(const VoxelMedium &medium,
                                      CellTensors       &known,
                                      const int          layer)
  {
    const auto [nx, ny, nz] = brick.size;
    const unsigned int n    = nx * ny;
    Layer              cells;
    cells.number = (layer + nz) % nz;
    cells.tensors.assign(n, CellTensors::of_void);
    cells.faces.fill(std::vector<double>(n));
    cells.dofs.resize(n);
    if (!brick.is_periodic && static_cast<int>(cells.number) != layer)
      return cells;

    medium.find_materials(cells.number, cells.materials);
    cells.tensors = known.find_entries(cells.number, cells.materials);
    while (weights.size() < known.tensors.size())
      {
        const SymmetricTensor<2, 3> &g = known.tensors[weights.size()];
        weights.push_back(
          corner_share *
          (g[0][0] + (brick.has_axis(1) ? g[1][1] : 0) + g[2][2]));
      }
    for (unsigned int y = 0, i = 0; y < ny; ++y)
      for (unsigned int x = 0; x < nx; ++x, ++i)
        {
          if (x + 1 < nx || n_vertices[0] == nx)
            cells.faces[0][i] = cells.conductance(
              medium, weights, 0, i, cells, x + 1 < nx ? i + 1 : i - x);
          if (y + 1 < ny || n_vertices[1] == ny)
            cells.faces[1][i] = cells.conductance(
              medium, weights, 1, i, cells, y + 1 < ny ? i + nx : x);
        }
    return cells;
  }

  template <typename Number>
  void
  ConformingSpace<Number>::add_vertex(const unsigned int            x,
                                      const unsigned int            y,
                                      const std::array<Layer *, 2> &layers)
  {
    // The eight cells round the vertex are numbered like corners, so the vertex
    // is the corner 7 - c of the cell c.
    constexpr unsigned int none        = numbers::invalid_unsigned_int;
    const auto             cells_along = [&](const unsigned int axis,
                                 const unsigned int v) {
      const unsigned int n    = brick.size[axis],
                         last = n_vertices[axis] == n ? n - 1 : none;
      return std::array<unsigned int, 2>{
        {v > 0 ? v - 1 : last, v < n ? v : none}};
    };
    const auto                  xs = cells_along(0, x), ys = cells_along(1, y);
    std::array<unsigned int, 8> cells{}, groups{};
    for (unsigned int c = 0; c < 8; ++c)
      {
        const unsigned int cx = xs[c & 1], cy = ys[c >> 1 & 1];
        cells[c]  = cx == none || cy == none ? none : cy * brick.size[0] + cx;
        groups[c] = cells[c] == none || layers[c / 4]->tensors[cells[c]] ==
                                          CellTensors::of_void ?
                      none :
                      c;
      }

    // Call visit(c, d, conductance) for the faces between conducting cells.
    const auto for_each_face = [&](const auto &visit) {
      for (unsigned int c = 0; c < 8; ++c)
        for (unsigned int axis = 0; axis < 3 && groups[c] != none; ++axis)
          if (const unsigned int d = c | 1U << axis;
              d != c && groups[d] != none)
            visit(c, d, layers[c / 4]->faces[axis][cells[c]]);
    };
    bool has_contact = false;
    for_each_face(
      [&](const unsigned int c, const unsigned int d, const double g) {
        const unsigned int kept   = std::min(groups[c], groups[d]),
                           merged = std::max(groups[c], groups[d]);
        if (g != perfect_contact)
          has_contact = true;
        else if (kept != merged)
          std::replace(groups.begin(), groups.end(), merged, kept);
      });

    // A group bears the number of its first cell.
    std::array<unsigned int, 8> copies{};
    unsigned int                n = 0;
    for (unsigned int c = 0; c < 8; ++c)
      if (groups[c] != none)
        copies[c] = groups[c] == c ? n++ : copies[groups[c]];

    VertexBlock block;
    std::fill_n(block.begin(), n * n, 0);
    for (unsigned int c = 0; c < 8; ++c)
      if (groups[c] != none)
        {
          layers[c / 4]->dofs[cells[c]][7 - c] = n_dofs + copies[c];
          block[copies[c] * (n + 1)] +=
            weights[layers[c / 4]->tensors[cells[c]]];
        }
    if (has_contact)
      for_each_face(
        [&](const unsigned int c, const unsigned int d, const double g) {
          if (const unsigned int i = copies[c], j = copies[d]; i != j)
            {
              block[i * n + i] += corner_share * g;
              block[j * n + j] += corner_share * g;
              block[i * n + j] -= corner_share * g;
              block[j * n + i] -= corner_share * g;
            }
        });
    invert_block(block, n);
    std::copy_n(block.begin(), n * n, std::back_inserter(inverses));
    n_copies.push_back(n);
    n_dofs += n;
  }

  template <typename Number>
  void
  ConformingSpace<Number>::add_terms(const unsigned int layer,
                                     const Layer       &own,
                                     const Layer       &above)
  {
    const auto [nx, ny, nz] = brick.size;
    for (unsigned int y = 0, i = 0; y < ny; ++y)
      for (unsigned int x = 0; x < nx; ++x, ++i)
        {
          if (own.tensors[i] == CellTensors::of_void)
            continue;
          const std::bitset<3> is_last((x + 1 == nx ? 1 : 0) |
                                       (y + 1 == ny ? 2 : 0) |
                                       (own.number + 1 == nz ? 4 : 0));
          elements.push_back(
            {own.dofs[i],
             static_cast<unsigned int>(brick.index(x, y, layer)),
             own.tensors[i],
             static_cast<std::uint8_t>(is_last.to_ulong())});

          const std::array<const std::array<unsigned int, 8> *, 3> next = {
            {&own.dofs[is_last[0] ? i - x : i + 1],
             &own.dofs[is_last[1] ? x : i + nx],
             &above.dofs[i]}};
          for (unsigned int axis = 0; axis < 3; ++axis)
            if (const double g = own.faces[axis][i];
                g > 0 && g != perfect_contact)
              {
                Contact contact{{}, static_cast<Number>(g)};
                for (unsigned int c = 0, k = 0, bit = 1U << axis; c < 8; ++c)
                  if ((c & bit) == 0)
                    contact.dofs[k++] = {
                      {own.dofs[i][c | bit], (*next[axis])[c]}};
                contacts.push_back(contact);
              }
        }
  }

  template <typename Number>
  void
  ConformingSpace<Number>::solve_blocks(Vector &values) const
  {
    AssertDimension(values.size(), n_dofs);
    Number       *value   = values.data();
    const Number *inverse = inverses.data();
    for (const unsigned int n : n_copies)
      if (n == 1)
        *value++ *= *inverse++;
      else
        {
          std::array<Number, 8> given{};
          std::copy_n(value, n, given.begin());
          for (unsigned int i = 0; i < n; ++i, inverse += n)
            *value++ =
              std::inner_product(inverse, inverse + n, given.begin(), Number());
        }
  }

  template <typename Number>
  void
  ConformingSpace<Number>::for_each_dof(
    const unsigned int                                     axis,
    const std::function<void(unsigned int, unsigned int)> &visit) const
  {
    auto count = n_copies.begin();
    for (unsigned int z = brick.first[2], dof = 0; count != n_copies.end(); ++z)
      for (unsigned int y = 0; y < n_vertices[1]; ++y)
        for (unsigned int x = 0; x < n_vertices[0]; ++x)
          for (const unsigned int end = dof + *count++; dof < end; ++dof)
            visit(dof, Brick::Size{{x, y, z}}[axis]);
  }

  template <typename Number>
  void
  ConformingSpace<Number>::update_ghosts(Vector &values) const
  {
    brick.exchange<Number>(2,
                           {{{values.data(), n_lowest}, {}}},
                           {{{}, {values.data() + n_owned, n_dofs - n_owned}}});
  }

  template <typename Number>
  void
  ConformingSpace<Number>::compress(Vector &values) const
  {
    Vector incoming(n_lowest);
    brick.exchange<Number>(2,
                           {{{}, {values.data() + n_owned, n_dofs - n_owned}}},
                           {{{incoming.data(), n_lowest}, {}}});
    std::fill(values.begin() + n_owned, values.end(), 0);
    for (unsigned int i = 0; i < n_lowest; ++i)
      values[i] += incoming[i];
  }

  template class ConformingSpace<float>;
  template class ConformingSpace<double>;
} // namespace Kerf
