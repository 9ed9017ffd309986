#include "backends/linear/lean/lean_equations.h"

#include "backends/linear/lean/vector_kernels.h"

namespace Kerf
{
  template <typename Number>
  LeanEquations<Number>::LeanEquations(const LeanOperator &form,
                                       const CycleOptions  cycle)
    : form(form)
    , side_dofs(form.side_dofs())
    , cycle(cycle)
  {
    make_multigrid();
  }

  template <typename Number>
  void
  LeanEquations<Number>::make_multigrid()
  {
    in_floats.reset();
    if (cycle.has_floats && !std::is_same_v<Number, float>)
      in_floats =
        std::make_unique<LeanMultigrid<float>>(form, side_dofs, cycle);
    else
      in_numbers =
        std::make_unique<LeanMultigrid<Number>>(form, side_dofs, cycle);
    own_product = Vector();
  }

  template <typename Number>
  typename LeanEquations<Number>::Vector &
  LeanEquations<Number>::product() const
  {
    if (!in_floats)
      return in_numbers->product;
    own_product.resize(form.dofs.size());
    return own_product;
  }

  template <typename Number>
  void
  LeanEquations<Number>::fix_sides(const unsigned int sides)
  {
    fixed_sides = sides;
    n_cycles    = 0;
    if (in_floats)
      in_floats->fix_sides(sides);
    else
      in_numbers->fix_sides(sides);
  }

  template <typename Number>
  void
  LeanEquations<Number>::precondition(Vector &x, const Vector &b)
  {
    // The contrast of the materials does not show all that floats cannot hold,
    // such as a part that only a faint Robin condition ties down.
    constexpr unsigned int most_in_floats = 60;
    if (in_floats && ++n_cycles > most_in_floats)
      {
        cycle.has_floats = false;
        make_multigrid();
        fix_sides(fixed_sides);
      }
    if (in_floats)
      in_floats->vmult(x, b);
    else
      in_numbers->vmult(x, b);
  }

  template <typename Number>
  typename LeanEquations<Number>::Vector
  LeanEquations<Number>::drive(const unsigned int axis)
  {
    fix_sides(3U << 2 * axis);
    const LatticeDofs &dofs = form.dofs;
    const auto         n    = static_cast<int>(dofs.brick.size[axis]);
    for (unsigned int side = 0; side < 2 && dofs.brick.is_periodic; ++side)
      {
        at_ends[side]     = dofs.in_plane(axis, side == 0 ? 0 : n - 1);
        beyond_ends[side] = dofs.in_plane(axis, side == 0 ? -1 : n);
      }

    Vector                     u(dofs.size());
    const std::vector<double> &lines = form.coordinates[axis];
    Vector                     profile(lines.size());
    std::transform(
      lines.begin(), lines.end(), profile.begin(), [&](const double x) {
        return 0.5 - (x - lines.front()) / (lines.back() - lines.front());
      });
    const Brick &brick = dofs.brick;
    const auto   own   = profile.begin() + brick.first[axis];
    for (unsigned int layer = 0; layer < brick.owned[2]; ++layer)
      for (unsigned int y = 0; y < brick.owned[1]; ++y)
        if (const auto line = u.begin() + brick.index(0, y, layer); axis == 0)
          std::copy_n(own, brick.owned[0], line);
        else
          std::fill_n(line, brick.owned[0], own[axis == 1 ? y : layer]);
    for (std::size_t dof = dofs.brick.n_entries; dof < u.size(); ++dof)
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
  double
  LeanEquations<Number>::residual_and_energy(const Vector &u,
                                             Vector       &residual) const
  {
    form.vmult(residual, u);
    const double energy =
      scalar_products<Number, 1>({{{{&u, &residual}}}},
                                 form.dofs.brick.communicator)[0];
    form.dofs.compress(residual);
    mask(residual, side_dofs, fixed_sides);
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
    form.vmult(product(), v);
    return scalar_products<Number, 4>(
      {{{{&v, &product()}}, {{&w, &product()}}, {{&r, &v}}, {{&r, &w}}}},
      form.dofs.brick.communicator);
  }

  template <typename Number>
  const typename LeanEquations<Number>::Vector &
  LeanEquations<Number>::multiply(const Vector &x)
  {
    form.vmult(product(), x);
    form.dofs.compress(product());
    mask(product(), side_dofs, fixed_sides);
    return product();
  }

  template class LeanEquations<float>;
  template class LeanEquations<double>;
} // namespace Kerf
