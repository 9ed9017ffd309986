#include "backends/linear/lean/lean_equations.h"

#include <kerf/lac/instruction_sets.h>

#include <numeric>
#include <random>

#include "backends/linear/lean/lumped_network.h"
#include "lac/small_matrices.h"

namespace Kerf
{
  namespace
  {
    /** On a whole cube, the modes that the coarse level misses have 1/3 to 1
     * times the diagonal bound. This damps both ends alike. */
    constexpr double jacobi_weight = 1.5;

    /** The same beside an ApproximateInverse, whose part adds to Jacobi's. */
    constexpr double weight_beside_band = 1.35;

    /** The conductance from an aggregate to a Dirichlet value, over the
     * diagonal bound. Its centre lies a quarter as far from that as from its
     * neighbor's. */
    constexpr double ground_factor = 2;

    /** Call <tt>kernel(i)</tt> for i below @p n, on all threads and in the
     * widest registers. */
    template <typename Kernel>
    void
    for_each_entry(const std::size_t n, const Kernel &kernel)
    {
      LayerChunks::of_indices(n).run(
        [&](const std::size_t begin, const std::size_t end) {
          with_widest_registers([&](auto /*width*/) {
            const Kernel local = kernel;
#pragma omp simd
            for (std::size_t i = begin; i < end; ++i)
              local(i);
          });
        });
    }

    /** The scalar products of @p n pairs of vectors. Collective. */
    template <typename Number, std::size_t n>
    LayerChunks::Sums
    scalar_products(
      const std::array<std::array<const std::vector<Number> *, 2>, n> &pairs,
      const MPI_Comm communicator)
    {
      return LayerChunks::of_indices(pairs[0][0]->size())
        .sum(communicator, [&](const std::size_t begin, const std::size_t end) {
          LayerChunks::Sums sums{};
          with_widest_registers([&](auto /*width*/) {
            for (std::size_t k = 0; k < n; ++k)
              {
                const Number *const a = pairs[k][0]->data(), *const b =
                                                               pairs[k][1]
                                                                 ->data();
                double sum = 0;
#pragma omp simd reduction(+ : sum)
                for (std::size_t i = begin; i < end; ++i)
                  sum += double(a[i]) * b[i];
                sums[k] = sum;
              }
          });
          return sums;
        });
    }
  } // namespace

  template <typename Number>
  LeanEquations<Number>::LeanEquations(const LeanOperator &form,
                                       const bool          strong)
    : form(form)
    , side_dofs(form.side_dofs())
  {
    for (unsigned int side = 0; side < 6; ++side)
      side_conductances[side].reserve(side_dofs[side].size());
    std::array<double, 3> strengths = form.strengths;
    const Halvings        halvings  = choose_halvings(form.dofs.slab.owned,
                                              strengths,
                                              form.dofs.slab.communicator);
    CoarseNetwork<Number> first =
      aggregate_lumped<Number>(form, halvings, aggregates);

    // A cube's bound is three times the sum of its links.
    const MPI_Comm     communicator = form.dofs.slab.communicator;
    std::vector<float> bound        = form.diagonal_bound();
    link_sum =
      Utilities::MPI::sum(std::accumulate(bound.begin(), bound.end(), 0.),
                          communicator) /
      3;
    for (unsigned int side = 0; side < 6; ++side)
      for (const unsigned int dof : side_dofs[side])
        {
          first.to_sides[aggregates[dof]] += bound[dof];
          side_conductances[side].push_back(ground_factor * bound[dof]);
        }
    coarse.emplace(std::move(first), strengths);

    if (strong)
      approximate_inverse.emplace(form);
    inverse_diagonal.swap(bound);
    if (strong)
      bound = inverse_diagonal;
    const auto weight =
      static_cast<float>(strong ? weight_beside_band : jacobi_weight);
    for (std::size_t dof = 0; dof < inverse_diagonal.size(); ++dof)
      {
        float &entry = inverse_diagonal[dof];
        entry        = entry > 0 && !(approximate_inverse &&
                               approximate_inverse->is_in_band(dof)) ?
                         weight / entry :
                         0;
      }
    product.resize(form.dofs.size());
    if (!strong)
      return;

    // From an eigenvalue of 2 on, the smoother would amplify an error.
    constexpr double usual_weight = 0.8, most = 1.7;
    band_weight = usual_weight;
    band_weight *= most / std::max(most, largest_smoothed_eigenvalue(bound));
  }

