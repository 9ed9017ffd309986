#include "backends/linear/lean/operator/lean_operator.h"

#include <kerf/lac/instruction_sets.h>

#include "geometry/meshes/box_mesh.h"

namespace Kerf
{
  namespace
  {
    /** The currents along four parallel edges of a cell, from the differences
     * there: @p g times the mass matrix of a square. */
    template <typename Number>
    std::array<Number, 4>
    edge_currents(const Number g,
                  const Number a,
                  const Number b,
                  const Number c,
                  const Number d)
    {
      const Number p = 2 * a + b, q = a + 2 * b, r = 2 * c + d, s = c + 2 * d,
                   factor = g * Number(1. / 36);
      return {{factor * (2 * p + r),
               factor * (2 * q + s),
               factor * (p + 2 * r),
               factor * (q + 2 * s)}};
    }

    /** The currents out of the vertices of a whole cell with the values @p u
     * and the conductances @p gx, @p gy and @p gz. */
    template <typename Number>
    std::array<Number, 8>
    box_currents(const std::array<Number, 8> &u,
                 const Number                 gx,
                 const Number                 gy,
                 const Number                 gz)
    {
      const auto [x0, x1, x2, x3] =
        edge_currents(gx, u[0] - u[1], u[2] - u[3], u[4] - u[5], u[6] - u[7]);
      const auto [y0, y1, y2, y3] =
        edge_currents(gy, u[0] - u[2], u[1] - u[3], u[4] - u[6], u[5] - u[7]);
      const auto [z0, z1, z2, z3] =
        edge_currents(gz, u[0] - u[4], u[1] - u[5], u[2] - u[6], u[3] - u[7]);
      return {{x0 + y0 + z0,
               y1 + z1 - x0,
               x1 + z2 - y0,
               z3 - x1 - y1,
               x2 + y2 - z0,
               y3 - x2 - z1,
               x3 - y2 - z2,
               -(x3 + y3 + z3)}};
    }

    /**
     * The same if all three conductances are @p g, in half the operations. A
     * vertex then has the link g / 12 to the opposite vertex, and to the three
     * that lie across a face. Those three have the vertex's own parity.
     */
    template <typename Number>
    std::array<Number, 8>
    cube_currents(const std::array<Number, 8> &u, const Number g)
    {
      const Number link = g * Number(1. / 12);
      const Number d1 = u[1] - u[0], d2 = u[2] - u[0], d3 = u[3] - u[0],
                   d4 = u[4] - u[0], d5 = u[5] - u[0], d6 = u[6] - u[0],
                   d7   = u[7] - u[0];
      const Number even = d3 + d5 + d6, odd = d1 + d2 + d4 + d7;
      return {{-link * (even + d7),
               link * (5 * d1 - odd - d6),
               link * (5 * d2 - odd - d5),
               link * (5 * d3 - even - d4),
               link * (5 * d4 - odd - d3),
               link * (5 * d5 - even - d2),
               link * (5 * d6 - even - d1),
               link * (5 * d7 - odd)}};
    }

