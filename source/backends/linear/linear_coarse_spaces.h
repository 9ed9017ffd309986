#ifndef kerf_backends_linear_linear_coarse_spaces_h
#define kerf_backends_linear_linear_coarse_spaces_h

#include <kerf/backends/linear/enriched_space.h>
#include <kerf/solvers/krylov/coarse_spaces.h>

namespace Kerf
{
  /** The coarse spaces below an EnrichedSpace. */
  template <int dim>
  class LinearCoarseSpaces : public CoarseSpaces
  {
  public:
    LinearCoarseSpaces(const EnrichedSpace<dim> &space,
                       const GeometryParameters &geometry)
      : space(space)
      , geometry(geometry)
    {
    }

    unsigned int
    dimension() const override
    {
      return dim;
    }

    bool
    joins_anisotropic_materials() const override;

    BulkLattice
    bulk_lattice(const std::vector<char> &is_constrained) const override;

    bool
    for_each_prolongation(
      const std::vector<char>                          &is_constrained,
      const MultigridParameters                        &parameters,
      const std::function<void(const StencilMatrix &)> &visit) const override;

  private:
    const EnrichedSpace<dim> &space;
    const GeometryParameters &geometry;
  };
} // namespace Kerf

#endif
