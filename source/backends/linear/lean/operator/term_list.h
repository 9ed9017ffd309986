#ifndef kerf_backends_linear_lean_operator_term_list_h
#define kerf_backends_linear_lean_operator_term_list_h

#include <kerf/base/config.h>

#include <deal.II/base/exceptions.h>

#include <array>
#include <cmath>
#include <limits>
#include <vector>

namespace Kerf
{
  /**
   * A local matrix without row sums, as the conductances c_ij = -a_ij between
   * its @p n functions:
   *
   *     a(u, u) = sum_{i < j} c_ij (u_i - u_j)^2
   *
   * Single precision then keeps the constants in its kernel.
   */
  template <std::size_t n>
  using LinkMatrix = std::array<std::array<float, n>, n>;

  /** A conductance is rounded up, which keeps the matrix of a sliver positive
   * semidefinite. */
  inline float
  round_conductance(const double c)
  {
    // Smaller ones would make denormal currents.
    constexpr double least    = 1e-25,
                     half_ulp = std::numeric_limits<float>::epsilon() / 2;
    return static_cast<float>(c + half_ulp * std::abs(c) + least);
  }

  /** How many digits of its conductances a product takes. */
  enum class Digits
  {
    /** Those of round_conductance(). The rounding stiffens slivers, which can
     * cost a result its fifth digit. */
    rounded,

    /** The remainders too, if the vectors are of doubles. */
    all
  };

  /** The vertex at which edge @p k along an @p axis of a cell begins. */
  constexpr unsigned int
  lower_vertex(const unsigned int axis, const unsigned int k)
  {
    const unsigned int below = (1U << axis) - 1;
    return (k & below) | (k & ~below) << 1U;
  }

  /** The few positive conductances that stand in for a term on @p n / 8 pieces
   * in the coarse levels. */
  template <std::size_t n>
  struct LumpedLinks
  {
    /** For each piece and axis, along the four edges of the cell. */
    std::array<std::array<std::array<float, 4>, 3>, n / 8> edges{};

    /** From the second piece's vertices to the first piece's copies there. */
    std::array<float, n - 8> jumps{};

    /** False for the term of a Robin condition or the like, which has no links
     * here. */
    bool is_stiffness = true;
  };

  /** The matrix of a term on one piece (@p n = 8) or on two (16). Of two cells,
   * the lower comes first. */
  template <std::size_t n>
  struct TermMatrix
  {
    /** The exact conductances are the rounded #links plus the #remainders. */
    LinkMatrix<n>  links, remainders;
    LumpedLinks<n> lumped;
  };

  /** One term of a TermList, however the list stores the term. */
  template <std::size_t n>
  struct TermView
  {
    /** The conductances from function @p i to all functions. */
    std::array<float, n>
    row(unsigned int i) const;

    /** All rows. They are @p unpacked there, unless the matrix is shared. */
    const LinkMatrix<n> &
    links(LinkMatrix<n> &unpacked) const
    {
      if (first_link == nullptr)
        return matrix->links;
      for (unsigned int i = 0; i < n; ++i)
        unpacked[i] = row(i);
      return unpacked;
    }

    /** What rounding has taken from row(). */
    std::array<float, n>
    remainder_row(unsigned int i) const;

    std::array<unsigned int, n> dofs;
    const LumpedLinks<n>       *lumped;

    /** A shared matrix, or else the term's first link in a batch, with its
     * remainder if that is kept. */
    const TermMatrix<n> *matrix;
    const float         *first_link, *first_remainder;
  };

  /**
   * Terms of a form, each on @p n unknowns. Those of whole cells share their
   * matrices. Those of cut cells have their own, and are stored in batches that
   * fill a SIMD register, with each link once.
   */
  template <std::size_t n>
  class TermList
  {
  public:
    using Dofs = std::array<unsigned int, n>;

    static constexpr std::size_t batch_size = 8;