  template <typename Number>
  double
  LeanEquations<Number>::largest_smoothed_eigenvalue(
    const std::vector<float> &bound) const
  {
    // Lanczos's method, with q = S^-1 v. Dirichlet values would only lower the
    // eigenvalue, and so are left out.
    constexpr unsigned int n_steps      = 8;
    const MPI_Comm         communicator = form.dofs.slab.communicator;
    Vector                 q(bound.size()), q_before(q.size()), v(q.size());
    std::minstd_rand       generator;
    for (std::size_t dof = 0; dof < q.size(); ++dof)
      q[dof] = (generator() % 2 == 0 ? 1 : -1) * std::sqrt(bound[dof]);

    FullMatrix<double> tridiagonal(n_steps, n_steps);
    double             norm_before = 1;
    for (unsigned int k = 0; k < n_steps; ++k)
      {
        for_each_entry(v.size(),
                       [x       = v.data(),
                        r       = q.data(),
                        inverse = inverse_diagonal.data()](
                         const std::size_t i) { x[i] = inverse[i] * r[i]; });
        smooth_band(v, q);
        form.dofs.zero_ghosts(q);
        form.dofs.update_ghosts(v);
        form.vmult(product, v);
        const LayerChunks::Sums sums =
          scalar_products<Number, 2>({{{{&v, &q}}, {{&v, &product}}}},
                                     communicator);
        if (!(sums[0] > 0))
          break;
        form.dofs.compress(product);

        const double norm = std::sqrt(sums[0]), alpha = sums[1] / sums[0];
        tridiagonal(k, k) = alpha;
        if (k > 0)
          tridiagonal(k, k - 1) = tridiagonal(k - 1, k) = norm;
        for_each_entry(v.size(),
                       [next = q_before.data(),
                        r    = q.data(),
                        av   = product.data(),
                        a    = Number(alpha),
                        b    = Number(1 / norm),
                        c = Number(norm / norm_before)](const std::size_t i) {
                         next[i] = b * (av[i] - a * r[i]) - c * next[i];
                       });
        q.swap(q_before);
        norm_before = norm;
      }
    return largest_eigenvalue(tridiagonal);
  }

  template <typename Number>
  void
  LeanEquations<Number>::smooth_band(Vector &x, Vector &residual) const
  {
    form.dofs.update_ghosts(residual);
    approximate_inverse.value().vmult_add(x,
                                          residual,
                                          band_weight,
                                          fixed_sides);
    form.dofs.compress(x);
  }

  template <typename Number>
  template <typename Function>
  void
  LeanEquations<Number>::for_each_aggregate(const Function &visit) const
  {
    form.chunks.run(
      [&, spare = coarse->first().spare()](const unsigned int first,
                                           const unsigned int last) {
        const Function            local = visit;
        const unsigned int *const nodes = aggregates.data(), none = spare;
        for (const auto [begin, end] : form.dofs.ranges(first + 1, last + 1))
          for (std::size_t dof = begin; dof < end; ++dof)
            if (nodes[dof] != none)
              local(dof, nodes[dof]);
      });
  }

  template <typename Number>
  typename LeanEquations<Number>::Vector
  LeanEquations<Number>::drive(const unsigned int axis)
  {
    const LatticeDofs &dofs   = form.dofs;
    Vector            &ground = coarse->rhs();
    std::fill(ground.begin(), ground.end(), 0);
    for (const unsigned int side : {0, 1})
      {
        constrained[side] = side_dofs[2 * axis + side];
        for (std::size_t k = 0; k < constrained[side].size(); ++k)
          if (const unsigned int node = aggregates[constrained[side][k]];
              node != coarse->first().spare())
            ground[node] += side_conductances[2 * axis + side][k];
        if (const auto n = static_cast<int>(dofs.slab.size[axis]);
            dofs.slab.is_periodic)
          {
            at_ends[side]     = dofs.in_plane(axis, side == 0 ? 0 : n - 1);
            beyond_ends[side] = dofs.in_plane(axis, side == 0 ? -1 : n);
          }
      }
    coarse->set_ground();
    fixed_sides = 3U << 2 * axis;

    Vector                     u(dofs.size());
    const std::vector<double> &lines = form.coordinates[axis];
    Vector                     profile(lines.size());
    std::transform(
      lines.begin(), lines.end(), profile.begin(), [&](const double x) {
        return 0.5 - (x - lines.front()) / (lines.back() - lines.front());
      });
    for (unsigned int layer = 0; layer < dofs.slab.owned[2]; ++layer)
      for (unsigned int y = 0; y < dofs.slab.size[1]; ++y)
        if (const auto line = u.begin() + dofs.slab.index(0, y, layer);
            axis == 0)
          std::copy_n(profile.begin(), dofs.slab.size[0], line);
        else
          std::fill_n(line,
                      dofs.slab.size[0],
                      profile[axis == 1 ? y : dofs.slab.first_layer + layer]);
    for (std::size_t dof = dofs.slab.n_entries; dof < u.size(); ++dof)
      u[dof] = u[dofs.node(dof)];
    update_potential(u);
    return u;
  }

