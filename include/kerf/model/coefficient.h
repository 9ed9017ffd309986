#ifndef kerf_model_coefficient_h
#define kerf_model_coefficient_h

#include <kerf/expressions/field.h>

#include <optional>

namespace Kerf
{
  /**
   * The coefficient alpha of one material: a Field with one component, which
   * stands for a multiple of the identity, or with dim x dim components by
   * rows.
   */
  class Coefficient : public Field
  {
  public:
    using Field::Field;

    /** A @p field that varies by voxel may come with the @p means of its
     * diagonal entries. */
    Coefficient(Field                                       field = {},
                const std::optional<std::array<double, 3>> &means = {});

    bool
    is_scalar() const
    {
      return components().size() == 1;
    }

    /** Whether all entries off the diagonal are the constant 0. */
    bool
    is_diagonal() const;

    /** The entry in row @p d and column @p e. */
    Expression
    entry(unsigned int d, unsigned int e) const;

    /**
     * The mean of entry(d, d) over all of the material. It is known for a
     * constant, and for an image or a table whose voxels no other shape may
     * cover.
     */
    std::optional<double>
    mean(unsigned int d) const;

    /** All entries at a @p point. They are not finite where a formula is
     * undefined. */
    template <int dim>
    Tensor<2, dim>
    tensor(const Point<dim> &point) const
    {
      Assert(is_scalar() || n_rows() == dim,
             ExcDimensionMismatch(n_rows(), dim));
      std::array<double, 9> values{};
      evaluate_unchecked(&point, 1, values.data());
      Tensor<2, dim> alpha;
      for (unsigned int d = 0; d < dim; ++d)
        if (is_scalar())
          alpha[d][d] = values[0];
        else
          for (unsigned int e = 0; e < dim; ++e)
            alpha[d][e] = values[d * dim + e];
      return alpha;
    }

  private:
    /** The number of rows that are stored: 1 for a scalar. */
    unsigned int
    n_rows() const;

    std::optional<std::array<double, 3>> voxel_means;
  };
} // namespace Kerf

#endif