    /** Add a term with a copy of some @p digits of the @p matrix. They must be
     * the same for all terms. */
    void
    add(const Dofs &dofs, const TermMatrix<n> &matrix, Digits digits);

    /** Add a term whose @p matrix outlives the list. */
    void
    add_shared(const Dofs &dofs, const TermMatrix<n> &matrix)
    {
      shared.push_back({dofs, &matrix});
    }

    std::size_t
    size() const
    {
      return shared.size() + lumped.size();
    }

    /** Whether for_each() surely visits the terms in the order of their adding.
     */
    bool
    keeps_order() const
    {
      return shared.empty() || lumped.empty();
    }

    /** Give back the memory that is in reserve. */
    void
    shrink_to_fit();

    /** Call <tt>visit(view)</tt> with the TermView of each term. */
    template <typename Function>
    void
    for_each(const Function &visit) const;

    /** Add the product of all terms with @p u to @p result. */
    template <typename Number>
    void
    vmult_add(Number *result, const Number *u, Digits digits) const;

  private:
    /** A term whose matrix other terms use too. */
    struct SharedTerm
    {
      Dofs                 dofs;
      const TermMatrix<n> *matrix;
    };

    /** The links c_ij with j < i go by rows. An unused lane has none. */
    using BatchLinks =
      std::array<std::array<float, batch_size>, (n - 1) * n / 2>;

    /** The terms in the lanes of one register. */
    struct Batch
    {
      std::array<std::array<unsigned int, batch_size>, n> dofs;
      BatchLinks                                          links;
    };

    template <Digits digits, typename Number>
    void
    apply_shared(Number *result, const Number *u) const;

    template <Digits digits, typename Number>
    void
    apply_batches(Number *result, const Number *u) const;

    std::vector<SharedTerm> shared;
    std::vector<Batch>      batches;

    /** For each of the #batches, or empty. */
    std::vector<BatchLinks> remainders;

    /** One for each term in the #batches. */
    std::vector<LumpedLinks<n>> lumped;
  };

  /** Row @p i of a term in a batch, from the @p first of its links. */
  template <std::size_t n>
  std::array<float, n>
  row_in_batch(const float *const first, const std::size_t i)
  {
    AssertIndexRange(i, n);
    Assert(first != nullptr, ExcMessage("The list has not kept these digits."));
    constexpr std::size_t step = TermList<n>::batch_size;
    std::array<float, n>  links{};
    for (std::size_t j = 0; j < i; ++j)
      links[j] = first[((i - 1) * i / 2 + j) * step];
    for (std::size_t j = i + 1; j < n; ++j)
      links[j] = first[((j - 1) * j / 2 + i) * step];
    return links;
  }

  template <std::size_t n>
  std::array<float, n>
  TermView<n>::row(const unsigned int i) const
  {
    return matrix != nullptr ? matrix->links[i] :
                               row_in_batch<n>(first_link, i);
  }

  template <std::size_t n>
  std::array<float, n>
  TermView<n>::remainder_row(const unsigned int i) const
  {
    return matrix != nullptr ? matrix->remainders[i] :
                               row_in_batch<n>(first_remainder, i);
  }

  template <std::size_t n>
  template <typename Function>
  void
  TermList<n>::for_each(const Function &visit) const
  {
    for (const auto &[dofs, matrix] : shared)
      visit(TermView<n>{dofs, &matrix->lumped, matrix, nullptr, nullptr});
    for (std::size_t t = 0; t < lumped.size(); ++t)
      {
        const Batch      &batch = batches[t / batch_size];
        const std::size_t lane  = t % batch_size;
        TermView<n>       view{
          {}, &lumped[t], nullptr, &batch.links[0][lane], nullptr};
        if (!remainders.empty())
          view.first_remainder = &remainders[t / batch_size][0][lane];
        for (std::size_t i = 0; i < n; ++i)
          view.dofs[i] = batch.dofs[i][lane];
        visit(view);
      }
  }
} // namespace Kerf

#endif
