#ifndef kerf_physics_diffusion_error_sums_h
#define kerf_physics_diffusion_error_sums_h

#include <kerf/base/communication.h>
#include <kerf/model/parameters.h>
#include <kerf/physics/dof_layout.h>
#include <kerf/physics/shape_values.h>
#include <kerf/results/result.h>

namespace Kerf
{
  /** The squares of the norms of the error, its gradient, and its interface
   * terms. */
  struct ErrorSquares
  {
    void
    operator+=(const ErrorSquares &other)
    {
      std::transform(sums.begin(),
                     sums.end(),
                     other.sums.begin(),
                     sums.begin(),
                     std::plus<>());
    }

    /** The norms, from the sums of all ranks. Collective. */
    ErrorNorms
    norms(const MPI_Comm communicator) const
    {
      std::vector<double> total(sums.begin(), sums.end());
      sum_in_place(communicator, total);
      return {std::sqrt(total[0]),
              std::sqrt(total[1]),
              std::sqrt(total[1] + total[2])};
    }

    std::array<double, 3> sums{};
  };

  /** Integrates the terms of equation (6), for any element. */
  template <int dim>
  class ErrorSums
  {
  public:
    /** @p solution is ghosted. */
    ErrorSums(const DofLayout           &layout,
              const MediumParameters    &medium,
              const std::vector<double> &solution)
      : layout(layout)
      , medium(medium)
      , solution(solution)
    {
    }

    /** Prepare for add_volume() at some or all of these @p points. */
    void
    evaluate_exact(const unsigned int             material,
                   const std::vector<Point<dim>> &points)
    {
      medium.materials[material].exact_solution->value_list(points, exact);
      stride = points.size();
    }

    /**
     * Add the errors in L2 and of the gradient on a piece. The points of
     * @p shapes are those of evaluate_exact() from @p first_point on.
     */
    void
    add_volume(const GlobalIndex *const dofs,
               const ShapeValues<dim>  &shapes,
               const std::size_t        first_point = 0)
    {
      gather(dofs, shapes.n_dofs);
      double l2 = 0, h1 = 0;
      for (unsigned int q = 0; q < shapes.n_points(); ++q)
        {
          const auto [value, gradient] = error_at(shapes, q, first_point + q);
          l2 += value * value * shapes.JxW[q];
          h1 += gradient.norm_square() * shapes.JxW[q];
        }
      squares.sums[0] += l2;
      squares.sums[1] += h1;
    }

    /**
     * Add ||[e]||^2 / h + h ||{de/dn}||^2 on a patch of the interface, where
     * the mean has the variant's @p weights, and @p h is the cell's diameter.
     */
    void
    add_patch(const std::array<unsigned int, 2>        &materials,
              const std::array<const GlobalIndex *, 2> &dofs,
              const std::array<ShapeValues<dim>, 2>    &shapes,
              const std::array<double, 2>              &weights,
              const double                              h)
    {
      const ShapeValues<dim> &surface = shapes[0];
      std::vector<double> jump(surface.n_points()), mean(surface.n_points());
      for (unsigned int s = 0; s < 2; ++s)
        {
          evaluate_exact(materials[s], shapes[s].points);
          gather(dofs[s], shapes[s].n_dofs);
          for (unsigned int q = 0; q < surface.n_points(); ++q)
            {
              const auto [value, gradient] = error_at(shapes[s], q, q);
              jump[q] += s == 0 ? value : -value;
              mean[q] += weights[s] * (gradient * surface.normals[q]);
            }
        }
      for (unsigned int q = 0; q < surface.n_points(); ++q)
        squares.sums[2] +=
          (jump[q] * jump[q] / h + h * mean[q] * mean[q]) * surface.JxW[q];
    }

    /** Add the integral of the exact solution times each function to @p
     * moments. */
    void
    add_moments(const unsigned int       material,
                const GlobalIndex *const dofs,
                const ShapeValues<dim>  &shapes,
                std::vector<double>     &moments)
    {
      evaluate_exact(material, shapes.points);
      for (unsigned int i = 0; i < shapes.n_dofs; ++i)
        for (unsigned int q = 0; q < shapes.n_points(); ++q)
          moments[layout.local_index(dofs[i])] +=
            exact[q] * shapes.value(i, q) * shapes.JxW[q];
    }

    ErrorSquares squares;

  private:
    void
    gather(const GlobalIndex *const dofs, const unsigned int n)
    {
      u.resize(n);
      for (unsigned int i = 0; i < n; ++i)
        u[i] = solution[layout.local_index(dofs[i])];
    }

    /** The error and its gradient at point @p q of @p shapes, which is point
     * @p at of the exact values. */
    std::pair<double, Tensor<1, dim>>
    error_at(const ShapeValues<dim> &shapes,
             const unsigned int      q,
             const std::size_t       at) const
    {
      double         value = u[0] - exact[at];
      Tensor<1, dim> gradient;
      for (unsigned int d = 0; d < dim; ++d)
        gradient[d] = -exact[(d + 1) * stride + at];
      for (unsigned int i = 1; i < shapes.n_dofs; ++i)
        {
          value += (u[i] - u[0]) * shapes.value(i, q);
          gradient += (u[i] - u[0]) * shapes.gradient(i, q);
        }
      return {value, gradient};
    }

    const DofLayout           &layout;
    const MediumParameters    &medium;
    const std::vector<double> &solution;
    std::vector<double>        u, exact;
    std::size_t                stride = 0;
  };
} // namespace Kerf

#endif