  template <typename Number>
  void
  LeanEquations<Number>::update_potential(Vector &u) const
  {
    for (const std::vector<unsigned int> &end : at_ends)
      for (const unsigned int dof : end)
        u[dof] = round_for_period(u[dof]);
    form.dofs.update_ghosts(u);
    for (const unsigned int side : {0, 1})
      for (const unsigned int dof : beyond_ends[side])
        u[dof] += side == 0 ? 1 : -1;
  }

  template <typename Number>
  void
  LeanEquations<Number>::mask(Vector &v) const
  {
    for (const std::vector<unsigned int> &end : constrained)
      for (const unsigned int dof : end)
        v[dof] = 0;
  }

  template <typename Number>
  double
  LeanEquations<Number>::residual_and_energy(const Vector &u,
                                             Vector       &residual) const
  {
    form.vmult(residual, u);
    const double energy =
      scalar_products<Number, 1>({{{{&u, &residual}}}},
                                 form.dofs.slab.communicator)[0];
    form.dofs.compress(residual);
    mask(residual);
    for_each_entry(u.size(), [r = residual.data()](const std::size_t i) {
      r[i] = -r[i];
    });
    return energy;
  }

  template <typename Number>
  LayerChunks::Sums
  LeanEquations<Number>::products(const Vector &v,
                                  const Vector &w,
                                  const Vector &r) const
  {
    form.vmult(product, v);
    return scalar_products<Number, 4>(
      {{{{&v, &product}}, {{&w, &product}}, {{&r, &v}}, {{&r, &w}}}},
      form.dofs.slab.communicator);
  }

  template <typename Number>
  void
  LeanEquations<Number>::multiply(Vector &x)
  {
    mask(x);
    form.dofs.update_ghosts(x);
    form.vmult(product, x);
    form.dofs.compress(product);
    mask(product);
  }

  template <typename Number>
  void
  LeanEquations<Number>::precondition(Vector &x, const Vector &b)
  {
    Number *const       u       = x.data();
    const Number *const f       = b.data();
    Number *const       au      = product.data();
    const float *const  inverse = inverse_diagonal.data();
    const Number        factor  = over_correction;

    for_each_entry(x.size(),
                   [=](const std::size_t i) { u[i] = inverse[i] * f[i]; });
    if (approximate_inverse)
      {
        for_each_entry(x.size(), [=](const std::size_t i) { au[i] = f[i]; });
        smooth_band(x, product);
      }
    multiply(x);

    Vector &rhs = coarse->rhs();
    std::fill(rhs.begin(), rhs.end(), 0);
    for_each_aggregate(
      [=, sums = rhs.data()](const std::size_t dof, const unsigned int node) {
        sums[node] += f[dof] - au[dof];
      });
    for_each_aggregate(
      [=, correction = coarse->solve().data()](const std::size_t  dof,
                                               const unsigned int node) {
        u[dof] += factor * correction[node];
      });
    multiply(x);

    for_each_entry(x.size(), [=](const std::size_t i) {
      au[i] = f[i] - au[i];
      u[i] += inverse[i] * au[i];
    });
    if (approximate_inverse)
      {
        form.dofs.zero_ghosts(x);
        smooth_band(x, product);
      }
    form.dofs.update_ghosts(x);
  }

  template class LeanEquations<float>;
  template class LeanEquations<double>;
} // namespace Kerf