    /** Add the part of LeanOperator::conductances in one @p layer. */
    template <bool has_cubes, typename Number>
    void
    apply_whole_cells(const LeanOperator &form,
                      const unsigned int  layer,
                      const Number *const u,
                      Number *const       result)
    {
      const Brick      &brick = form.dofs.brick;
      const std::size_t sy = brick.stride[1], sz = brick.stride[2],
                        end = form.end_of_cells(layer);

      // Neighbors add to the same nodes, so the currents pass through a buffer.
      // It has a zero before each block, for the upper vertices along x.
      constexpr std::size_t block = 256, margin = 16;
      alignas(64) Number    buffer[8][block + margin] = {};
      for (std::size_t start = brick.index(0, 0, layer); start < end;
           start += block)
        {
          const std::size_t         n  = std::min(block, end - start);
          const float *const        gx = &form.conductances[0][start],
                             *const gy = &form.conductances[1][start],
                             *const gz = &form.conductances[2][start];
          const Number *const a = u + start, *const b = a + sy,
                              *const c = a + sz, *const d = c + sy;
          const auto apply = [&](const std::size_t i) {
            const std::array<Number, 8> values = {
              {a[i], a[i + 1], b[i], b[i + 1], c[i], c[i + 1], d[i], d[i + 1]}};
            const std::array<Number, 8> currents =
              has_cubes ? cube_currents<Number>(values, gx[i]) :
                          box_currents<Number>(values, gx[i], gy[i], gz[i]);
#pragma GCC unroll 8
            for (unsigned int v = 0; v < 8; ++v)
              buffer[v][margin + i] = currents[v];
          };
#pragma omp simd
          for (std::size_t i = 0; i < n; ++i)
            apply(i);
          for (unsigned int v = 0; v < 8; v += 2)
            {
              Number *const       target = result + start + form.offset(v);
              const Number *const lower  = &buffer[v][margin],
                                  *const upper = &buffer[v + 1][margin - 1];
#pragma omp simd
              for (std::size_t i = 0; i < n; ++i)
                target[i] += lower[i] + upper[i];
              target[n] += upper[n];
            }
        }
    }

    template <typename Number>
    void
    apply_ghost_faces(const std::vector<GhostTerm> &terms,
                      const Number *const           u,
                      Number *const                 result)
    {
      // The four lines across a face share a register. GCC drops the attributes
      // of an alias.
      // NOLINTNEXTLINE(modernize-use-using)
      typedef Number Lines __attribute__((vector_size(4 * sizeof(Number))));
      for (const GhostTerm &term : terms)
        {
          const auto &[a, b, c] = term.dofs;
          const Number below = term.weights[0], above = term.weights[1];
          const Lines  lower = {u[a[0]], u[a[1]], u[a[2]], u[a[3]]},
                      middle = {u[b[0]], u[b[1]], u[b[2]], u[b[3]]},
                      upper  = {u[c[0]], u[c[1]], u[c[2]], u[c[3]]};

          // The jumps, times the mass matrix of an interval along each side
          Lines s = below * (lower - middle) - above * (middle - upper);
          s       = s + s + Lines{s[1], s[0], s[3], s[2]};
          s       = (s + s + Lines{s[2], s[3], s[0], s[1]}) * Number(1. / 36);

          const Lines down = below * s, up = above * s, both = down + up;
#pragma GCC unroll 4
          for (unsigned int k = 0; k < 4; ++k)
            {
              result[a[k]] += down[k];
              result[b[k]] -= both[k];
              result[c[k]] += up[k];
            }
        }
    }

    /**
     * Gershgorin's theorem for a scaled matrix: the entries sum_j |a_ij| s_j /
     * s_i bound it for any @p scales s. Without scales, this adds the diagonal.
     */
    template <std::size_t n>
    void
    add_row_bounds(const TermList<n>        &terms,
                   const std::vector<float> &scales,
                   std::vector<float>       &bound)
    {
      LinkMatrix<n> unpacked{};
      terms.for_each([&](const TermView<n> &term) {
        const auto          &dofs  = term.dofs;
        const LinkMatrix<n> &links = term.links(unpacked);
        std::array<float, n> diagonal{}, others{};
#pragma GCC unroll 16
        for (std::size_t j = 0; j < n; ++j)
          {
            const float scale = scales.empty() ? 0 : scales[dofs[j]];
            const std::array<float, n> &row = links[j];
#pragma omp simd
            for (std::size_t i = 0; i < n; ++i)
              {
                diagonal[i] += row[i];
                others[i] += std::abs(row[i]) * scale;
              }
          }
        for (std::size_t i = 0; i < n; ++i)
          bound[dofs[i]] += std::abs(diagonal[i]) +
                            (scales.empty() ? 0 : others[i] / scales[dofs[i]]);
      });
    }

