#include <kerf/physics/dof_layout.h>

namespace Kerf
{
  std::vector<double>
  DofLayout::ghosted(const VectorType &vector) const
  {
    AssertDimension(vector.locally_owned_size(), partition.n_owned);
    std::vector<double> ghost_values, values;
    ghosts.import(vector.begin(), ghost_values);
    values.reserve(n_local());
    values.assign(vector.begin(), vector.end());
    values.insert(values.end(), ghost_values.begin(), ghost_values.end());
    return values;
  }

  VectorType
  DofLayout::compress(std::vector<double> values) const
  {
    AssertDimension(values.size(), n_local());
    std::vector<double> ghost_values(values.begin() + partition.n_owned,
                                     values.end());
    ghosts.add_to_owners(ghost_values, values.data());
    VectorType vector = partition.make_vector();
    std::copy_n(values.begin(), partition.n_owned, vector.begin());
    return vector;
  }
} // namespace Kerf
