#ifndef kerf_linear_vtu_output_h
#define kerf_linear_vtu_output_h

#include <kerf/linear/enriched_space.h>

namespace Kerf
{
  /** A solution to be shown. */
  struct OutputField
  {
    /** Appended to the names "solution" and "flux". */
    std::string suffix;

    /** As from EnrichedSpace::ghosted(). */
    std::vector<double> values;

    /** The axis along which the field grows by one period per period, if any.
     */
    std::optional<unsigned int> growth_axis = {};

    /** What round-off took from each of #values. It may be empty. */
    std::vector<double> remainders = {};
  };

  /**
   * Write the fields, their fluxes and the material number on the cells and,
   * where cells are cut, on their tiles. Voids are left out. Returns the name
   * of the file to open: STEM.vtu, or STEM.pvtu if there are several parts.
   * Collective.
   */
  template <int dim>
  std::string
  write_vtu(const EnrichedSpace<dim>       &space,
            const MediumParameters         &medium,
            const std::vector<OutputField> &fields,
            const std::filesystem::path    &directory,
            const std::string              &stem);
} // namespace Kerf

#endif