    /** The mass matrix of a square is at most 1/4. These terms need no scales,
     * since they are alike for all their unknowns. */
    void
    add_row_bounds(const std::vector<GhostTerm> &terms,
                   std::vector<float>           &bound)
    {
      for (const auto &[dofs, weights] : terms)
        {
          const std::array<float, 3> stencil = {
            {weights[0], weights[0] + weights[1], weights[1]}};
          for (unsigned int level = 0; level < 3; ++level)
            for (const unsigned int dof : dofs[level])
              bound[dof] += stencil[level] * stencil[1] / 2;
        }
    }

    /** Call <tt>work(layer)</tt> for the layers of cells, on threads that share
     * no node, and in the widest registers. */
    template <typename Function>
    void
    for_each_layer(const LeanOperator &form, const Function &work)
    {
      form.chunks.run_apart(false,
                            [&](const unsigned int begin,
                                const unsigned int end) {
                              with_widest_registers([&](auto /*width*/) {
                                for (unsigned int layer = begin;
                                     layer < end && layer < form.layers.size();
                                     ++layer)
                                  work(layer);
                              });
                            });
    }
  } // namespace

  LeanOperator::LeanOperator(const GeometryParameters &parameters,
                             const MediumSurvey       &survey,
                             const Brick              &nodes,
                             const Digits              digits)
    : digits(digits)
    , dofs(nodes)
    , chunks(dofs.brick.owned[2], dofs.brick.n_entries)
  {
    const Brick &brick = dofs.brick;
    for (unsigned int d = 0; d < 3; ++d)
      {
        coordinates[d] = line_coordinates(parameters.mesh, d);
        n_cells[d]     = coordinates[d].size() - 1;
        conductances[d].resize(brick.n_entries);

        // The survey may have missed a small conductor.
        const double found       = survey.largest_coefficients[d],
                     coefficient = found > 0 ? found : 1;
        strengths[d] =
          coefficient / std::pow(parameters.mesh.cell_widths<3>()[d], 2);
        unit = std::max(unit, coefficient * parameters.mesh.width_range(3)[1]);
      }
    layers.resize(dofs.n_own_cells[2]);
  }

  template <typename Number>
  void
  LeanOperator::vmult(std::vector<Number>       &result,
                      const std::vector<Number> &u,
                      const Digits               wanted) const
  {
    AssertDimension(result.size(), dofs.size());
    LayerChunks::of_indices(result.size())
      .run([&](const unsigned int begin, const unsigned int end) {
        if (row_sums.empty())
          std::fill(result.begin() + begin, result.begin() + end, 0);
        else
          std::transform(u.begin() + begin,
                         u.begin() + end,
                         row_sums.begin() + begin,
                         result.begin() + begin,
                         std::multiplies<>());
      });
    add_currents(result, u, wanted);
  }

  template <typename Number>
  void
  LeanOperator::add_currents(std::vector<Number>       &result,
                             const std::vector<Number> &u,
                             const Digits               wanted) const
  {
    AssertDimension(u.size(), dofs.size());
    AssertDimension(result.size(), dofs.size());
    const Digits taken = wanted == Digits::all ? digits : wanted;
    chunks.run_apart(
      false, [&](const unsigned int begin, const unsigned int end) {
        for (unsigned int layer = begin; layer < end && layer < layers.size();
             ++layer)
          {
            const LayerTerms &terms = layers[layer];
            with_widest_registers([&](auto /*width*/) {
              if (terms.has_only_cubes)
                apply_whole_cells<true>(*this, layer, u.data(), result.data());
              else
                apply_whole_cells<false>(*this, layer, u.data(), result.data());
              apply_ghost_faces(terms.ghost_faces, u.data(), result.data());
            });
            terms.pieces.vmult_add(result.data(), u.data(), taken);
            terms.patches.vmult_add(result.data(), u.data(), taken);
          }
      });
  }

