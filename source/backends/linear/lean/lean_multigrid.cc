#include "backends/linear/lean/lean_multigrid.h"

#include <numeric>
#include <random>

#include "backends/linear/lean/lumped_network.h"
#include "backends/linear/lean/vector_kernels.h"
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
  } // namespace

  template <typename Number>
  LeanMultigrid<Number>::LeanMultigrid(const LeanOperator &form,
                                       const SideDofs     &side_dofs,
                                       const CycleOptions &kind)
    : form(form)
    , side_dofs(side_dofs)
    , digits(std::is_same_v<Number, double> ? form.digits : Digits::rounded)
  {
    const bool         strong = kind.has_strong_smoother;
    std::vector<float> bound;
    const auto coarsen = [&]() { bound = make_coarse_levels(kind.joining); };
    if (strong)
      approximate_inverse.emplace(form, digits, coarsen);
    else
      coarsen();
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
  std::vector<float>
  LeanMultigrid<Number>::make_coarse_levels(const Joining joining)
  {
    const MPI_Comm        communicator = form.dofs.brick.communicator;
    std::array<double, 3> strengths    = form.strengths;
    const Halvings        halvings =
      choose_halvings(form.dofs.brick.owned, strengths, communicator);
    CoarseNetwork<Number> first =
      aggregate_lumped<Number>(form, halvings, joining, aggregates);

    // A cube's bound is three times the sum of its links.
    std::vector<float> bound = form.diagonal_bound();
    total_conductance =
      Utilities::MPI::sum(std::accumulate(bound.begin(), bound.end(), 0.),
                          communicator) /
      3;
    for (unsigned int side = 0; side < 6; ++side)
      {
        side_conductances[side].reserve(side_dofs[side].size());
        for (const unsigned int dof : side_dofs[side])
          {
            first.to_sides[aggregates[dof]] += bound[dof];
            side_conductances[side].push_back(ground_factor * bound[dof]);
          }
      }
    for (std::size_t dof = 0; dof < form.row_sums.size(); ++dof)
      first.to_sides[aggregates[dof]] += std::max(form.row_sums[dof], 0.);
    coarse.emplace(form.dofs.brick.size, std::move(first), strengths, joining);
    return bound;
  }

  template <typename Number>
  double
  LeanMultigrid<Number>::largest_smoothed_eigenvalue(
    const std::vector<float> &bound)
  {
    // Lanczos's method, with q = S^-1 v. Dirichlet values would only lower the
    // eigenvalue, and so are left out.
    constexpr unsigned int n_steps      = 8;
    const MPI_Comm         communicator = form.dofs.brick.communicator;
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
        form.vmult(product, v, digits);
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
  LeanMultigrid<Number>::smooth_band(Vector &x, Vector &residual) const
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
  LeanMultigrid<Number>::for_each_aggregate(const Function &visit) const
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
  void
  LeanMultigrid<Number>::fix_sides(const unsigned int sides)
  {
    fixed_sides    = sides;
    Vector &ground = coarse->rhs();
    std::fill(ground.begin(), ground.end(), 0);
    for (std::size_t dof = 0; dof < form.row_sums.size(); ++dof)
      ground[aggregates[dof]] += std::max(form.row_sums[dof], 0.);
    for (unsigned int side = 0; side < 6; ++side)
      if ((sides >> side & 1) != 0)
        for (std::size_t k = 0; k < side_dofs[side].size(); ++k)
          ground[aggregates[side_dofs[side][k]]] += side_conductances[side][k];
    ground[coarse->first().spare()] = 0;
    coarse->set_ground();
  }

  template <typename Number>
  void
  LeanMultigrid<Number>::multiply(Vector &x)
  {
    mask(x, side_dofs, fixed_sides);
    form.dofs.update_ghosts(x);
    form.vmult(product, x, digits);
    form.dofs.compress(product);
    mask(product, side_dofs, fixed_sides);
  }

  template <typename Number>
  template <typename Outer>
  void
  LeanMultigrid<Number>::cycle(Vector                   &x,
                               const std::vector<Outer> &b,
                               const Outer               scale)
  {
    Number *const      u       = x.data();
    const Outer *const f       = b.data();
    Number *const      au      = product.data();
    const float *const inverse = inverse_diagonal.data();
    const Number       factor  = over_correction;

    if (approximate_inverse)
      {
        for_each_entry(x.size(), [=](const std::size_t i) {
          au[i] = Number(scale * f[i]);
          u[i]  = inverse[i] * au[i];
        });
        smooth_band(x, product);
      }
    else
      for_each_entry(x.size(), [=](const std::size_t i) {
        u[i] = inverse[i] * Number(scale * f[i]);
      });
    multiply(x);

    Vector &rhs = coarse->rhs();
    std::fill(rhs.begin(), rhs.end(), 0);
    for_each_aggregate(
      [=, sums = rhs.data()](const std::size_t dof, const unsigned int node) {
        sums[node] += Number(scale * f[dof]) - au[dof];
      });
    for_each_aggregate(
      [=, correction = coarse->solve().data()](const std::size_t  dof,
                                               const unsigned int node) {
        u[dof] += factor * correction[node];
      });
    multiply(x);

    for_each_entry(x.size(), [=](const std::size_t i) {
      au[i] = Number(scale * f[i]) - au[i];
      u[i] += inverse[i] * au[i];
    });
    if (approximate_inverse)
      {
        form.dofs.zero_ghosts(x);
        smooth_band(x, product);
      }
    form.dofs.update_ghosts(x);
  }

  template <typename Number>
  template <typename Outer>
  void
  LeanMultigrid<Number>::vmult(std::vector<Outer>       &x,
                               const std::vector<Outer> &b)
  {
    if constexpr (std::is_same_v<Outer, Number>)
      cycle(x, b, Outer(1));
    else
      {
        // A small residual would leave the range of the cycle's numbers.
        const double norm =
          std::sqrt(scalar_products<Outer, 1>({{{{&b, &b}}}},
                                              form.dofs.brick.communicator)[0]);
        correction.resize(x.size());
        cycle(correction, b, std::isnormal(norm) ? 1 / norm : 0);
        for_each_entry(x.size(),
                       [norm, to = x.data(), from = correction.data()](
                         const std::size_t i) { to[i] = norm * from[i]; });
      }
  }

  template class LeanMultigrid<float>;
  template class LeanMultigrid<double>;
  template void
  LeanMultigrid<float>::vmult(std::vector<float> &, const std::vector<float> &);
  template void
  LeanMultigrid<float>::vmult(std::vector<double> &,
                              const std::vector<double> &);
  template void
  LeanMultigrid<double>::vmult(std::vector<double> &,
                               const std::vector<double> &);
} // namespace Kerf
