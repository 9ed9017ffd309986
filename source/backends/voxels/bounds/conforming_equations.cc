#include "backends/voxels/bounds/conforming_equations.h"

#include <deal.II/base/mpi.h>

#include <numeric>

namespace Kerf
{
  namespace
  {
    using AtCorners = std::array<double, 8>;
    using AtFace    = std::array<double, 4>;

    /** From the values at the corners of the cell [-1, 1]^3 to 8 times the
     * coefficients of 1, x, y, xy, z, xz, yz and xyz. With @p sign = -1, the
     * transpose. */
    template <int sign>
    inline void
    to_monomials(AtCorners &values)
    {
#pragma GCC unroll 3
      for (unsigned int bit = 1; bit < 8; bit *= 2)
#pragma GCC unroll 8
        for (unsigned int c = 0; c < 8; ++c)
          if ((c & bit) == 0)
            {
              const double low = values[c], high = values[c | bit];
              values[c]       = low + sign * high;
              values[c | bit] = high - sign * low;
            }
    }

    /** The values of @p u at the corners of a cell, less the first. So a good
     * conductor meets no round-off of the constant. */
    template <typename Number>
    inline AtCorners
    corner_differences(const std::array<unsigned int, 8> &dofs,
                       const std::vector<Number>         &u)
    {
      AtCorners values{};
#pragma GCC unroll 8
      for (unsigned int c = 1; c < 8; ++c)
        values[c] = double(u[dofs[c]]) - u[dofs[0]];
      return values;
    }

    /** The matrix of a cell with the conductances @p g, in the basis of
     * to_monomials(). The monomials of a gradient are orthogonal, and each
     * variable in one gives its square the mean 1/3. */
    inline AtCorners
    apply_cell_matrix(const SymmetricTensor<2, 3> &g, const AtCorners &h)
    {
      constexpr double constant = 1. / 16, linear = constant / 3,
                       bilinear = linear / 3;
      const double xx = g.access_raw_entry(0), yy = g.access_raw_entry(1),
                   zz = g.access_raw_entry(2), xy = g.access_raw_entry(3),
                   xz = g.access_raw_entry(4), yz = g.access_raw_entry(5);
      return {{0,
               constant * (xx * h[1] + xy * h[2] + xz * h[4]),
               constant * (xy * h[1] + yy * h[2] + yz * h[4]),
               linear * ((xx + yy) * h[3] + yz * h[5] + xz * h[6]),
               constant * (xz * h[1] + yz * h[2] + zz * h[4]),
               linear * (yz * h[3] + (xx + zz) * h[5] + xy * h[6]),
               linear * (xz * h[3] + xy * h[5] + (yy + zz) * h[6]),
               bilinear * (xx + yy + zz) * h[7]}};
    }

    template <typename Contact, typename Number>
    inline AtFace
    jumps_across(const Contact &contact, const std::vector<Number> &u)
    {
      AtFace jumps{};
      for (unsigned int c = 0; c < 4; ++c)
        jumps[c] = double(u[contact.dofs[c][0]]) - u[contact.dofs[c][1]];
      return jumps;
    }

    /** The mass matrix of a face, times its conductance @p g. */
    inline AtFace
    apply_face_matrix(const double g, const AtFace &jumps)
    {
      AtFace result{};
      for (unsigned int c = 0; c < 4; ++c)
        result[c] =
          g * (1. / 36) *
          (4 * jumps[c] + 2 * (jumps[c ^ 1] + jumps[c ^ 2]) + jumps[c ^ 3]);
      return result;
    }

