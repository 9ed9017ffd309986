#include <kerf/model/coefficient.h>

namespace Kerf
{
  Coefficient::Coefficient(Field                                       field,
                           const std::optional<std::array<double, 3>> &means)
    : Field(std::move(field))
    , voxel_means(means)
  {
  }

  unsigned int
  Coefficient::n_rows() const
  {
    if (is_scalar())
      return 1;
    return components().size() == 4 ? 2 : 3;
  }

  Expression
  Coefficient::entry(const unsigned int d, const unsigned int e) const
  {
    if (is_scalar())
      return d == e ? components()[0] : Expression(0.);
    AssertIndexRange(std::max(d, e), n_rows());
    return components()[d * n_rows() + e];
  }

  bool
  Coefficient::is_diagonal() const
  {
    for (std::size_t c = 0; c < components().size(); ++c)
      if (c % (n_rows() + 1) != 0 && !components()[c].is(0))
        return false;
    return true;
  }

  std::optional<double>
  Coefficient::mean(const unsigned int d) const
  {
    if (const Expression diagonal = entry(d, d); diagonal.is_constant())
      return diagonal.value();
    return voxel_means ? std::optional((*voxel_means)[d]) : std::nullopt;
  }
} // namespace Kerf
