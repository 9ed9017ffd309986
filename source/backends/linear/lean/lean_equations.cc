#include "backends/linear/lean/lean_equations.h"

#include <kerf/lac/instruction_sets.h>

#include "backends/linear/lean/lumped_network.h"

namespace Kerf
{
  namespace
  {
    /** On a whole cube, the modes that the coarse level misses have 1/3 to 1
     * times the diagonal bound. This damps both ends alike. */
    constexpr double jacobi_weight = 1.5;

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
  LeanEquations<Number>::LeanEquations(const LeanOperator       &form,
                                       const GeometryParameters &parameters)
    : form(form)
    , side_dofs(form.side_dofs())
  {
    std::array<double, 3> strengths{};
    for (std::size_t d = 0; d < 3; ++d)
      for (const MaterialParameters &material : parameters.materials)
        {
          const double width =
            (form.coordinates[d].back() - form.coordinates[d].front()) /
            form.n_cells[d];
          strengths[d] = std::max(strengths[d],
                                  material.coefficient.entry(d, d).value() /
                                    (width * width));
        }
    const Halvings        halvings = choose_halvings(form.dofs.slab.owned,
                                              strengths,
                                              form.dofs.slab.communicator);
    CoarseNetwork<Number> first =
      aggregate_lumped<Number>(form, halvings, aggregates);

    // A cube's bound is three times the sum of its links.
    inverse_diagonal = form.diagonal_bound();
    for (const std::vector<unsigned int> &side : side_dofs)
      for (const unsigned int dof : side)
        first.to_sides[aggregates[dof]] +=
          form.dofs.slab.is_periodic ? 0 : inverse_diagonal[dof];
    coarse.emplace(std::move(first), strengths);
    double sum = 0;
    for (float &entry : inverse_diagonal)
      {
        sum += entry;
        entry = entry > 0 ? 1 / entry : 0;
      }
    link_sum = Utilities::MPI::sum(sum, form.dofs.slab.communicator) / 3;
    product.resize(form.dofs.size());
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
        for (const unsigned int dof : constrained[side])
          if (aggregates[dof] != coarse->first().spare())
            ground[aggregates[dof]] += ground_factor / inverse_diagonal[dof];
        if (const auto n = static_cast<int>(dofs.slab.size[axis]);
            dofs.slab.is_periodic)
          {
            at_ends[side]     = dofs.in_plane(axis, side == 0 ? 0 : n - 1);
            beyond_ends[side] = dofs.in_plane(axis, side == 0 ? -1 : n);
          }
      }
    coarse->set_ground();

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
    Number *const       u = x.data();
    const Number *const f = b.data(), *const au = product.data();
    const float *const inverse = inverse_diagonal.data();
    const Number       weight = jacobi_weight, factor = over_correction;

    for_each_entry(x.size(), [=](const std::size_t i) {
      u[i] = weight * inverse[i] * f[i];
    });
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
      u[i] += weight * inverse[i] * (f[i] - au[i]);
    });
    form.dofs.update_ghosts(x);
  }

  template class LeanEquations<float>;
  template class LeanEquations<double>;
} // namespace Kerf
