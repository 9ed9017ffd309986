#include <kerf/lac/kernels.h>
#include <kerf/solvers/multigrid/clusters.h>
#include <kerf/solvers/multigrid/colored_gauss_seidel.h>

#include <boost/functional/hash.hpp>

#include <numeric>

namespace Kerf
{
  namespace
  {
    template <typename Number>
    void
    prefetch(const std::vector<Number> &list,
             const std::size_t          begin,
             const std::size_t          end)
    {
      for (std::size_t k = begin; k < end; k += 64 / sizeof(Number))
        __builtin_prefetch(&list[k]);
    }

    std::size_t
    debug_checksum([[maybe_unused]] const VectorType &x)
    {
#ifdef DEBUG
      return boost::hash_range(x.begin(), x.end());
#else
      return 0;
#endif
    }
  } // namespace

  void
  ColoredGaussSeidel::check_follows(const bool        backward_sweep,
                                    const VectorType &x) const
  {
    AssertThrow(last_sweep.x == &x &&
                  last_sweep.is_backward == backward_sweep &&
                  last_sweep.checksum == debug_checksum(x),
                ExcMessage(
                  "The kept products are not those of this vector. The order "
                  "is: a forward sweep, a backward sweep, the product."));
  }

  void
  ColoredGaussSeidel::sweep(VectorType       &x,
                            const VectorType &rhs,
                            const Sweep       kind) const
  {
    if (kind == Sweep::backward)
      check_follows(false, x);
    Relaxation::sweep(x, rhs, kind);
    last_sweep = {kind == Sweep::backward, &x, debug_checksum(x)};
  }

  void
  ColoredGaussSeidel::update_products(const Color        &color,
                                      const Side          side,
                                      const bool          forward,
                                      const double *const x) const
  {
    // What for_each_cluster() needs next arrives in the meantime.

    prefetch(members, color.first_member, color.end_member);
    prefetch(blocks, color.first_block_entry, color.end_block_entry);
    prefetch(triangles[1 - side].products,
             color.first_slice * SlicedRows::n_lanes,
             color.end_slice * SlicedRows::n_lanes);

    Kernels::multiply_slices(triangles[side].slices,
                             color.first_slice,
                             color.end_slice,
                             forward,
                             x,
                             matrix.domain.n_owned,
                             color.has_ghosts ? ghost_values.data() : nullptr,
                             triangles[side].products.data());
  }

  template <typename Function>
  void
  ColoredGaussSeidel::for_each_cluster(const Color        &color,
                                       const double *const x,
                                       const Function     &visit) const
  {
    const Member       *member = members.data() + color.first_member;
    const double       *block  = blocks.data() + color.first_block_entry;
    const double *const lower_products = triangles[lower].products.data(),
                        *const upper_products =
                          triangles[upper].products.data();
    const auto visit_batch = [&](const auto         size,
                                 const unsigned int n_clusters) {
      for (unsigned int c = 0; c < n_clusters; ++c)
        {
          double products[Clusters::max_size];
          for (unsigned int i = 0; i < size; ++i, block += size)
            {
              products[i] = lower_products[member[i].places[lower]] +
                            upper_products[member[i].places[upper]];
              for (unsigned int j = 0; j < size; ++j)
                products[i] += block[j] * x[member[j].row];
            }
          visit(size, member, products, block);
          member += size;
          block += size * size;
        }
    };

    // The most common sizes get loops of their own.
    for (unsigned int k = color.first_batch; k < color.end_batch; ++k)
      if (const auto [size, n_clusters] = batches[k]; size == 1)
        visit_batch(std::integral_constant<std::size_t, 1>(), n_clusters);
      else if (size == 2)
        visit_batch(std::integral_constant<std::size_t, 2>(), n_clusters);
      else
        visit_batch(std::size_t(size), n_clusters);
  }

  void
  ColoredGaussSeidel::multiply_relaxed(VectorType       &dst,
                                       const VectorType &x) const
  {
    check_follows(true, x);
    matrix.ghosts.import(x.begin(), ghost_values);
    double *const y = dst.begin();
    for (const std::vector<Window> &windows : phases)
      for (const Window &window : windows)
        {
          Kernels::multiply_runs(bulk, window.runs, x.begin(), y);
          for (const Color &color : window.colors)
            {
              update_products(color, lower, true, x.begin());
              for_each_cluster(color,
                               x.begin(),
                               [y](const auto          size,
                                   const Member *const member,
                                   const double *const products,
                                   const double * /*inverse*/) {
                                 for (unsigned int i = 0; i < size; ++i)
                                   y[member[i].row] = products[i];
                               });
            }
        }
  }

  void
  ColoredGaussSeidel::relax_color(const Color        &color,
                                  const double *const b,
                                  double *const       x) const
  {
    for_each_cluster(color,
                     x,
                     [b, x](const auto          size,
                            const Member *const member,
                            double *const       products,
                            const double *const inverse) {
                       double *const residuals = products;
                       for (unsigned int i = 0; i < size; ++i)
                         residuals[i] = b[member[i].row] - products[i];
                       for (unsigned int i = 0; i < size; ++i)
                         x[member[i].row] += std::inner_product(
                           residuals, residuals + size, inverse + i * size, 0.);
                     });
  }

  void
  ColoredGaussSeidel::relax(const unsigned int  phase,
                            const Sweep         kind,
                            const double *const b,
                            double *const       x) const
  {
    const std::vector<Window> &windows = phases[phase];
    if (kind == Sweep::backward)
      {
        for (auto window = windows.rbegin(); window != windows.rend(); ++window)
          {
            for (auto color = window->colors.rbegin();
                 color != window->colors.rend();
                 ++color)
              {
                update_products(*color, upper, false, x);
                relax_color(*color, b, x);
              }
            Kernels::gauss_seidel(bulk, window->runs, false, b, x, nullptr);
          }
        return;
      }

    if (kind == Sweep::first && phase == 0)
      std::fill(triangles[upper].products.begin(),
                triangles[upper].products.end(),
                0);
    for (const Window &window : windows)
      {
        Kernels::gauss_seidel(bulk, window.runs, true, b, x, nullptr);
        for (const Color &color : window.colors)
          {
            update_products(color, lower, true, x);
            if (kind == Sweep::forward)
              update_products(color, upper, true, x);
            relax_color(color, b, x);
          }
      }
  }

  std::size_t
  ColoredGaussSeidel::matrix_bytes_per_sweep() const
  {
    // The four sweeps of a cycle read five triangles.
    std::size_t bytes = bulk.streamed_bytes() +
                        members.size() * sizeof(Member) +
                        blocks.size() * sizeof(double);
    for (const Triangle &triangle : triangles)
      bytes += triangle.slices.entries.size() * sizeof(PackedEntry) * 5 / 8 +
               triangle.products.size() * sizeof(double);
    return bytes;
  }
} // namespace Kerf