    template <std::size_t n>
    inline double
    local_product(const std::array<double, n> &a,
                  const std::array<double, n> &b)
    {
      return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.);
    }
  } // namespace

  template <typename Number>
  ConformingEquations<Number>::ConformingEquations(
    const VoxelMedium        &medium,
    NetworkEquations<Number> &cells)
    : cells(cells)
    , space(medium, cells.brick())
    , cell_rhs(cells.brick().n_entries)
    , cell_solution(cell_rhs)
  {
    for (const auto &element : space.elements)
      conductance_sum += 4 * space.weight(element);
    for (const auto &contact : space.contacts)
      conductance_sum += contact.conductance;
    conductance_sum =
      Utilities::MPI::sum(conductance_sum, cells.brick().communicator);
  }

  template <typename Number>
  typename ConformingEquations<Number>::Vector
  ConformingEquations<Number>::drive(const unsigned int axis)
  {
    driven = axis;
    cells.drive(axis);
    lone_cells.clear();
    for (const auto &element : space.elements)
      if (!cells.has_links(element.point))
        lone_cells.push_back(element.point);

    fixed.clear();
    Vector             u(space.n_dofs);
    const unsigned int n = brick().size[axis];
    space.for_each_dof(
      axis, [&](const unsigned int dof, const unsigned int position) {
        u[dof] = 0.5 - double(position) / n;
        if (!brick().is_periodic && (position == 0 || position == n))
          fixed.push_back(dof);
      });
    update_potential(u);
    return u;
  }

  template <typename Number>
  void
  ConformingEquations<Number>::clear_fixed(Vector &values) const
  {
    for (const unsigned int dof : fixed)
      values[dof] = 0;
  }

  template <typename Number>
  double
  ConformingEquations<Number>::residual_and_energy(const Vector &u,
                                                   Vector       &residual) const
  {
    std::fill(residual.begin(), residual.end(), 0);
    const unsigned int wraps  = brick().is_periodic ? 1U << driven : 0;
    double             energy = 0;
    for (const auto &element : space.elements)
      {
        AtCorners values = corner_differences(element.dofs, u);
        if ((element.is_last & wraps) != 0)
          for (unsigned int c = 0; c < 8; ++c)
            values[c] -= (c & wraps) != 0 ? 1 : 0;
        to_monomials<1>(values);
        AtCorners outflows =
          apply_cell_matrix(space.tensors[element.tensor], values);
        energy += local_product(values, outflows);
        to_monomials<-1>(outflows);
#pragma GCC unroll 8
        for (unsigned int c = 0; c < 8; ++c)
          residual[element.dofs[c]] -= outflows[c];
      }
    for (const auto &contact : space.contacts)
      {
        const AtFace jumps = jumps_across(contact, u),
                     flows = apply_face_matrix(contact.conductance, jumps);
        energy += local_product(jumps, flows);
        for (unsigned int c = 0; c < 4; ++c)
          {
            residual[contact.dofs[c][0]] -= flows[c];
            residual[contact.dofs[c][1]] += flows[c];
          }
      }
    space.compress(residual);
    clear_fixed(residual);
    return Utilities::MPI::sum(energy, brick().communicator);
  }

  template <typename Number>
  LayerChunks::Sums
  ConformingEquations<Number>::products(const Vector &v,
                                        const Vector &w,
                                        const Vector &r) const
  {
    double vv = 0, vw = 0, rv = 0, rw = 0;
    for (const auto &element : space.elements)
      {
        AtCorners first  = corner_differences(element.dofs, v),
                  second = corner_differences(element.dofs, w);
        to_monomials<1>(first);
        to_monomials<1>(second);
        const AtCorners outflows =
          apply_cell_matrix(space.tensors[element.tensor], first);
        vv += local_product(outflows, first);
        vw += local_product(outflows, second);
      }
    for (const auto &contact : space.contacts)
      {
        const AtFace jumps = jumps_across(contact, v),
                     flows = apply_face_matrix(contact.conductance, jumps);
        vv += local_product(flows, jumps);
        vw += local_product(flows, jumps_across(contact, w));
      }
    for (std::size_t i = 0; i < r.size(); ++i)
      {
        rv += double(r[i]) * v[i];
        rw += double(r[i]) * w[i];
      }
    LayerChunks::Sums sums = {{vv, vw, rv, rw}};
    Utilities::MPI::sum(ArrayView<const double>(sums.data(), sums.size()),
                        brick().communicator,
                        ArrayView<double>(sums.data(), sums.size()));
    return sums;
  }

  template <typename Number>
  void
  ConformingEquations<Number>::precondition(Vector &x, const Vector &b)
  {
    x = b;
    space.solve_blocks(x);
    space.update_ghosts(x);
    for (const auto &element : space.elements)
      {
        double sum = 0;
        for (const unsigned int dof : element.dofs)
          sum += x[dof];
        cell_rhs[element.point] = space.weight(element) * sum;
      }
    for (const unsigned int point : lone_cells)
      cell_rhs[point] = 0;
    cells.precondition(cell_solution, cell_rhs);

    // The largest eigenvalue of D^-1 A is 3/2 in a uniform medium.
    constexpr Number omega = 0.7;
    std::transform(b.begin(), b.end(), x.begin(), [](const Number value) {
      return omega * value;
    });
    for (const auto &element : space.elements)
      {
        const Number share =
          space.weight(element) * cell_solution[element.point];
        for (const unsigned int dof : element.dofs)
          x[dof] += share;
      }
    space.compress(x);
    space.solve_blocks(x);
    clear_fixed(x);
    space.update_ghosts(x);
  }

  template class ConformingEquations<float>;
  template class ConformingEquations<double>;
} // namespace Kerf
