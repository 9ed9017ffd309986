#ifndef kerf_lac_blocks_block_h
#define kerf_lac_blocks_block_h

#include <kerf/base/config.h>

#include <algorithm>
#include <array>

namespace Kerf
{
  /**
   * The entry of a BlockMatrix between a node with @p m unknowns and a node
   * with @p n. In products, a Block<1, 1> is a multiple of the identity of any
   * size.
   */
  template <int m, int n = m>
  struct Block
  {
    double &
    operator()(const int r, const int c)
    {
      return entries[r * n + c];
    }

    double
    operator()(const int r, const int c) const
    {
      return entries[r * n + c];
    }

    Block &
    operator+=(const Block &other)
    {
      for (int k = 0; k < m * n; ++k)
        entries[k] += other.entries[k];
      return *this;
    }

    std::array<double, std::size_t(m) * n> entries{};
  };

  /** c += a b */
  template <int m, int k, int n>
  void
  add_product(Block<m, n> &c, const Block<m, k> &a, const Block<k, n> &b)
  {
    for (int r = 0; r < m; ++r)
      for (int i = 0; i < k; ++i)
        for (int s = 0; s < n; ++s)
          c(r, s) += a(r, i) * b(i, s);
  }

  /** c += a b, for a multiple @p b of the identity. */
  template <int m, int n>
  void
  add_product(Block<m, n> &c, const Block<m, n> &a, const Block<1> &b)
  {
    for (int k = 0; k < m * n; ++k)
      c.entries[k] += a.entries[k] * b(0, 0);
  }

  /** c += transpose(a) b */
  template <int m, int k, int n>
  void
  add_transposed_product(Block<m, n>       &c,
                         const Block<k, m> &a,
                         const Block<k, n> &b)
  {
    for (int r = 0; r < m; ++r)
      for (int i = 0; i < k; ++i)
        for (int s = 0; s < n; ++s)
          c(r, s) += a(i, r) * b(i, s);
  }

  /** c += a b, for a multiple @p a of the identity. */
  template <int m, int n>
  void
  add_transposed_product(Block<m, n>       &c,
                         const Block<1>    &a,
                         const Block<m, n> &b)
  {
    add_product(c, b, a);
  }

  /** A diagonal entry or a pivot of a block @p a up to this is round-off. The
   * unknowns of a node must have like units. */
  template <int n>
  double
  noise_of(const Block<n> &a)
  {
    constexpr double round_off = 1e-14;
    double           largest   = 0;
    for (int k = 0; k < n; ++k)
      largest = std::max(largest, a(k, k));
    return round_off * largest;
  }

  /**
   * The inverse of a symmetric, positive semidefinite block. The unknowns that
   * depend on earlier ones, but for round-off, get a zero row and column.
   */
  template <int n>
  Block<n>
  inverse_on_range(Block<n> a)
  {
    // Gauss-Jordan in place
    const double noise = noise_of(a);
    for (int k = 0; k < n; ++k)
      {
        const double inverse = a(k, k) > noise ? 1 / a(k, k) : 0;
        a(k, k)              = 1;
        for (int c = 0; c < n; ++c)
          a(k, c) *= inverse;
        for (int r = 0; r < n; ++r)
          if (r != k)
            {
              const double factor = a(r, k);
              a(r, k)             = 0;
              for (int c = 0; c < n; ++c)
                a(r, c) -= factor * a(k, c);
            }
      }
    return a;
  }
} // namespace Kerf

#endif