  std::vector<float>
  LeanOperator::diagonal() const
  {
    std::vector<float> entries(dofs.size());
    const auto         add_row_sums = [&](const auto &term) {
      for (unsigned int i = 0; i < term.dofs.size(); ++i)
        for (const float link : term.row(i))
          entries[term.dofs[i]] += link;
    };
    for_each_layer(*this, [&](const unsigned int layer) {
      const std::size_t end = end_of_cells(layer);
      for (std::size_t cell = dofs.brick.index(0, 0, layer); cell < end; ++cell)
        if (conductances[0][cell] > 0)
          for (unsigned int v = 0; v < 8; ++v)
            entries[cell + offset(v)] +=
              (conductances[0][cell] + conductances[1][cell] +
               conductances[2][cell]) /
              9;
      layers[layer].pieces.for_each(add_row_sums);
      layers[layer].patches.for_each(add_row_sums);
      for (const auto &[unknowns, weights] : layers[layer].ghost_faces)
        for (unsigned int i = 0; i < 12; ++i)
          entries[unknowns[i / 4][i % 4]] -= ghost_face_links(weights, i)[i];
    });
    dofs.compress(entries);
    for (std::size_t dof = 0; dof < row_sums.size(); ++dof)
      entries[dof] += static_cast<float>(row_sums[dof]);
    return entries;
  }

  std::vector<float>
  LeanOperator::diagonal_bound() const
  {
    const auto add_local_terms = [&](const std::vector<float> &scales,
                                     std::vector<float>       &bound) {
      for_each_layer(*this, [&](const unsigned int layer) {
        add_row_bounds(layers[layer].pieces, scales, bound);
        add_row_bounds(layers[layer].patches, scales, bound);
      });
      dofs.compress(bound);
    };

    // The largest eigenvalue of a whole cell is half its best conductance.
    const Brick       &brick = dofs.brick;
    std::vector<float> bound(dofs.size());
    for_each_layer(*this, [&](const unsigned int layer) {
      const std::size_t  start = brick.index(0, 0, layer);
      std::vector<float> largest(end_of_cells(layer) - start);
      for (std::size_t i = 0; i < largest.size(); ++i)
        largest[i] = std::max(std::max(conductances[0][start + i],
                                       conductances[1][start + i]),
                              conductances[2][start + i]) /
                     2;
      for (unsigned int v = 0; v < 8; ++v)
        std::transform(largest.begin(),
                       largest.end(),
                       &bound[start + offset(v)],
                       &bound[start + offset(v)],
                       std::plus<>());
      add_row_bounds(layers[layer].ghost_faces, bound);
    });

    // Without scales, a poor conductor would be damped for its couplings to a
    // good one.
    std::vector<float> scales = bound;
    add_local_terms({}, scales);
    dofs.update_ghosts(scales);

    for (float &scale : scales)
      scale =
        1 / std::sqrt(std::sqrt(scale) + std::numeric_limits<float>::min());
    add_local_terms(scales, bound);
    for (std::size_t dof = 0; dof < row_sums.size(); ++dof)
      bound[dof] += static_cast<float>(std::abs(row_sums[dof]));
    return bound;
  }

  std::vector<std::uint8_t>
  LeanOperator::find_sides() const
  {
    std::vector<std::uint8_t> sides(dofs.size());
    for (const LayerTerms &terms : layers)
      for (const auto &[dof, side] : terms.on_sides)
        sides[dof] |= 1U << side;
    dofs.compress(sides, std::bit_or<>());
    for (const unsigned int dof : prescribed)
      sides[dof] = prescribed_side;
    return sides;
  }

  std::array<std::vector<unsigned int>, 6>
  LeanOperator::side_dofs() const
  {
    const std::vector<std::uint8_t>          sides = find_sides();
    std::array<std::vector<unsigned int>, 6> lists;
    for (std::size_t dof = 0; dof < sides.size(); ++dof)
      for (unsigned int side = 0; sides[dof] >> side != 0; ++side)
        if ((sides[dof] >> side & 1) != 0)
          lists[side].push_back(dof);
    return lists;
  }

  template void
  LeanOperator::vmult(std::vector<float> &,
                      const std::vector<float> &,
                      Digits) const;
  template void
  LeanOperator::vmult(std::vector<double> &,
                      const std::vector<double> &,
                      Digits) const;
  template void
  LeanOperator::add_currents(std::vector<double> &,
                             const std::vector<double> &,
                             Digits) const;
} // namespace Kerf
